"""The range of frequency in which the models hold."""

import numpy as np
from scipy import special

from skrf_zim._base.text import format_frequency, one_line
from skrf_zim._base.types import Array
from skrf_zim.errors import warn
from skrf_zim.solver.netlist import Netlist

# The shape model agrees with the field solver while both hold in every host.
_LARGEST_HOST_PERMITTIVITY = 0.1
_LARGEST_RESONANCE_FRACTION = 0.75
_MULTIPOLE_ZEROS = np.concatenate([special.jn_zeros(order, 12) for order in (1, 2, 3)])


def check_range(netlist: Netlist, low: float, high: float) -> None:
    """Warn if the model does not hold for f/f0 from `low` to `high`."""
    design = netlist.design
    if design.ideal:
        return
    width, filling = netlist.apertures()
    if np.any(4 * width**2 * (filling.real * high**2 - 1) >= 1):
        warn(
            "A guide is wide enough to carry a second mode in this sweep, which the circuit "
            "models leave out. Narrow the guide or the sweep, or use the field solver."
        )
    if netlist.model == "lumped":
        if netlist.cage_offset.any():
            warn(
                "The lumped model has no place for the cage offsets of a tuned design, so it does "
                "not predict the build. Use the shape model."
            )
        for body in design.bodies:
            if abs(body.permittivity - 1) > 1e-3:
                warn(
                    f"The lumped model takes every body to be at cutoff, but {one_line(body.name)} "
                    "is not filled with air. Use the shape model."
                )
                break
        return
    start, stop = valid_range(netlist)
    if low < start or high > stop:
        holds = (
            f"from {format_frequency(float(f'{start * design.f0:.4g}'))} to "
            f"{format_frequency(float(f'{stop * design.f0:.4g}'))}"
            if start < stop
            else "nowhere, as its bodies have no cutoff in common"
        )
        warn(
            f"The sweep leaves the range where the shape model holds for this design ({holds}). "
            "Narrow it, or check it with the field solver."
        )


def valid_range(netlist: Netlist) -> tuple[float, float]:
    """From and to which f/f0 the model holds. The lumped model is given no limit."""
    if netlist.model == "lumped":
        return 0.0, np.inf
    filling = netlist.host_permittivity.real[:, 0]
    room = np.minimum(
        _LARGEST_HOST_PERMITTIVITY, _LARGEST_RESONANCE_FRACTION * _first_resonances(netlist)
    )
    low, high = np.maximum(filling + room, 1e-6), np.maximum(filling - room, 1e-6)
    start = max(np.max(low**-0.5), 1 - 0.7 * (1 - _surface_resonances(netlist).max()))
    return float(start), float(np.min(high**-0.5))


def inner_resonance_distance(netlist: Netlist) -> float:
    """How far from f0, over f0, a host, an aperture or a rod's multipole first resonates."""
    if netlist.model == "lumped":
        return np.inf
    hosts = np.sqrt(
        (1 + _first_resonances(netlist)) / netlist.host_permittivity[:, 0].astype(complex)
    )
    doped = netlist.radius[:, 0] > 0
    squares = (_MULTIPOLE_ZEROS / (2 * np.pi * netlist.radius[doped])) ** 2
    rods = np.sqrt((1 + squares) / (netlist.dopant_permittivity[doped] + 1e-30j))
    return float(
        np.abs(np.concatenate([hosts, rods.ravel(), _surface_resonances(netlist)]) - 1).min()
    )


def _surface_resonances(netlist: Netlist) -> Array:
    """The f/f0 at which each host, its ε_eff negative, resonates with its apertures."""
    fillings = netlist.apertures()[1].real[:, 0]
    resonances = []
    for body, host in enumerate(netlist.hosts):
        filling = fillings[netlist.topology.arms_on(body)].min()
        own = netlist.host_permittivity[body, 0].real
        # There ε_eff of the guide is −contrast times the host's.
        term = (filling + host.contrast * own) / (1 + host.contrast)
        resonances.append(term**-0.5 if term > 1e-6 else 0.0)
    return np.array(resonances)


def _first_resonances(netlist: Netlist) -> Array:
    """The ε_eff at which each host first resonates."""
    return np.asarray(1 / (4 * np.pi**2 * np.array([host.masses.max() for host in netlist.hosts])))
