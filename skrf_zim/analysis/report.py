"""The quick answers about a design, in one place."""

from dataclasses import dataclass

import numpy as np

from skrf_zim.analysis.bands import Band, band, goal_of
from skrf_zim.analysis.stability import Stability, stability
from skrf_zim.model.design import Design
from skrf_zim.solver.backend import matrix_at_f0
from skrf_zim.solver.models import backend_for

_WEAKEST_PATH = 1e-2
_DELAY_STEP = 1e-9  # of f0


@dataclass(frozen=True)
class SignalPath:
    """A way through, between two `ports` that count from 0, at f0.

    `insertion_loss` is −20·log10|S| in dB, and `excess_loss` the part of it that the target does
    not ask for. `group_delay` is in seconds.
    """

    ports: tuple[int, int]
    insertion_loss: float
    excess_loss: float
    group_delay: float


@dataclass(frozen=True)
class Analysis:
    """`error` is the largest |S − target| at f0, or None for a design with no target.

    `return_loss_band` meets `return_loss` alone, and `band` meets `deviation` too.
    """

    model: str
    error: float | None
    frobenius_error: float | None
    return_loss: float
    deviation: float
    return_loss_band: Band | None
    band: Band | None
    paths: tuple[SignalPath, ...]
    gain_bodies: tuple[str, ...]
    stability: Stability


def signal_paths(design: Design, model: str | None = None) -> tuple[SignalPath, ...]:
    """Each transmission that the target asks for, down to −40 dB."""
    ratio = 1 + _DELAY_STEP * np.array([-1.0, 0.0, 1.0])
    low, s, high = backend_for(design, model).sweep(ratio)
    goal = goal_of(design, model)
    paths = []
    for m, n in np.argwhere(np.triu(np.abs(goal), 1) >= _WEAKEST_PATH).tolist():
        loss = -20 * np.log10(max(abs(s[m, n]), 1e-20))
        turn = np.angle(high[m, n] * low[m, n].conjugate())
        delay = -turn / (2 * np.pi * design.f0 * (ratio[2] - ratio[0]))
        excess = loss + 20 * np.log10(abs(goal[m, n]))
        paths.append(SignalPath((m, n), float(loss), float(excess), float(delay)))
    return tuple(paths)


def analyze(
    design: Design, *, return_loss: float = 20.0, deviation: float = 0.05, model: str | None = None
) -> Analysis:
    """The error at f0, the bands, each path's loss and delay, and the stability verdict."""
    backend = backend_for(design, model)
    model = backend.name
    miss = None if design.target is None else matrix_at_f0(backend) - design.target
    return Analysis(
        model=model,
        error=None if miss is None else float(np.abs(miss).max()),
        frobenius_error=None if miss is None else float(np.linalg.norm(miss)),
        return_loss=return_loss,
        deviation=deviation,
        return_loss_band=band(design, return_loss=return_loss, deviation=None, model=model),
        band=band(design, return_loss=return_loss, deviation=deviation, model=model),
        paths=signal_paths(design, model),
        gain_bodies=tuple(body.name for body in design.bodies if body.needs_gain),
        stability=stability(design, model=model),
    )
