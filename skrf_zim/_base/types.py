"""Type names shared by the whole package."""

from collections.abc import Callable
from typing import Any, TypeAlias

from numpy.typing import NDArray

# Real or complex: most of the physics takes either, and stays real where it can for speed.
Array: TypeAlias = NDArray[Any]
Point: TypeAlias = tuple[float, float]
Polygon: TypeAlias = tuple[Point, ...]
# Called with (steps done, steps in all).
Progress: TypeAlias = Callable[[int, int], None]
