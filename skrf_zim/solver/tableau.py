"""All the equations at once, with nothing divided out: slow, but right at every singularity.

The unknowns are the arms' voltages and then, for each body, y with H_z = below·y.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from skrf_zim.aliases import Array
from skrf_zim.solver.elements import Elements, elements_at
from skrf_zim.solver.netlist import Netlist

_DENSE_LIMIT = 150
_LEAST_SQUARES_LIMIT = 3_000


@dataclass(frozen=True)
class Solution:
    """The circuit at one frequency. Column n answers a unit wave into port n; loads count too."""

    elements: Elements
    s: Array
    voltages: Array  # (arms, ports)
    currents: Array  # (arms, ports), into the bodies
    amplitudes: Array  # y, (bodies, ports)

    @property
    def body_currents(self) -> Array:
        """H_z in each body; in the shape model, its mean on the rod's rim."""
        return np.asarray(self.elements.below * self.amplitudes)


def solve_at(netlist: Netlist, ratio: float) -> Solution:
    """Solve a netlist of one variant at f/f0 = `ratio`. Where it has a pole, S is not finite."""
    topology = netlist.topology
    elements = elements_at(netlist, np.array([ratio]))
    matrix, to_currents = assemble(netlist, elements, 0)
    through, _, back = (part[:, 0] for part in elements.port_sources(netlist.polarity))
    drive = np.zeros((matrix.shape[0], len(through)), complex)
    drive[topology.port_arms, np.arange(len(through))] = 2 * through
    unknowns = _solve(matrix, drive)
    currents = to_currents @ unknowns
    s = np.diag(back) - through[:, None] * currents[topology.port_arms]
    return Solution(elements, s, unknowns[: topology.arms], currents, unknowns[topology.arms :])


def assemble(
    netlist: Netlist, elements: Elements, sample: int
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """The system's matrix, and the matrix that gives the arms' currents from the unknowns."""
    topology = netlist.topology
    arms, size = topology.arms, topology.arms + topology.bodies
    every, own = np.arange(arms), arms + topology.arm_body
    first, second = topology.gap_arms.T
    ports, bodies = topology.port_arms, np.arange(arms, size)
    a, b, c = (part[:, sample] for part in elements.gap)
    turns = 1.0 if elements.turns is None else elements.turns[:, sample]

    entries = [(every, own, turns * elements.below[topology.arm_body, sample])]
    for body, shunt in enumerate(elements.shunts or ()):
        block = every[topology.arms_on(body)]
        entries.append(
            (block.repeat(len(block)), np.tile(block, len(block)), shunt[sample].ravel())
        )
    to_currents = _sparse(entries, (arms, size))

    # Counter-clockwise voltages point opposite ways at a gap's two ends, so it inverts.
    impedance = elements.port_sources(netlist.polarity)[1][:, sample]
    on_voltages = [
        (first, first, 1.0),
        (first, second, a),
        (second, second, -1j * c),
        (ports, ports, 1.0),
        (own, every, turns),
        (bodies, bodies, -elements.above[:, sample]),
    ]
    on_currents = [
        (first, second, 1j * b),
        (second, first, 1.0),
        (second, second, -a),
        (ports, ports, impedance),
    ]
    matrix = _sparse(on_voltages, (size, size)) + _sparse(on_currents, (size, arms)) @ to_currents
    return matrix, to_currents


def _sparse(entries: list, shape: tuple[int, int]) -> sparse.csr_array:  # type: ignore[type-arg]
    rows, columns = (np.concatenate([entry[axis] for entry in entries]) for axis in (0, 1))
    data = np.concatenate([np.broadcast_to(value, row.shape) for row, _, value in entries])
    return sparse.csr_array((data.astype(complex), (rows, columns)), shape=shape)


def _solve(matrix: sparse.csr_array, drive: Array) -> Array:
    unsolved = np.full_like(drive, np.nan)
    if not np.isfinite(matrix.data).all():
        return unsolved
    try:
        if len(drive) <= _DENSE_LIMIT:
            return np.linalg.solve(matrix.toarray(), drive)
        return np.asarray(splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A").solve(drive))
    except (np.linalg.LinAlgError, RuntimeError):
        if len(drive) > _LEAST_SQUARES_LIMIT:
            return unsolved
    # A resonance that no port can see leaves the system singular, but consistent.
    unknowns = linalg.lstsq(matrix.toarray(), drive, cond=1e-13)[0]
    return unknowns if np.abs(matrix @ unknowns - drive).max() < 1e-9 else unsolved
