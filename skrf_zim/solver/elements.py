"""Every part's equations at each sample, in forms that stay finite where ξ or cot θ does not.

V is an arm's voltage, counter-clockwise round its body, and J the current into the body there.
A body with H_z = I obeys J = shunt·V + turns·I and turnsᵀ·V = (z_num/z_den)·I. The lumped model
has no shunt and unit turns. Arrays are (parts, samples).
"""

from dataclasses import dataclass, replace

import numpy as np

from skrf_zim._base.types import Array
from skrf_zim.physics.doping import effective_area
from skrf_zim.physics.guide import Wave, wave_at
from skrf_zim.solver.netlist import Netlist


@dataclass(frozen=True)
class Elements:
    wave: Wave
    z_num: Array
    z_den: Array
    turns: Array | None  # (arms, samples)
    shunts: list[Array] | None  # for each body, (samples, arms, arms)
    gap: tuple[Array, Array, Array]  # A, B/j and C/j
    line: tuple[Array, Array, Array]
    feed: Array  # each port's reference impedance

    def port_sources(self, polarity: Array) -> tuple[Array, Array, Array]:
        """(t, Z, r): a port gives its arm V = 2t·a − Z·J, and sends back b = r·a − t·J."""
        a, b, c = self.line
        shunt = 1j * (self.feed * c)
        scale = 1 / (a + shunt)
        return (
            polarity * np.sqrt(self.feed) * scale,
            (self.feed * a + 1j * b) * scale,
            (a - shunt) * scale,
        )


def elements_at(netlist: Netlist, ratio: Array) -> Elements:
    """`ratio` is f/f0 for each sample. It may be complex."""
    wave = wave_at(ratio[None, :], netlist.cutoff, netlist.skin_depth)
    u = (wave.k * netlist.radius) ** 2 * wave.effective(netlist.dopant_permittivity)
    area = netlist.area + wave.recession * netlist.wall_length
    z_num, z_den = effective_area(area, netlist.radius, u)
    lumped = Elements(
        wave,
        1j * (wave.k * netlist.permeability * z_num),
        z_den * netlist.conducts,
        None,
        None,
        wave.section(netlist.gap_length, netlist.gap_width, netlist.gap_permittivity),
        wave.section(netlist.line_length, netlist.port_width, netlist.line_permittivity),
        wave.feed_impedance(netlist.port_width, netlist.port_permittivity),
    )
    return lumped if netlist.model == "lumped" else _shaped(netlist, lumped, u)


def host_media(netlist: Netlist, wave: Wave) -> tuple[Array, Array]:
    """Each host's ε_eff, and k² times the permeability that its lossy walls give it."""
    density = np.array([[host.wall_density] for host in netlist.hosts])
    host_area = netlist.area - np.pi * netlist.radius**2
    k_squared = wave.k**2 * (1 + wave.recession * netlist.wall_length / host_area)
    return wave.between_walls(netlist.host_permittivity, density), k_squared


def _shaped(netlist: Netlist, lumped: Elements, u: Array) -> Elements:
    from skrf_zim.solver.shape.response import aperture_stiffness, compliance, rim_stiffness

    wave, topology = lumped.wave, netlist.topology
    k, count = wave.k[0], wave.k.shape[1]
    permittivity, k_squared = host_media(netlist, wave)
    apertures = aperture_stiffness(
        wave.k,
        netlist.on_arms(netlist.gap_width, netlist.port_width),
        netlist.on_arms(netlist.gap_permittivity, netlist.line_permittivity) - wave.cutoff_term,
    )
    rims = rim_stiffness(u, wave.effective(netlist.dopant_permittivity))
    z_num = lumped.z_num.copy()
    turns = np.empty((topology.arms, count), complex)
    shunts = []
    for body, host in enumerate(netlist.hosts):
        arms, modes = topology.arms_on(body), host.higher.shape[1]
        top, bottom = (
            np.concatenate([aperture[arms].reshape(-1, count), rim[body]])[:modes]
            for aperture, rim in zip(apertures, rims, strict=True)
        )
        gram = compliance(host, k_squared[body], permittivity[body], (top, bottom))
        gram = gram + netlist.cage_offset[body, :, None, None] * host.cage
        shunts.append(1j * k[:, None, None] * gram[:, :-1, :-1])
        turns[arms] = 1 + k_squared[body] * gram[:, :-1, -1].T
        z_num[body] += 1j * k_squared[body] ** 2 / k * gram[:, -1, -1] * lumped.z_den[body]
    return replace(lumped, z_num=z_num, turns=turns, shunts=shunts)
