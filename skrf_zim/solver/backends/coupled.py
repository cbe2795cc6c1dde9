"""The shape model's fast path: guides are eliminated, which leaves one row for each body."""

from dataclasses import dataclass

import numpy as np

from skrf_zim._base.types import Array
from skrf_zim.solver.backends.small_matrices import too_large
from skrf_zim.solver.elements import elements_at
from skrf_zim.solver.netlist import Netlist

_LARGEST_TERM = 1e3


@dataclass(frozen=True)
class BodySystem:
    """matrix·y = drive·a, and b = direct·a − pickup·y. The first axis is the sample."""

    matrix: Array
    drive: Array
    pickup: Array
    direct: Array
    guides: Array | None  # the matrix that was inverted to eliminate the guides


def body_system(netlist: Netlist, ratio: Array) -> BodySystem:
    topology, ports = netlist.topology, netlist.nports
    arms, bodies, count = topology.arms, topology.bodies, len(ratio)
    elements = elements_at(netlist, ratio)
    through, impedance, back = elements.port_sources(netlist.polarity)
    a, _, c = elements.gap
    every = np.arange(arms)
    partner = every.copy()
    partner[topology.gap_arms] = topology.gap_arms[:, ::-1]
    own = netlist.on_arms(-1j * a / c, impedance).T
    mutual = netlist.on_arms(1j / c, 0 * impedance).T
    turns = np.ones((count, arms)) if elements.turns is None else elements.turns.T

    # The guides give V = 2t·a − Z·J, and the bodies J = shunt·V + turns·I.
    voltages = np.zeros((count, arms, bodies + ports), complex)
    voltages[:, every, topology.arm_body] = -own * turns
    voltages[:, every, topology.arm_body[partner]] -= mutual * turns[:, partner]
    fed = topology.port_arms[:ports]
    voltages[:, fed, bodies + np.arange(ports)] = 2 * through[:ports].T
    direct = back[:ports].T[:, :, None] * np.eye(ports)
    guides = None
    if elements.shunts is not None:
        shunt = np.zeros((count, arms, arms), complex)
        for body, block in enumerate(elements.shunts):
            shunt[:, topology.arms_on(body), topology.arms_on(body)] = block
        guides = np.eye(arms) + own[:, :, None] * shunt + mutual[:, :, None] * shunt[:, partner]
        voltages = np.linalg.solve(guides, voltages)
        direct -= through[:ports].T[:, :, None] * (shunt[:, fed] @ voltages[:, :, bodies:])

    sums = np.add.reduceat(turns[:, :, None] * voltages, topology.first_arm[:-1], axis=1)
    z_den, drive = elements.z_den.T[:, None, :], sums[:, :, bodies:]
    matrix = -sums[:, :, :bodies] * z_den
    np.einsum("sii->si", matrix)[...] += elements.z_num.T
    return BodySystem(matrix, drive, drive.transpose(0, 2, 1) * z_den / 2, direct, guides)


def samples_at_once(netlist: Netlist) -> int:
    """How many samples `body_system` can take in about 100 MB."""
    return max(1, 1_000_000 // (netlist.topology.arms**2 + 400))


class CoupledSolver:
    """Has the methods of `NodalSolver`."""

    def __init__(self, netlist: Netlist) -> None:
        self._bodies, self._ports = netlist.topology.bodies, netlist.nports
        self.values_per_sample = (self._bodies + self._ports) ** 2

    def smooth_terms(self, netlist: Netlist, ratio: Array) -> Array:
        size = self._bodies + self._ports
        terms = np.empty((size * size, len(ratio)), complex)
        step = samples_at_once(netlist)
        for start in range(0, len(ratio), step):
            part = slice(start, start + step)
            system = body_system(netlist.samples(part), ratio[part])
            whole = np.block([[system.matrix, system.drive], [system.pickup, system.direct]])
            terms[:, part] = whole.reshape(len(whole), -1).T
        return terms

    def finish(self, terms: Array, out: Array) -> Array:
        bodies, size = self._bodies, self._bodies + self._ports
        doubtful = too_large(terms, _LARGEST_TERM)
        whole = np.ascontiguousarray(terms.T).reshape(-1, size, size)
        whole[doubtful] = np.eye(size)
        amplitudes = np.linalg.solve(whole[:, :bodies, :bodies], whole[:, :bodies, bodies:])
        np.subtract(whole[:, bodies:, bodies:], whole[:, bodies:, :bodies] @ amplitudes, out=out)
        return doubtful
