"""A design's S as a scikit-rf Network."""

from typing import Any

import numpy as np
import skrf

from skrf_zim._base import limits
from skrf_zim._base.networks import as_frequency, feed_labels, header_lines, named_network
from skrf_zim._base.types import Array
from skrf_zim.errors import warn
from skrf_zim.model.design import Design
from skrf_zim.solver.netlist import Netlist, choose_model, netlist_of
from skrf_zim.solver.sweep import sweep_s
from skrf_zim.solver.validity import check_range

_MODEL_NOTES = {
    "lumped": "lumped (uniform H_z in each body, exact only at f0)",
    "shape": "shape (reduced finite elements of each outline, ideal wire cages)",
    "ideal": "ideal ZIM (zero permittivity and constant permeability at every frequency)",
}
# Beyond this, rounding error is all that separates S from a pole.
_LARGEST_TRUSTED_S = 1e7


def prepare(design: Design, frequency: Any, model: str | None) -> tuple[Any, Netlist, Array]:
    """The checked `skrf.Frequency`, the netlist and f/f0."""
    frequency = as_frequency(frequency)
    limits.check_sweep_size(len(frequency.f), design.nports)
    netlist, ratio = netlist_of(design, model), frequency.f / design.f0
    check_range(design, netlist, ratio.min(), ratio.max())
    return frequency, netlist, ratio


def port_labels(netlist: Netlist, ratio: Array, z0: float | str) -> Array:
    """The impedance that each port and load is labelled with, in ohms: (points or 1, ports)."""
    return feed_labels(z0, netlist.port_permittivity[:, 0], netlist.cutoff.item() / ratio)


def header(design: Design, model: str | None, z0: float | str) -> str:
    note = _MODEL_NOTES["ideal" if design.ideal else choose_model(design, model)]
    return header_lines(note, design.f0, z0, "TEM" if design.ideal else "TE10")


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
