"""The modal model over one range of frequency, with its rectangles' matrices interpolated.

A rectangle's matrices are smooth below its own lowest resonance, so a few Chebyshev points give
them. Every resonance of the layout still comes from a solve.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.polynomial import chebyshev

from skrf_zim._base.types import Array
from skrf_zim.solver.modal.model import ModalModel

_ADMITTANCE_TOLERANCE = 1e-8
_METAL_TOLERANCE = 1e-4  # of an effect that is itself small
_MOST_POINTS = 10  # with more, it is as quick to compute the matrices for each solve


class ModelOverRange(ModalModel):
    """`model`, for many frequencies between `low` and `high`."""

    def __init__(self, model: ModalModel, low: float, high: float) -> None:
        vars(self).update(vars(model))
        self._middle, self._half = (high + low) / 2, (high - low) / 2
        self._series: dict[tuple[str, int], Array] = {}

    def admittances(self, index: int, f_norm: Array) -> Array:
        exact = partial(super().admittances, index)
        if points := self._points(index, _ADMITTANCE_TOLERANCE):
            return self._interpolated(("admittance", index), exact, points, f_norm)
        return exact(f_norm)

    def metal(self, index: int, f_norm: Array, unknowns: Array) -> Array:
        exact, size = partial(super().metal, index), unknowns.shape[2]
        if not (points := self._points(index, _METAL_TOLERANCE)):
            return exact(f_norm, unknowns)
        each = np.broadcast_to(np.eye(size), (len(unknowns), 1, size, size))
        form = self._interpolated(("metal", index), lambda x: exact(x, each), points, f_norm)
        return np.asarray(unknowns.mT @ form @ unknowns)

    def _points(self, index: int, tolerance: float) -> int:
        """How many points a batch needs, or 0 if it is not to be interpolated."""
        members = self.batches[index].members
        if self.batches[index].feed:
            return 0
        longest = np.diff(self.plan.boxes[members])[:, ::2].max(axis=1)
        fillings = np.abs(self.plan.permittivity[members])
        resonance = np.min(np.hypot(np.pi / longest, self.q) / (2 * np.pi * np.sqrt(fillings)))
        # The error falls by the size of the largest Bernstein ellipse that holds no singularity.
        distance = min(resonance - self._middle, self._middle) / self._half
        points = np.log(1 / tolerance) / np.arccosh(distance) if distance > 1 else np.inf
        return max(2, int(np.ceil(points))) if points <= _MOST_POINTS else 0

    def _interpolated(
        self, key: tuple[str, int], exact: Callable[[Array], Array], points: int, f_norm: Array
    ) -> Array:
        """`exact(f_norm)`, which is (rectangles, frequencies, unknowns, unknowns)."""
        nodes = chebyshev.chebpts1(points)
        if key not in self._series:
            at = self._middle + self._half * nodes
            self._series[key] = np.concatenate([exact(x) for x in at[:, None]], axis=1)
        values, x = self._series[key], (f_norm - self._middle) / self._half
        weights = chebyshev.chebvander(x, points - 1) @ np.linalg.inv(
            chebyshev.chebvander(nodes, points - 1)
        )
        flat = weights @ values.reshape(len(values), points, -1)
        return np.asarray(flat.reshape(len(values), len(x), *values.shape[2:]))
