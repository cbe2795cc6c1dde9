"""The band round f0 in which a design does its job."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from skrf_zim._base import checks
from skrf_zim._base.types import Array
from skrf_zim.errors import ZimError
from skrf_zim.model.design import Design
from skrf_zim.solver.backend import matrix_at_f0
from skrf_zim.solver.band_edges import band_edges, band_excess, search_limits
from skrf_zim.solver.models import backend_for

# Past this many bodies, finding the poles takes longer than a far denser scan would.
_LARGEST_WITH_POLES = 100


@dataclass(frozen=True)
class Band:
    """From `start` to `stop` in Hz; `fraction` is the width over f0.

    If `open_ended`, it reaches as far as the model holds, and the true band may be wider.
    """

    start: float
    stop: float
    fraction: float
    open_ended: bool


def goal_of(design: Design, model: str | None) -> Array:
    """The target or, for a design that has none, its own S at f0."""
    return matrix_at_f0(backend_for(design, model)) if design.target is None else design.target


def band(
    design: Design,
    *,
    return_loss: float | None = 20.0,
    deviation: float | None = 0.05,
    model: str | None = None,
) -> Band | None:
    """The unbroken band round f0 that meets both criteria; None for either switches it off.

    Every port that the target matches has `return_loss` dB or better, and every |S_mn| is within
    `deviation` of the target's. There is no band if that fails at f0, nor, by return loss alone,
    if the target leaves a port unmatched.
    """
    if return_loss is None and deviation is None:
        raise ZimError("A band needs a criterion. Give a return loss, a deviation or both.")
    if return_loss is not None:
        return_loss = checks.positive("The return loss in dB", return_loss)
    if deviation is not None:
        deviation = checks.positive("The deviation", deviation)
    backend, goal = backend_for(design, model), goal_of(design, model)
    if deviation is None and np.abs(np.diag(goal)).max() > 10 ** (-(return_loss or 0) / 20):
        return None
    suspects = None
    if len(design.bodies) <= _LARGEST_WITH_POLES:
        with suppress(ZimError):
            suspects = backend.natural_frequencies()[0]
    edges = band_edges(backend, band_excess(goal, return_loss, deviation), suspects)
    if edges is None:
        return None
    open_ended = bool(np.isclose(edges, search_limits(backend), rtol=1e-9, atol=0).any())
    return Band(design.f0 * (1 - edges[0]), design.f0 * (1 + edges[1]), sum(edges), open_ended)


def sweep_range(design: Design, *, model: str | None = None) -> tuple[float, float]:
    """A round range in Hz, centred on f0, that shows the band and its skirts."""
    backend = backend_for(design, model)
    own, limit = matrix_at_f0(backend), min(search_limits(backend))
    scale = max(1.0, float(np.abs(own).max()))
    half = max(band_edges(backend, band_excess(own, None, 0.32 * scale), precision=1e-2) or (0.0,))
    if half >= limit:  # only phases move

        def turned(s: Array) -> Array:
            return np.asarray(np.abs(s - own).max(axis=(1, 2)) - scale)

        half = max(band_edges(backend, turned, precision=1e-2) or (0.0,))
    steps = np.outer(10.0 ** np.arange(-9, 0), [1, 2, 3, 5]).ravel()
    steps = steps[steps <= max(limit, steps[0])]
    half = float(steps[min(int(np.searchsorted(steps, 1.5 * half)), len(steps) - 1)])
    return design.f0 - half * design.f0, design.f0 + half * design.f0
