"""Where a body's arms open its outline."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from skrf_zim._base.text import format_length, one_line
from skrf_zim._base.types import Array, Point, Polygon
from skrf_zim.errors import ZimError
from skrf_zim.model.polygons import format_point, signed_area

# Of an arm's width. Hand-typed coordinates have about six digits.
_SLACK = 1e-4


class Aperture(NamedTuple):
    """An opening in wall `wall` of `corners(outline)`, from `start` to `end` counter-clockwise."""

    wall: int
    start: Point
    end: Point


def corners(outline: Polygon) -> Array:
    """The outline counter-clockwise, without the vertices that lie in a straight wall."""
    points = np.array(outline if signed_area(outline) > 0 else outline[::-1])
    after = np.roll(points, -1, axis=0) - points
    heading = after[:, 0] + 1j * after[:, 1]
    return np.asarray(points[np.abs(np.angle(heading / np.roll(heading, 1))) > 1e-5])


@lru_cache(maxsize=4096)
def _place(outline: Polygon, arms: tuple[tuple[Point, float], ...]) -> tuple[Aperture, ...] | str:
    starts = corners(outline) @ np.array([1, 1j])
    walls = np.roll(starts, -1) - starts
    lengths = np.abs(walls)
    placed: list[tuple[int, float, float]] = []
    for at, width in arms:
        local = (complex(*at) - starts) * lengths / walls
        misses = np.abs(local - np.clip(local.real, 0, lengths))
        wall = int(misses.argmin())
        low, high = local[wall].real - width / 2, local[wall].real + width / 2
        slack = _SLACK * width
        if misses[wall] > slack:
            return (
                f"at {format_point(at)} is {format_length(misses[wall])} off the outline. Put its "
                "middle on a wall."
            )
        if low < -slack or high > lengths[wall] + slack:
            return (
                f"at {format_point(at)} is {format_length(width)} wide and runs past a corner. "
                "Move it along the wall, or lengthen the wall."
            )
        if any(w == wall and min(b, high) - max(a, low) > slack for w, a, b in placed):
            return f"at {format_point(at)} overlaps another. Move them apart."
        placed.append((wall, max(low, 0.0), min(high, lengths[wall])))

    def along(wall: int, distance: float) -> Point:
        spot = starts[wall] + walls[wall] * distance / lengths[wall]
        return float(spot.real), float(spot.imag)

    return tuple(Aperture(wall, along(wall, a), along(wall, b)) for wall, a, b in placed)


def place_apertures(
    name: str, outline: Polygon, arms: tuple[tuple[Point, float], ...]
) -> tuple[Aperture, ...]:
    """The opening of each (middle, width) in `arms` of body `name`, or an error saying why not."""
    placed = _place(outline, arms)
    if isinstance(placed, str):
        raise ZimError(f"The arm of {one_line(name)} {placed}")
    return placed
