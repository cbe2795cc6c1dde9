"""Type names shared by the whole package."""

from collections.abc import Callable
from typing import Any, TypeAlias

from numpy import ndarray
from numpy.typing import NDArray

# Real or complex: most of the physics takes either, and stays real where it can for speed.
Array: TypeAlias = NDArray[Any]
Point: TypeAlias = tuple[float, float]
Polygon: TypeAlias = tuple[Point, ...]
# Called with (steps done, steps in all).
Progress: TypeAlias = Callable[[int, int], None]


class ReadOnlyArrays:
    """A base for immutable objects. NumPy makes an array writable when it is copied or pickled."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        for value in state.values():
            if isinstance(value, ndarray):
                value.flags.writeable = False
        self.__dict__.update(state)
