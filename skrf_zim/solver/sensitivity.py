"""Analytic derivatives of S at one frequency, f0 unless another f/f0 is given.

The network is reciprocal, so each is a product of two forward solutions (Tellegen's theorem), and
one solve gives them all.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from skrf_zim._base.types import Array
from skrf_zim.physics.doping import effective_area, effective_area_slopes
from skrf_zim.solver.backends.tableau import solve_at
from skrf_zim.solver.elements import host_media
from skrf_zim.solver.netlist import Netlist

if TYPE_CHECKING:
    from skrf_zim.solver.shape.reduction import ReducedHost


class Sensitivities:
    """Each method is ∂S/∂(the `Netlist` value of its name), as (parts, ports, ports).

    Lengths are in λ0, and the hosts' meshes are held still. So are the hosts' higher aperture and
    rim modes: that is exact at cutoff, and off it the relative error is about the hosts' ε_eff.
    """

    def __init__(self, netlist: Netlist, ratio: float = 1.0) -> None:
        self._netlist = netlist
        solution = solve_at(netlist, ratio)
        own = slice(netlist.nports)
        self.s: Array = solution.s[own, own]
        self._all_s = solution.s[:, own]
        self._elements, self._wave = solution.elements, solution.elements.wave
        self._voltages, self._currents = solution.voltages[:, own], solution.currents[:, own]
        self._amplitudes = solution.amplitudes[:, own]

    def area(self) -> Array:
        return self._by_effective_area(self._elements.z_den**2)

    def radius(self) -> Array:
        return self._by_effective_area(self._rod_slopes()[0])

    def dopant_permittivity(self) -> Array:
        return self._by_effective_area(self._rod_slopes()[1])

    def permeability(self) -> Array:
        netlist, elements = self._netlist, self._elements
        u = (self._wave.k * netlist.radius) ** 2 * self._wave.effective(netlist.dopant_permittivity)
        area = netlist.area + self._wave.recession * netlist.wall_length
        weight = 0.5j * self._wave.k * effective_area(area, netlist.radius, u)[0] * elements.z_den
        return np.asarray(weight[:, :, None] * _outer(self._amplitudes))

    def host_permittivity(self) -> Array:
        from skrf_zim.solver.shape.response import mode_weights

        def slope(host: "ReducedHost", k_squared: Array, permittivity: Array) -> Array:
            modes = mode_weights(host, k_squared, permittivity).T * host.main
            return np.asarray(modes.T @ modes)

        return self._by_compliance(slope)

    def cage_offset(self) -> Array:
        return self._by_compliance(lambda host, *_: host.cage)

    def gap_length(self) -> Array:
        return self._by_length(*self._gaps())

    def gap_permittivity(self) -> Array:
        return self._by_filling(*self._gaps(), self._netlist.gap_length)

    def line_length(self) -> Array:
        return self._by_length(*self._lines())

    def line_permittivity(self) -> Array:
        return self._by_filling(*self._lines(), self._netlist.line_length)

    def port_permittivity(self) -> Array:
        """The feed's filling alone, which moves the impedance that S is normalised to."""
        incident = np.eye(*self._all_s.shape)
        slope = 0.25 / (self._netlist.port_permittivity - self._wave.cutoff_term)
        return np.asarray(slope[:, :, None] * (_outer(incident) - _outer(self._all_s)))

    def cutoff(self) -> Array:
        """f_c/f0 is λ0 over twice the guide's height. It lowers every ε_eff."""
        netlist, wave = self._netlist, self._wave
        hosts = [[host.wall_density] for host in netlist.hosts]
        inside = (
            (self.dopant_permittivity(), 0.0),
            (self.host_permittivity(), np.array(hosts or 0.0)),
            (self.gap_permittivity(), 2 / netlist.gap_width),
            (self.line_permittivity(), 2 / netlist.port_width),
        )
        # Each is −(f_c/2)·∂ε_eff/∂f_c: from the plates, and from side walls of unit density.
        plates = wave.lossy_cutoff_term / (1 + 4 * wave.recession * netlist.cutoff)
        sides = -wave.recession * wave.cutoff_term
        total = self.port_permittivity().sum(axis=0) * wave.cutoff_term
        for slopes, density in inside:
            total = total + np.sum(slopes * (plates + sides * density)[:, :, None], axis=0)
        return np.asarray(-2 * total / (netlist.cutoff.item() or 1.0))[None]

    def _by_compliance(self, slope: "Callable[[ReducedHost, Array, Array], Array]") -> Array:
        """From the slope of each host's compliance, given the host, its k² and its ε_eff."""
        netlist, k = self._netlist, self._wave.k.item()
        slopes = np.zeros((netlist.topology.bodies, *self.s.shape), complex)
        if netlist.model == "lumped":
            return slopes
        permittivity, k_squared = host_media(netlist, self._wave)
        currents = self._elements.z_den * self._amplitudes
        for body, host in enumerate(netlist.hosts):
            voltages = self._voltages[netlist.topology.arms_on(body)]
            sources = np.vstack([voltages, -1j * k_squared[body] / k * currents[body]])
            change = slope(host, k_squared[body], permittivity[body])
            slopes[body] = -0.5j * k * sources.T @ change @ sources
        return slopes

    def _rod_slopes(self) -> tuple[Array, Array]:
        permittivity = self._wave.effective(self._netlist.dopant_permittivity)
        return effective_area_slopes(self._netlist.radius, self._wave.k, permittivity)

    def _by_effective_area(self, slope: Array) -> Array:
        weight = 0.5j * self._wave.k * self._netlist.permeability * slope
        return np.asarray(weight[:, :, None] * _outer(self._amplitudes))

    def _gaps(self) -> tuple[Array, Array, Array]:
        netlist = self._netlist
        return netlist.topology.gap_arms[:, 0], netlist.gap_width, netlist.gap_permittivity

    def _lines(self) -> tuple[Array, Array, Array]:
        netlist = self._netlist
        return netlist.topology.port_arms, netlist.port_width, netlist.line_permittivity

    def _by_length(self, arms: Array, width: Array, filling: Array) -> Array:
        series, shunt = (part[:, :, None] for part in self._wave.per_length(width, filling))
        return np.asarray(
            0.5j * (series * _outer(self._currents[arms]) - shunt * _outer(self._voltages[arms]))
        )

    def _by_filling(self, arms: Array, width: Array, filling: Array, length: Array) -> Array:
        turns = np.abs(length * np.sqrt(np.abs(filling))).max(initial=0.0)
        nodes, weights = np.polynomial.legendre.leggauss(12 + int(min(12 * turns, 2000)))
        a, b, _ = self._wave.section(length * (nodes + 1) / 2, width, filling)
        voltages = (
            a[:, :, None] * self._voltages[arms, None]
            + 1j * b[:, :, None] * self._currents[arms, None]
        )
        integral = np.einsum("q,gqm,gqn->gmn", weights / 2, voltages, voltages)
        return np.asarray((-0.5j * self._wave.k * length / width)[:, :, None] * integral)


def _outer(rows: Array) -> Array:
    return np.asarray(rows[:, :, None] * rows[:, None, :])
