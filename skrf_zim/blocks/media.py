"""The cutoff waveguide as a scikit-rf medium."""

from typing import Any

import numpy as np
import skrf
from skrf.media import Media

from skrf_zim._base import checks
from skrf_zim._base.networks import FrequencyLike, as_frequency
from skrf_zim._base.types import Array
from skrf_zim.errors import ZimError
from skrf_zim.physics.guide import (
    FREE_SPACE_IMPEDANCE,
    SPEED_OF_LIGHT,
    Wave,
    section_s,
    skin_depth,
    wave_at,
)
from skrf_zim.physics.materials import wall_conductivity


class CutoffWaveguide(Media):  # type: ignore[misc]
    """The TE10 mode of a rectangular guide as a scikit-rf medium, below, at and above cutoff.

    The effective permittivity is ε_eff = ε_f − (f0/f)² (Eq. S11 of the paper). A planar network
    stands the guide on its narrow wall. So its `height` is the broad wall, which scikit-rf's
    `RectangularWaveguide` calls `a`, and its `width` is the narrow wall, scikit-rf's `b`::

        ┌───────┐ ─┬─
        │       │  │
        │ ──E─▶ │  height = a = c/(2·f0)
        │       │  │
        └───────┘ ─┴─
        width = b

    Parameters
    ----------
    frequency : skrf.Frequency or array_like
        The sweep. Numbers are in Hz.
    f0 : float
        The cutoff frequency when the guide holds air, in Hz. It sets the height.
    permittivity : complex
        The filling's relative permittivity ε_f. Loss is a negative imaginary part.
    width : float, optional
        The narrow wall in metres, by default λ0/10. It affects only the walls' loss.
    walls : str or float, optional
        A metal's name, such as "copper", or its conductivity in S/m. By default there is no loss.
    z0_port : complex or array_like, optional
        The impedance in ohms to which networks are renormalised. A sweep that includes a lossless
        guide's cutoff needs it, because the guide's own impedance is infinite there.
    z0_override : complex or array_like, optional
        An impedance in ohms that replaces the guide's own, as in every scikit-rf medium.

    Examples
    --------
    >>> guide = zim.CutoffWaveguide([9e9, 10e9, 11e9], f0=10e9, z0_port=500)
    >>> print(guide.effective_permittivity.real.round(3))
    [-0.235  0.     0.174]
    >>> guide.line(0.01, "m").nports
    2
    """

    def __init__(
        self,
        frequency: FrequencyLike,
        f0: float,
        *,
        permittivity: complex = 1.0,
        width: float | None = None,
        walls: str | float | None = None,
        z0_port: Any = None,
        z0_override: Any = None,
    ) -> None:
        super().__init__(as_frequency(frequency), z0_port=z0_port, z0_override=z0_override)
        if self.frequency.f.min() <= 0:
            raise ZimError("A waveguide carries nothing at 0 Hz. Start the sweep above it.")
        self.f0 = checks.design_frequency(f0)
        self.permittivity = checks.filling("The guide's filling", permittivity)
        self.height = SPEED_OF_LIGHT / (2 * self.f0)
        self.width = self.height / 5 if width is None else checks.positive("The width", width)
        self.conductivity = wall_conductivity(walls)

    def __repr__(self) -> str:
        return f"<CutoffWaveguide: f0 = {self.f0:g} Hz, permittivity {self.permittivity:g}>"

    @property
    def effective_permittivity(self) -> Array:
        """The relative permittivity ε_eff at each frequency, including the walls' shunt loss."""
        return self._wave.effective(self.permittivity, 2 / self._width)

    @property
    def gamma(self) -> Array:
        """The propagation constant α + jβ in 1/m, with α ≥ 0 and β ≥ 0."""
        series, shunt = self._wave.per_length(self._width, self.permittivity)
        root = np.sqrt(-series * shunt + 0j) / (2 * self.height)
        return np.asarray(root.real + 1j * np.abs(root.imag))

    @property
    def z0_characteristic(self) -> Array:
        """The wave impedance in ohms: inductive below cutoff, and infinite exactly at it."""
        series, _ = self._wave.per_length(self._width, self.permittivity)
        gamma = self.gamma * (2 * self.height)
        infinite = np.full(len(gamma), np.inf, complex)
        impedance = 1j * FREE_SPACE_IMPEDANCE * series / self._width
        return np.asarray(np.divide(impedance, gamma, out=infinite, where=gamma != 0))

    def to_meters(self, d: Any, unit: str = "deg") -> Any:
        """Convert a physical length, an electrical length or a delay to metres.

        Parameters
        ----------
        d : float
            The length, in `unit`.
        unit : str
            "m", "cm", "mm", "um", "in" or "mil". Above cutoff it may also be "deg" or "rad", at the
            middle of the sweep, or a group delay in "s", "us", "ns" or "ps".

        Returns
        -------
        float or numpy.ndarray
            The length in metres. A delay gives one length for each frequency.
        """
        if not np.any(d):
            return d
        # scikit-rf works out every unit, also those that divide by a β of zero.
        with np.errstate(divide="ignore", invalid="ignore"):
            length = super().to_meters(d, unit)
        if not np.isfinite(length).all():
            raise ZimError(
                "At or below cutoff a guide has no electrical length. Give the length with "
                "unit='m'."
            )
        return length

    def line(self, d: float, unit: str = "deg", z0: Any = None, **kwargs: Any) -> skrf.Network:
        """Make a section of the guide. Unlike `Media.line`, it is also right exactly at cutoff.

        Parameters
        ----------
        d : float
            The length, in `unit`.
        unit : str
            Any unit that `to_meters` takes. At or below cutoff, it must be a physical length.
        z0 : complex or array_like, optional
            An impedance in ohms that replaces the section's own.
        **kwargs
            Passed to `skrf.Network`, such as `name`.

        Returns
        -------
        skrf.Network
            The two-port.
        """
        overridden = z0 is not None or self.z0_override is not None
        if overridden or self.z0_port is None:
            if not overridden and not np.isfinite(self.z0_characteristic).all():
                raise ZimError(
                    "The sweep has a point exactly at cutoff, where the guide's own impedance is "
                    "infinite and cannot be a port's. Give the medium a z0_port."
                )
            if not overridden and not self.z0_characteristic.real.all():
                # Power waves are undefined on the reactive impedance of a guide below cutoff.
                kwargs.setdefault("s_def", "traveling")
            return super().line(d, unit, z0=z0, **kwargs)
        length = self.to_meters(d, unit) / (2 * self.height)
        section = self._wave.section(length, self._width, self.permittivity)
        # Any real reference serves; scikit-rf then takes it to the ports' own.
        ohms = np.abs(self.z0_port) * np.ones(len(self.gamma))
        reference = ohms * self._width / FREE_SPACE_IMPEDANCE
        network = self.match(nports=2, z0=ohms, **kwargs)
        network.s = section_s(section, reference, reference)
        if np.any(ohms != self.z0_port):
            network.renormalize(self.z0_port)
        return network

    @property
    def _wave(self) -> Wave:
        return wave_at(self.frequency.f / self.f0, depth=skin_depth(self.f0, self.conductivity))

    @property
    def _width(self) -> float:
        return self.width / (2 * self.height)
