"""What the scalar and vector problems have in common: assemble, terminate, solve."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import ngsolve as ngs
import numpy as np
from scipy import sparse

from skrf_zim._base.types import Array
from skrf_zim.fullwave.factorisation import solve_symmetric
from skrf_zim.fullwave.meshing import Meshed
from skrf_zim.fullwave.ports import Termination


@dataclass(frozen=True, eq=False)
class Solution:
    outgoing: Array  # (feeds, excitations)
    unknowns: Array  # (free unknowns, excitations)
    rounding: float  # an estimate of the rounding error in `outgoing`


class Formulation(ABC):
    """A symmetric system A x = 2j Q a for incident waves a, with Qᵀ x = a + `reflection_sign` b."""

    reflection_sign: int
    # Radians of phase across one element at f0.
    phase_per_element: float

    def __init__(self, meshed: Meshed, space: Any) -> None:
        self.meshed = meshed
        self.solution = ngs.GridFunction(space)
        self.form = ngs.BilinearForm(space, condense=True, symmetric=True)
        # Element interiors are condensed out, and take no part in the factorisation.
        self.free = np.array(space.FreeDofs(coupling=True), bool)

    @abstractmethod
    def set_frequency(self, frequency: float, depth: complex) -> None:
        """Set the form's coefficients; `depth` is the field's penetration into the metal."""

    @abstractmethod
    def termination(self, port: int, frequency: float) -> Termination: ...

    @abstractmethod
    def h_z(self) -> Any:
        """H_z as a function of `solution`."""

    def solve(self, frequency: float, depth: complex, incident: Array) -> Solution:
        """Solve for columns of incident waves at the ends of the mesh, with one factorisation."""
        self.set_frequency(frequency, depth)
        self.form.Assemble()
        matrix, drives = self._system(frequency)
        unknowns, rounding = solve_symmetric(matrix, drives, 2j * incident)
        outgoing = self.reflection_sign * (drives.T @ unknowns - incident)
        return Solution(outgoing, unknowns, rounding)

    def expand(self, unknowns: Array) -> None:
        """Fill `solution`, element interiors included, from one column of the last solve."""
        vector = self.solution.vec
        vector[:] = 0
        vector.FV().NumPy()[self.free] = unknowns
        vector.data += (self.form.harmonic_extension * vector).Evaluate()

    def _system(self, frequency: float) -> tuple[Any, Any]:
        """A and Q on the free unknowns."""
        size = len(self.free)
        values, columns, starts = (np.asarray(part) for part in self.form.mat.CSR())
        matrix = sparse.csr_array((values, columns, starts.astype(np.int32)), shape=(size, size))
        feeds = range(len(self.meshed.plan.feeds))
        ends = [self.termination(port, frequency) for port in feeds]
        dofs = np.concatenate([end.dofs for end in ends])
        scatter = sparse.csr_array(
            (np.ones(len(dofs)), (dofs, np.arange(len(dofs)))), shape=(size, len(dofs))
        )[self.free]
        blocks = sparse.block_diag([sparse.coo_array(end.matrix) for end in ends])
        drives = sparse.block_diag([sparse.coo_array(end.drive[:, None]) for end in ends])
        total = matrix[self.free][:, self.free] + scatter @ blocks @ scatter.T
        return total, scatter @ drives
