"""Closing the retuning loop with the field solver."""

from typing import Literal

import numpy as np

from skrf_zim._base import checks
from skrf_zim._base.types import Array, Progress
from skrf_zim.errors import warn
from skrf_zim.fullwave.solver import FieldSolver
from skrf_zim.layout.build import planar_layout
from skrf_zim.model.design import Design
from skrf_zim.refine.tune import (
    Tuning,
    check_tunable,
    distance,
    with_fitted_offsets,
)
from skrf_zim.synthesis.doped.retune import loss_floor, miss, retune

_RESULTS_KEPT = 3


def tune_fullwave(
    design: Design,
    *,
    mode: Literal["scalar", "vector"] = "vector",
    goal: float = 2.5e-3,
    solves: int = 8,
    progress: Progress | None = None,
) -> Tuning:
    """Solve the layout at f0 and correct it, until S is within `goal` of the target.

    `goal` is a Frobenius norm. Where loss keeps the target out of reach, it is counted from the
    least error that the loss allows. The design that comes back is one that was solved, so the last
    of the `errors` is its own.
    """
    check_tunable(design)
    goal, solves = (
        checks.positive("The goal", goal),
        checks.whole("The number of solves", solves, 1),
    )
    results: list[tuple[Design, Array]] = []
    for done in range(solves):
        if progress:
            progress(done, solves)
        s = FieldSolver(planar_layout(design), mode=mode).network(design.f0).s[0]
        results.append((design, s))
        found = with_fitted_offsets(results[-_RESULTS_KEPT:], None)
        results[-1] = found, s
        design = retune(found, new_lines=True)
        floor = loss_floor(s, np.asarray(design.target))
        reachable = min(miss(design, None), 1.5 * floor) if floor > goal / 2 else 0.0
        reached = distance(found, s) <= reachable + goal
        if reached:
            break
    errors = [distance(built, s) for built, s in results]
    best = len(errors) - 1 if reached else errors.index(min(errors))
    if not reached:
        warn(
            f"After {solves} solves the design is still {errors[best]:.2g} from its target. Tune "
            "the result again, or use more wires in each cage."
        )
    if progress:
        progress(solves, solves)
    tuned = results[best][0]
    return Tuning(tuned, tuple(errors[: best + 1]), miss(tuned, None))
