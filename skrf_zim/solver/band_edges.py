"""How far from f0 a condition on S holds, by root finding."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from skrf_zim._base.types import Array
from skrf_zim.solver.backend import Backend, feed_cutoff

# From S (points, ports, ports) to a number a point, which is positive where the condition fails.
Excess = Callable[[Array], Array]

_FARTHEST = 0.1
_NEAREST = 1e-12


def band_excess(target: Array, return_loss: float | None, deviation: float | None) -> Excess:
    """Fails where a matched port reflects more than `return_loss` dB, or an |S_mn| strays."""
    limit = np.inf if return_loss is None else 10 ** (-return_loss / 20)
    matched = np.flatnonzero(np.abs(np.diag(target)) <= limit)

    def excess(s: Array) -> Array:
        sizes = np.abs(s)
        reflected = sizes[:, matched, matched].max(axis=1, initial=0.0) - min(limit, 1e30)
        if deviation is None:
            return np.asarray(reflected)
        return np.asarray(
            np.maximum(reflected, np.abs(sizes - np.abs(target)).max(axis=(1, 2)) - deviation)
        )

    return excess


def search_limits(backend: Backend) -> tuple[float, float]:
    """How far below and above f0, over f0, a band is followed."""
    low, high = backend.valid_range()
    if not low < 1 < high:
        low, high = 1 - 0.1 * _FARTHEST, 1 + 0.1 * _FARTHEST
    return min(_FARTHEST, 0.9 * (1 - feed_cutoff(backend.design)), 1 - low), min(
        _FARTHEST, high - 1
    )


def band_edges(
    backend: Backend, excess: Excess, suspects: Array | None = None, precision: float = 1e-9
) -> tuple[float, float] | None:
    """The distances below and above f0, over f0, at which `excess` first turns positive.

    None if it is positive at f0. `suspects` are natural frequencies (f/f0 − 1), each of which is
    sampled closely, since any grid can step over a resonance.
    """

    def at(detuning: Array) -> Array:
        return excess(backend.sweep(1 + detuning))

    if at(np.zeros(1))[0] > 0:
        return None
    extra = np.empty(0)
    if suspects is not None:
        spread = np.array([-3, -1, -0.4, 0, 0.4, 1, 3])
        extra = (suspects.real[:, None] + suspects.imag[:, None] * spread).ravel()
    below, above = search_limits(backend)
    return (
        _first_failure(lambda x: at(-x), below, -extra, precision),
        _first_failure(at, above, extra, precision),
    )


def _first_failure(
    excess: Callable[[Array], Array], limit: float, extra: Array, precision: float
) -> float:
    coarse = np.geomspace(_NEAREST, limit, 24)
    failing = np.flatnonzero(excess(coarse) > 0)
    end = coarse[failing[0]] if failing.size else limit
    fine = np.sort([*np.linspace(0, end, 201), *extra[(extra > 0) & (extra < end)]])
    failing = np.flatnonzero(excess(fine) > 0)
    if not failing.size or not failing[0]:
        return 0.0 if failing.size else float(end)
    low, high = fine[failing[0] - 1], fine[failing[0]]

    def scalar(x: float) -> float:
        return float(excess(np.array([x]))[0])

    if scalar(low) * scalar(high) > 0:  # an edge within rounding error of a grid point
        return float(low if scalar(low) > 0 else high)
    return float(brentq(scalar, low, high, xtol=1e-16, rtol=precision))
