"""How far S strays from its target as one tolerance widens: the Monte Carlo of Fig. S3."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from skrf_zim._base import checks, limits
from skrf_zim._base.types import Array, Progress
from skrf_zim.analysis.bands import goal_of
from skrf_zim.analysis.series import series
from skrf_zim.analysis.tolerance.draws import DrawSolver
from skrf_zim.analysis.tolerance.variation import QUANTITIES, Tolerances, Variation
from skrf_zim.errors import ZimError, check_choice
from skrf_zim.model.design import Design


@dataclass(frozen=True, eq=False)
class Deviations:
    """|S_mn − target| at f0, over the target's largest entry. One value for each of `levels`.

    `largest` and `mean` are taken over the entries of S, and then averaged over the draws.
    `worst` is the largest entry of any draw.
    """

    levels: Array
    largest: Array
    mean: Array
    worst: Array


def deviation_study(
    design: Design,
    quantity: str,
    levels: ArrayLike,
    *,
    draws: int = 2000,
    seed: int = 0,
    model: str | None = None,
    progress: Progress | None = None,
) -> Deviations:
    """Draw every part's `quantity` uniformly within ± each relative level in turn.

    `quantity` is a field of `Tolerances`: the paper uses "permittivity" and "xi". Every level
    scales the same random numbers, so the curves are smooth.
    """
    check_choice("quantity", quantity, QUANTITIES)
    sizes = [checks.not_negative("A level", level) for level in series("levels", levels)]
    draws, seed = checks.whole("The number of draws", draws, 1), checks.whole("The seed", seed)
    limits.check_limit("draws (x levels)", draws * len(sizes), limits.MAX_DRAWS)
    variations = [Variation(design, Tolerances(**{quantity: size})) for size in sizes]  # type: ignore[arg-type]
    goal = goal_of(design, model)
    scale = np.abs(goal).max()
    if scale < 1e-9:
        raise ZimError("The target is all zeros, so a deviation has no scale. Use estimate_yield.")
    largest, mean, worst = np.zeros((3, len(sizes)))
    done = 0
    for index, variation in enumerate(variations):
        solver = DrawSolver(design, variation, np.ones(1), model)
        for errors in variation.batches(draws, seed):
            miss = np.abs(solver.s(errors)[:, 0] - goal) / scale
            largest[index] += miss.max(axis=(1, 2)).sum() / draws
            mean[index] += miss.mean(axis=(1, 2)).sum() / draws
            worst[index] = max(worst[index], miss.max())
            done += len(miss)
            if progress is not None:
                progress(done, draws * len(sizes))
    return Deviations(np.array(sizes), largest, mean, worst)
