"""The lumped model's fast path: channels are eliminated, which leaves one row for each node."""

from functools import lru_cache

import numpy as np

from skrf_zim._base.types import Array
from skrf_zim.solver.backends.small_matrices import inverse_corner, too_large
from skrf_zim.solver.elements import elements_at
from skrf_zim.solver.netlist import Netlist
from skrf_zim.solver.topology import Topology, summing_matrix

# An impedance above this (in λ0) would leave only ten digits when it cancels.
_LARGEST_IMPEDANCE = 3e4


class _Links:
    """Splits the bodies into nodes and channels: two gaps, no port, and no channel next door."""

    def __init__(self, topology: Topology) -> None:
        ends = topology.arm_body[topology.gap_arms]
        neighbours: list[list[tuple[int, int]]] = [[] for _ in range(topology.bodies)]
        for gap, (first, second) in enumerate(ends.tolist()):
            neighbours[first].append((gap, second))
            neighbours[second].append((gap, first))
        is_node = np.zeros(topology.bodies, bool)
        is_node[topology.port_bodies] = True
        channels = []
        for body, joined in enumerate(neighbours):
            others = [other for _, other in joined]
            if not is_node[body] and len(joined) == 2 and body not in others:
                channels.append(body)
                is_node[others] = True
        self.channels = np.array(channels, int)
        fed = list(dict.fromkeys(topology.port_bodies.tolist()))
        self.nodes = np.concatenate([fed, np.setdiff1d(np.arange(len(is_node)), fed + channels)])
        row = np.zeros(topology.bodies, int)
        row[self.nodes] = np.arange(len(self.nodes))
        self.port_rows = row[topology.port_bodies]

        joins = np.array([neighbours[body] for body in channels], int).reshape(-1, 2, 2)
        direct = np.setdiff1d(np.arange(len(ends)), joins[:, :, 0])
        self.gap_order = np.concatenate([joins[:, 0, 0], joins[:, 1, 0], direct])
        # The stack that `scatter` adds up: nodes; channels' first, second and mutual terms; gaps.
        size, links = len(self.nodes), len(channels)
        self.channel_rows = row[joins[:, :, 1]]
        diagonal = np.concatenate([np.arange(size), *self.channel_rows.T])
        pairs = np.concatenate([self.channel_rows, row[ends[direct]]])
        mutual = size + 2 * links + np.arange(len(pairs))
        self.scatter = summing_matrix(
            np.concatenate([diagonal * (size + 1), pairs @ [size, 1], pairs @ [1, size]]),
            size * size,
            np.concatenate([np.arange(len(diagonal)), mutual, mutual]),
        )


_links_of = lru_cache(maxsize=16)(_Links)


class NodalSolver:
    """S = r − 2·t·W⁻¹·t, where W is the nodes' impedance matrix (Eq. S8 and S9)."""

    def __init__(self, netlist: Netlist) -> None:
        self._links = _links_of(netlist.topology)
        self._ports = netlist.nports
        self.values_per_sample = len(self._links.nodes) ** 2 + 2 * netlist.topology.arms

    def smooth_terms(self, netlist: Netlist, ratio: Array) -> Array:
        """Everything that varies slowly with frequency, stacked as (terms, samples)."""
        links = self._links
        elements = elements_at(netlist, ratio)
        through, impedance, back = elements.port_sources(netlist.polarity)
        a, _, c = elements.gap
        coupling = 1 / c  # the gap's Z·csc θ
        series = netlist.topology.sum_on_bodies(-1j * (a * coupling), impedance)
        order = np.concatenate([links.nodes, links.channels])
        z_num = elements.z_num + elements.z_den * series
        own = slice(self._ports)
        return np.concatenate(
            [
                elements.z_den[order],
                z_num[order],
                coupling[links.gap_order],
                through[own],
                back[own],
            ]
        )

    def finish(self, terms: Array, out: Array) -> Array:
        """Fill `out` with S, and flag the samples that are too near a singularity to trust."""
        links, ports = self._links, self._ports
        nodes, channels, count = len(links.nodes), len(links.channels), terms.shape[1]
        bodies = nodes + channels
        z_den, z_num = terms[:bodies], terms[bodies : 2 * bodies]
        coupling, through = terms[2 * bodies : -2 * ports], terms[-2 * ports : -ports]
        first, second = coupling[:channels], coupling[channels : 2 * channels]

        stack = np.empty((links.scatter.shape[1], count), complex)
        near, far, mutual = stack[nodes : nodes + 3 * channels].reshape(3, channels, count)
        np.divide(z_num[:nodes], z_den[:nodes], out=stack[:nodes])
        np.divide(z_den[nodes:], z_num[nodes:], out=far)
        np.multiply(far, first, out=near)
        np.multiply(near, second, out=mutual)
        near *= first
        far *= second
        far *= second
        np.multiply(coupling[2 * channels :], 1j, out=stack[nodes + 3 * channels :])
        doubtful = too_large(stack[:nodes], 1e100)  # alone on the diagonal, it cancels nothing
        doubtful |= too_large(coupling, _LARGEST_IMPEDANCE ** (1 / 3))
        # A channel that is near its own resonance is not eliminated, but keeps a row of its own.
        ringing = {}
        for sample in np.flatnonzero(too_large(mutual, _LARGEST_IMPEDANCE) & ~doubtful):
            which = ringing[sample] = ~(np.abs(mutual[:, sample]) < _LARGEST_IMPEDANCE)
            near[which, sample] = far[which, sample] = mutual[which, sample] = 0

        matrix = (links.scatter @ stack.view(float)).view(complex).reshape(nodes, nodes, count)
        if doubtful.any():
            matrix[:, :, doubtful] = np.eye(nodes)[:, :, None]
        rows = links.port_rows[:ports]
        size = rows.max() + 1
        inverse = inverse_corner(matrix, size)
        for sample, which in ringing.items():
            border = np.zeros((which.sum(), nodes), complex)
            for end, weights in zip(links.channel_rows[which].T, (first, second), strict=True):
                border[np.arange(len(border)), end] += weights[which, sample]
            own = (
                z_den[nodes:][which, sample, None] * border,
                -np.diag(z_num[nodes:][which, sample]),
            )
            bordered = np.block([[matrix[:, :, sample], border.T], [*own]])
            inverse[:, :, sample] = np.linalg.inv(bordered)[:size, :size]

        if size < ports:  # some ports share a body
            inverse = inverse[np.ix_(rows, rows)]
        inverse *= -2 * through
        inverse *= through[:, None]
        np.einsum("iis->is", inverse)[...] += terms[-ports:]
        out[...] = inverse.transpose(2, 0, 1)
        return doubtful
