"""Real wires: E_t sin(πz/h) on edge elements, and E_z cos(πz/h) on nodal ones.

The two separate exactly between the plates, so this is the 3-D problem. E_z's order is one
higher than E_t's, which makes it enforce div(εE) = 0 exactly and keeps the system regular at f0.
"""

from typing import Any

import ngsolve as ngs
import numpy as np

from skrf_zim.fullwave import feeds, ports
from skrf_zim.fullwave.formulation import Formulation
from skrf_zim.fullwave.meshing import Meshed
from skrf_zim.fullwave.metal import plate_factor


class VectorFormulation(Formulation):
    reflection_sign = 1
    phase_per_element = 1.0

    def __init__(self, meshed: Meshed, order: int, *, lossy_metal: bool) -> None:
        mesh, plan = meshed.mesh, meshed.plan
        perfect = "" if lossy_metal else "wall.*"
        space = ngs.HCurl(mesh, order=order, complex=True, dirichlet=perfect) * ngs.H1(
            mesh, order=order + 1, complex=True, dirichlet=f"{perfect}|.*_caged"
        )
        super().__init__(meshed, space)
        self._lossy_metal = lossy_metal
        self._k0_squared, self._plates, self._walls = (ngs.ParameterC(0j) for _ in range(3))

        (e, e_z), (v, v_z) = space.TnT()
        permittivity = ngs.CoefficientFunction(list(plan.permittivities))
        h_t, w_t = feeds.VERTICAL * e - ngs.grad(e_z), feeds.VERTICAL * v - ngs.grad(v_z)
        self.form += (
            ngs.curl(e) * ngs.curl(v)
            + self._plates * h_t * w_t
            - self._k0_squared * permittivity * (e * v + e_z * v_z)
        ) * ngs.dx
        if lossy_metal:
            self.form += self._walls * (e.Trace() * v.Trace() + e_z * v_z) * ngs.ds("wall.*")

        in_plane, vertical = self.solution.components
        self._first_e_z = space.Range(1).start
        self._overlaps = []
        for port, feed in enumerate(plan.feeds):
            tangent = (feed.end - feed.start) / feed.width
            along = in_plane[0] * tangent.real + in_plane[1] * tangent.imag
            self._overlaps.append(
                (
                    ports.overlaps(in_plane, along, port, feed, order),
                    ports.overlaps(vertical, vertical, port, feed, order + 1),
                )
            )

    def set_frequency(self, frequency: float, depth: complex) -> None:
        self._k0_squared.Set(complex((feeds.VERTICAL * frequency) ** 2))
        self._plates.Set(plate_factor(depth))
        if self._lossy_metal:
            self._walls.Set(1 / depth)

    def termination(self, port: int, frequency: float) -> ports.Termination:
        """The TE and TM admittances of each mode, turned into the E_t and E_z directions."""
        feed = self.meshed.plan.feeds[port]
        along, vertical = self._overlaps[port]
        cosines, sines = along.values.real, vertical.values.imag
        beta = feeds.phase_constant(feed, frequency)
        gamma = feeds.propagation_constants(feed, frequency)
        across = feeds.transverse_wavenumbers(feed)
        plain = ports.weighted_product(cosines, -(beta**2) / gamma, cosines)
        mixed = ports.weighted_product(cosines, -across * feeds.VERTICAL / gamma, sines)
        upright = ports.weighted_product(sines, gamma - feeds.VERTICAL**2 / gamma, sines)
        return ports.Termination(
            np.concatenate([along.dofs, self._first_e_z + vertical.dofs]),
            np.block([[plain, mixed], [mixed.T, upright]]),
            np.concatenate([np.sqrt(beta) * cosines[0], np.zeros(len(vertical.dofs))]),
        )

    def h_z(self) -> Any:
        return 1j * ngs.curl(self.solution.components[0])
