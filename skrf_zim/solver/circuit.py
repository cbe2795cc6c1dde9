"""A design as a scikit-rf Circuit: one named block for each body, gap and port line."""

from typing import Any

import numpy as np
import skrf
from skrf.circuit import Circuit

from skrf_zim._base import limits
from skrf_zim._base.networks import named_network
from skrf_zim._base.types import Array
from skrf_zim.errors import warn
from skrf_zim.model.design import Design, port_label
from skrf_zim.physics.guide import section_s
from skrf_zim.solver.elements import Elements, elements_at
from skrf_zim.solver.network import port_labels, prepare
from skrf_zim.solver.topology import Topology

# scikit-rf holds one dense matrix of all the blocks' ports at every frequency.
_LARGEST_DENSE_CIRCUIT = 400_000_000
# A body with gain can have infinite S against one reference, so others are tried in turn.
_REFERENCE_SCALES = (1.0, 2.0, 0.37, 5.3)
_LARGEST_BLOCK_S = 50.0


def design_circuit(
    design: Design, frequency: Any, *, model: str | None = None, z0: float | str = 50.0
) -> Circuit:
    frequency, netlist, ratio = prepare(design, frequency, model)
    topology = netlist.topology
    limits.check_limit(
        "S values in the circuit's blocks",
        len(ratio) * int(np.sum(np.diff(topology.first_arm) ** 2) + 2 * topology.arms),
        limits.MAX_S_VALUES,
    )
    if len(ratio) * (2 * topology.arms) ** 2 > _LARGEST_DENSE_CIRCUIT:
        warn(
            f"scikit-rf needs tens of gigabytes to solve {len(design.bodies)} bodies at "
            f"{len(ratio):,} points. Use Circuit(circuit.connections, auto_reduce=True), or "
            "Design.network, which gives the same S."
        )
    elements = elements_at(netlist, ratio)
    labels = np.broadcast_to(port_labels(netlist, ratio, z0), elements.feed.T.shape)
    # Inside the circuit every block is normalised to the first feed.
    reference, label = elements.feed[0], labels[:, :1]
    taken = {body.name for body in design.bodies} | {gap.name for gap in design.gaps}

    def unique(name: str) -> str:
        while name in taken:
            name += "'"
        return name

    arms: list[tuple[skrf.Network, int]] = []
    for index, body in enumerate(design.bodies):
        s, scale = _body_s(topology, elements, index, reference)
        block = named_network(frequency, s, scale * label, body.name or unique("body"))
        arms += [(block, arm) for arm in range(block.nports)]

    connections = []
    for index, port in enumerate(design.ports):
        name, own = port_label(design, index), labels[:, index : index + 1]
        if port.load:
            end = named_network(frequency, np.zeros((len(ratio), 1, 1)), own, unique(name))
        else:
            end = Circuit.Port(frequency, unique(name), z0=own[:, 0])
        feed, arm = elements.feed[index], arms[topology.port_arms[index]]
        if netlist.line_length[index] or port.reversed or not np.array_equal(feed, reference):
            s = section_s(_row(elements.line, index), feed, reference)
            s = _inverted(s) if port.reversed else s
            line = named_network(frequency, s, np.hstack([own, label]), unique(f"line of {name}"))
            connections += [[(end, 0), (line, 0)], [(line, 1), arm]]
        else:
            connections.append([(end, 0), arm])
    for index, gap in enumerate(design.gaps):
        # Counter-clockwise voltages point opposite ways at a gap's two ends.
        s = _inverted(section_s(_row(elements.gap, index), reference, reference))
        block = named_network(frequency, s, label, gap.name or unique("gap"))
        connections += [
            [arms[arm], (block, end)] for end, arm in enumerate(topology.gap_arms[index])
        ]
    return Circuit(connections, name=design.name)


def _row(section: tuple[Array, Array, Array], index: int) -> tuple[Array, Array, Array]:
    return section[0][index], section[1][index], section[2][index]


def _inverted(s: Array) -> Array:
    return np.asarray(s * np.array([[1, -1], [-1, 1]]))


def _body_s(
    topology: Topology, elements: Elements, body: int, reference: Array
) -> tuple[Array, float]:
    """A body's S, and the multiple of `reference` that it is normalised to."""
    arms = topology.arms_on(body)
    identity = np.eye(arms.stop - arms.start)
    shunt = 0 * identity if elements.shunts is None else elements.shunts[body]
    turns = np.ones((1, len(identity))) if elements.turns is None else elements.turns[arms].T
    tried = []
    for scale in _REFERENCE_SCALES:
        impedance = scale * reference
        passing = np.linalg.inv(identity + impedance[:, None, None] * shunt)
        vector = (passing @ turns[:, :, None])[:, :, 0]
        below = impedance * elements.below[body]
        with np.errstate(all="ignore"):
            weight = below / (elements.above[body] + below * np.sum(turns * vector, axis=1))
            series = weight[:, None, None] * vector[:, :, None] * vector[:, None, :]
            s = 2 * (passing - series) - identity
        tried.append((np.nan_to_num(np.abs(s).max(), nan=np.inf), scale, s))
        if tried[-1][0] < _LARGEST_BLOCK_S:
            break
    _, scale, s = min(tried, key=lambda attempt: attempt[0])
    return s, scale
