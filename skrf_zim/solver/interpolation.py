"""Evaluating slowly varying terms at a few frequencies, and interpolating them to rounding error.

Only the parts' own terms are treated so. Every resonance comes from the solve at each point.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.polynomial import chebyshev

from skrf_zim._base.types import Array

_TOLERANCE = 2e-13
_NODE_COUNTS = (12, 28)


def _rule(count: int) -> tuple[Array, Array]:
    """Chebyshev nodes, and the matrix from values there to coefficients."""
    nodes = chebyshev.chebpts1(count)
    transform = chebyshev.chebvander(nodes, count - 1) * (2 / count)
    transform[:, 0] /= 2
    return nodes, transform


_RULES = [_rule(count) for count in _NODE_COUNTS]


def smooth_chunks(
    function: Callable[[Array], Array], x: Array, chunk: int, offset: int = 0
) -> Iterator[tuple[slice, Array]]:
    """`function(x)`, a complex (terms, points), up to `chunk` points at a time. `x` is sorted."""
    middle, half = (x[-1] + x[0]) / 2, (x[-1] - x[0]) / 2
    few = len(x) <= 2 * _NODE_COUNTS[-1] or half == 0
    coefficients = None if few else _fit(function, middle, half)
    if coefficients is None and not few:
        split = len(x) // 2
        yield from smooth_chunks(function, x[:split], chunk, offset)
        yield from smooth_chunks(function, x[split:], chunk, offset + split)
        return
    for start in range(0, len(x), chunk):
        part = x[start : start + chunk]
        if coefficients is None:
            terms = function(part)
        else:
            terms = _evaluate(coefficients, (part - middle) / half)
        yield slice(offset + start, offset + start + len(part)), terms


def _fit(function: Callable[[Array], Array], middle: float, half: float) -> Array | None:
    for nodes, transform in _RULES:
        values = function(middle + half * nodes)
        coefficients = values @ transform
        scale = np.maximum(np.abs(values).max(axis=1), 1.0)
        if np.all(np.abs(coefficients[:, -2:]).max(axis=1) <= _TOLERANCE * scale):
            return np.ascontiguousarray(coefficients)
    return None


def _evaluate(coefficients: Array, x: Array) -> Array:
    basis = chebyshev.chebvander(x, coefficients.shape[1] - 1).T
    return np.asarray(coefficients @ basis.astype(complex))
