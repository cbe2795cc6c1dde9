"""Solving a symmetric system whose diagonal has zeros, as both modes' systems do at f0."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from skrf_zim.aliases import Array

# Pivoting would spoil the symmetric ordering and cost five to ten times as much. This shift keeps
# the pivots off zero instead, and refinement against the true matrix removes its effect.
SHIFT = 1e-10j
CONVERGED = 1e-9
ACCEPTABLE = 1e-7
MAX_REFINEMENTS = 30


def solve_symmetric(matrix: Any, sources: Array) -> tuple[Array, float]:
    """The solutions for columns of sources, and the error left in sourcesᵀ·solutions.

    The error is infinite if the matrix is singular.
    """
    if not np.isfinite(matrix.data).all():
        return np.zeros_like(sources), np.inf
    shifted = matrix + SHIFT * sparse.eye_array(matrix.shape[0])
    unknowns, error = _refine(
        matrix,
        sources,
        lambda: splu(
            shifted.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        ),
    )
    if error <= ACCEPTABLE:
        return unknowns, error
    return _refine(matrix, sources, lambda: splu(matrix.tocsc()))


def _refine(matrix: Any, sources: Array, factorise: Callable[[], Any]) -> tuple[Array, float]:
    unknowns, residual, error = np.zeros_like(sources), sources, np.inf
    try:
        factors = factorise()
    except RuntimeError:
        return unknowns, error
    for _ in range(MAX_REFINEMENTS):
        improved = unknowns + factors.solve(residual)
        residual = sources - matrix @ improved
        # By symmetry the solutions also weigh what their residuals do to the result.
        remaining = float(abs(improved.T @ residual).max())
        if not remaining < 0.7 * error:
            break
        unknowns, error = improved, remaining
        if error <= CONVERGED:
            break
    return unknowns, error
