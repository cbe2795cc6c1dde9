"""A design's S as a scikit-rf Network."""

from typing import Any

import numpy as np
import skrf

from skrf_zim import limits, values
from skrf_zim._version import __version__
from skrf_zim.aliases import Array
from skrf_zim.design import Design
from skrf_zim.errors import ZimError, warn
from skrf_zim.physics.guide import FREE_SPACE_IMPEDANCE, wave_at
from skrf_zim.solver.netlist import Netlist, choose_model, netlist_of
from skrf_zim.solver.scattering import sweep_s
from skrf_zim.solver.validity import check_range
from skrf_zim.text import format_frequency

_MODEL_NOTES = {
    "lumped": "lumped (uniform H_z in each body, exact only at f0)",
    "shape": "shape (reduced finite elements of each outline, ideal wire cages)",
    "ideal": "ideal ZIM (zero permittivity and constant permeability at every frequency)",
}
# Beyond this, rounding error is all that separates S from a pole.
_LARGEST_TRUSTED_S = 1e7


def as_frequency(frequency: Any) -> skrf.Frequency:
    """A `skrf.Frequency` from one, or from one or many numbers in hertz."""
    given = isinstance(frequency, skrf.Frequency)
    hertz = frequency.f if given else np.atleast_1d(frequency)
    if hertz.ndim != 1 or hertz.dtype.kind not in "iuf" or not np.isfinite(hertz).all():
        raise ZimError("Give the frequency as a skrf.Frequency, or as finite numbers in hertz.")
    limits.check_sweep_size(len(hertz), 1)
    return frequency if given else skrf.Frequency.from_f(hertz.astype(float), unit="Hz")


def prepare(design: Design, frequency: Any, model: str | None) -> tuple[Any, Netlist, Array]:
    """The checked `skrf.Frequency`, the netlist and f/f0."""
    frequency = as_frequency(frequency)
    limits.check_sweep_size(len(frequency.f), design.nports)
    netlist, ratio = netlist_of(design, model), frequency.f / design.f0
    check_range(design, netlist, ratio.min(), ratio.max())
    return frequency, netlist, ratio


def port_labels(netlist: Netlist, ratio: Array, z0: float | str) -> Array:
    """The impedance that each port and load is labelled with, in ohms: (points or 1, ports)."""
    if not isinstance(z0, str):
        return np.full((1, len(netlist.port_width)), values.positive("z0", z0))
    if z0 != "wave":
        raise ZimError(f"z0 must be a number of ohms or 'wave', not {z0!r}.")
    wave = wave_at(ratio[None, :], netlist.cutoff)
    return wave.feed_impedance(FREE_SPACE_IMPEDANCE, netlist.port_permittivity).T


def header(design: Design, model: str | None, z0: float | str) -> str:
    label = "its wave impedance" if z0 == "wave" else f"{z0:g} ohm"
    mode = "TEM" if design.ideal else "TE10"
    return "\n".join(
        [
            f"Made by skrf-zim {__version__}",
            "Convention: RF, exp(+jwt), S is a ratio of voltage waves",
            f"Normalisation: each feed's {mode} mode, labelled {label}",
            f"Model: {_MODEL_NOTES['ideal' if design.ideal else choose_model(design, model)]}",
            f"f0: {format_frequency(design.f0)}",
        ]
    )


def named_network(frequency: skrf.Frequency, s: Array, z0: Any, name: str) -> skrf.Network:
    """`z0` is a number, or an array that broadcasts to (points, ports)."""
    labels = np.broadcast_to(np.asarray(z0, complex), s.shape[:2])
    return skrf.Network(frequency=frequency, s=s, z0=labels, name=name)


def design_network(
    design: Design, frequency: Any, *, model: str | None = None, z0: float | str = 50.0
) -> skrf.Network:
    frequency, netlist, ratio = prepare(design, frequency, model)
    ports = netlist.nports
    labels = port_labels(netlist, ratio, z0)[:, :ports]
    # scikit-rf copies the array that it is given, so it is given none and its own is filled.
    blank = np.broadcast_to(np.zeros((), complex), (len(ratio), ports, ports))
    network = named_network(frequency, blank, labels, design.name)
    if not (network.s.flags.writeable and network.s.flags.c_contiguous):
        network.s = np.zeros(blank.shape, complex)
    s = sweep_s(netlist, ratio, network.s)
    network.comments = header(design, model, z0)
    if design.needs_gain and max(s.view(float).max(), -s.view(float).min()) > _LARGEST_TRUSTED_S:
        warn(
            f"|S| of {design.name!r} exceeds {_LARGEST_TRUSTED_S:g}: between matched feeds it is "
            "at the threshold of oscillation, and S there is rounding error."
        )
    return network
