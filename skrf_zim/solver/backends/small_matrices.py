"""Linear algebra on many small matrices, with the samples along the last axis."""

import numpy as np

from skrf_zim._base.types import Array

# Up to this size, LAPACK's cost for each call outweighs its arithmetic.
_LARGEST_SWEPT = 13
_FEWEST_SWEPT = 64
# Elimination without pivoting loses about this factor in accuracy before LAPACK takes over.
_LARGEST_MULTIPLIER = 300.0


def too_large(values: Array, limit: float) -> Array:
    """Which columns of a contiguous complex array hold a part above `limit`, or a NaN."""
    parts = values.view(float)
    if parts.max(initial=0.0) < limit and parts.min(initial=0.0) > -limit:
        return np.zeros(values.shape[1], bool)
    return np.asarray(~(np.abs(parts).max(axis=0) < limit).reshape(-1, 2).all(axis=1))


def inverse_corner(matrices: Array, size: int) -> Array:
    """The first `size` rows and columns of the inverses of symmetric (n, n, samples) `matrices`."""
    if len(matrices) > _LARGEST_SWEPT or matrices.shape[2] < _FEWEST_SWEPT:
        return _pivoted(matrices, size)
    work = matrices.copy()
    ill_conditioned = np.zeros(matrices.shape[2], bool)
    # The sweep operator, on the lower triangle. Rows beyond `size` are only eliminated, so the
    # work shrinks as they go.
    for pivot in reversed(range(len(work))):
        count = max(pivot, size)
        reciprocal = 1 / work[pivot, pivot]
        row = np.concatenate([work[pivot, :pivot], work[pivot:count, pivot]])
        multipliers = row * reciprocal
        ill_conditioned |= too_large(multipliers, _LARGEST_MULTIPLIER)
        for index in range(count):
            if index != pivot:
                work[index, : index + 1] -= multipliers[index] * row[: index + 1]
        if pivot < size:
            multipliers[pivot] = -reciprocal
            work[pivot, :pivot], work[pivot:size, pivot] = multipliers[:pivot], multipliers[pivot:]
    inverse = work[:size, :size]
    for index in range(size):
        lower = inverse[index, : index + 1].view(float)
        np.negative(lower, out=lower)
        inverse[:index, index] = inverse[index, :index]
    if ill_conditioned.any():
        inverse[:, :, ill_conditioned] = _pivoted(matrices[:, :, ill_conditioned], size)
    return inverse


def _pivoted(matrices: Array, size: int) -> Array:
    columns = np.eye(len(matrices), size, dtype=complex)[None]
    return np.linalg.solve(matrices.transpose(2, 0, 1), columns)[:, :size].transpose(1, 2, 0)
