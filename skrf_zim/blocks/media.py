"""The cutoff waveguide as a scikit-rf medium."""

from typing import Any

import numpy as np
import skrf
from skrf.media import Media

from skrf_zim._base import checks
from skrf_zim._base.networks import as_frequency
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
    """The TE10 mode of a rectangular guide, with ε_eff = ε_f − (f0/f)² (Eq. S11).

    `f0` (Hz) is the cutoff when the guide holds air, so its broad wall is c/(2·f0). `permittivity`
    is the filling's ε_f. `walls` is a metal's name or S/m, and `width`, the narrow wall in metres
    (λ0/10 by default), matters only for their loss. `z0_port` and `z0_override` are as in every
    scikit-rf medium.

    At cutoff a lossless guide's own impedance is infinite, so sections there need one of the two.
    """

    def __init__(
        self,
        frequency: Any,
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
        """ε_eff at each frequency, with the walls' shunt loss."""
        return self._wave.between_walls(self.permittivity, 2 / self._width)

    @property
    def gamma(self) -> Array:
        """α + jβ in 1/m, with α ≥ 0 and β ≥ 0."""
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
        """As `Media.to_meters`, which needs a wave that travels for any unit but a length."""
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
        """A section `d` long, as in `Media.line`, but also right exactly at cutoff."""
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
