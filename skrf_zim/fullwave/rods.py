"""S at f0 as a function of every rod's permittivity, from one factorisation."""

import numpy as np
from scipy import sparse

from skrf_zim._base.types import Array
from skrf_zim.fullwave.formulation import Formulation
from skrf_zim.fullwave.reduced import ReducedModel

# The step in permittivity for the derivative of B, which is very nearly linear in it.
_STEP = 1e-3
_F0 = np.ones(1)
_MOST_BLOCKS = 12


class RodModel:
    """`changes` is what is added to the permittivity of each of the layout's rods."""

    def __init__(self, problem: Formulation) -> None:
        self._model = model = ReducedModel(problem, 1.0)
        slope = (problem.matrix(1.0, _STEP) - model.terms[0]) / _STEP
        count, rods = len(problem.meshed.materials), len(problem.layout.dopants)
        # No two rods share an unknown, so one assembly holds the derivatives of them all.
        for material in range(count - rods, count):
            inside = problem.meshed.mesh.Materials(f"material{material}")
            rows = np.array(problem.solution.space.GetDofs(inside), float)[problem.free]
            model.add_term(sparse.diags_array(rows) @ slope)
        self.refine(np.zeros(rods), 1e-7)

    def s(self, changes: Array) -> Array:
        return np.asarray(self._model.s(np.r_[1, changes][None], _F0)[0])

    def derivatives(self, changes: Array) -> Array:
        """∂S/∂ε of each rod, as (rods, ports, ports)."""
        return self._model.derivatives(np.r_[1, changes], 1.0)[1:]

    def refine(self, changes: Array, tolerance: float) -> float:
        """Grow the basis until S at `changes` settles to `tolerance`. Returns how far S moved."""
        first = last = self.s(changes)
        for _ in range(_MOST_BLOCKS):
            self._model.enrich(np.r_[1, changes], 1.0)
            before, last = last, self.s(changes)
            if np.linalg.norm(last - before) <= tolerance:
                break
        return float(np.linalg.norm(last - first))
