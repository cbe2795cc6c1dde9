"""Damped least squares on a netlist's values, with analytic slopes of S."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.optimize import least_squares

from skrf_zim._base.types import Array
from skrf_zim.solver.netlist import Netlist
from skrf_zim.solver.sensitivity import Sensitivities


@dataclass(frozen=True)
class Knobs:
    """Real settings that move the `Netlist` value `field`: each by its row of `pattern` a unit."""

    field: str
    pattern: Array
    low: Array | float = -np.inf
    high: Array | float = np.inf


def one_each(steps: Array, parts: Array) -> Array:
    """The pattern of one knob for each of `parts`, out of all the parts that `steps` has."""
    return np.asarray(np.diag(steps)[parts])


def turned(netlist: Netlist, knobs: list[Knobs], settings: Array) -> Netlist:
    ends = np.cumsum([len(group.pattern) for group in knobs])
    for group, own in zip(knobs, np.split(settings, ends[:-1]), strict=True):
        value = getattr(netlist, group.field) + (own @ group.pattern)[:, None]
        netlist = replace(netlist, **{group.field: value})
    return netlist


def at_rest(knobs: list[Knobs]) -> Array:
    return np.zeros(sum(len(group.pattern) for group in knobs))


def misfit(
    netlist: Netlist, knobs: list[Knobs], goal: Array, ratio: float = 1.0
) -> tuple[Array, Array]:
    """S − goal as real numbers with its Frobenius norm, and their slopes (numbers, knobs)."""
    sensitivities = Sensitivities(netlist, ratio)
    rows, columns = np.triu_indices(len(goal))
    weight = np.where(rows == columns, 1.0, np.sqrt(2))
    error = (sensitivities.s - goal)[rows, columns] * weight
    slopes = np.vstack(
        [group.pattern @ getattr(sensitivities, group.field)()[:, rows, columns] for group in knobs]
    )
    slopes = slopes.T * weight[:, None]
    return np.concatenate([error.real, error.imag]), np.vstack([slopes.real, slopes.imag])


def fit(
    cases: list[tuple[Netlist, Array, float]],
    knobs: list[Knobs],
    damping: float,
    start: Array,
    ratio: float = 1.0,
) -> Array:
    """The settings that bring each (netlist, S, weight) nearest.

    `damping` holds them towards 0, and `ratio` is the f/f0 at which each S was taken.
    """
    hold = damping * np.eye(len(start))

    @lru_cache(maxsize=1)
    def evaluate(key: bytes) -> tuple[Array, Array]:
        settings = np.frombuffer(key)
        errors, slopes = [hold @ settings], [hold]
        for netlist, goal, weight in cases:
            error, slope = misfit(turned(netlist, knobs, settings), knobs, goal, ratio)
            errors.append(weight * error)
            slopes.append(weight * slope)
        return np.concatenate(errors), np.vstack(slopes)

    low = np.concatenate([np.broadcast_to(group.low, len(group.pattern)) for group in knobs])
    high = np.concatenate([np.broadcast_to(group.high, len(group.pattern)) for group in knobs])
    result = least_squares(
        lambda settings: evaluate(settings.tobytes())[0],
        np.clip(start, low, high),
        lambda settings: evaluate(settings.tobytes())[1],
        bounds=(low, high),
        method="dogbox",
        ftol=1e-5,
        gtol=1e-13,
        max_nfev=max(8, min(100, 10_000 // len(start))),
    )
    return np.asarray(result.x)


def unit_step(slopes: Array) -> Array:
    """The change in each part's value that moves S by about 1, from ∂S/∂value."""
    size = np.linalg.norm(slopes, axis=(1, 2))
    return np.asarray(1 / np.maximum(size, 1e-3 * size.max(initial=0.0) + 1e-9))
