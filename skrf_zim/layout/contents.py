"""The parts of a planar build, before they are checked to fit together.

Lengths are in metres. Permittivities are the material's own, in the RF convention.
"""

from dataclasses import dataclass
from typing import Literal

from skrf_zim._base.types import Point, Polygon

# Of the height. It covers coordinates typed to six digits, and is far below any machining error.
_TOLERANCE = 2e-4


@dataclass(frozen=True)
class Region:
    """A body (node or channel) or a guide (gap or port line). Shared edges are open."""

    name: str
    kind: Literal["body", "guide"]
    polygon: Polygon
    permittivity: complex = 1.0


@dataclass(frozen=True)
class Rod:
    """A dopant in its place."""

    name: str
    center: Point
    radius: float
    permittivity: complex


@dataclass(frozen=True)
class Wire:
    """A metal post from plate to plate."""

    center: Point
    radius: float


@dataclass(frozen=True)
class PortPlane:
    """A reference plane on the outer boundary. Its voltage is ∫E·dl from `start` to `end`."""

    start: Point
    end: Point
    permittivity: complex
    load: bool = False


@dataclass(frozen=True)
class Opening:
    """On a sheet of separate bodies: an aperture, labelled with what joins it."""

    label: str
    start: Point
    end: Point


@dataclass(frozen=True)
class Parts:
    """What a `Layout` holds."""

    height: float
    regions: tuple[Region, ...]
    dopants: tuple[Rod, ...] = ()
    wires: tuple[Wire, ...] = ()
    ports: tuple[PortPlane, ...] = ()
    conductivity: float | None = None
    name: str = ""
    openings: tuple[Opening, ...] = ()

    @property
    def tolerance(self) -> float:
        """The distance, in metres, within which two edges count as touching."""
        return _TOLERANCE * self.height


def part_label(kind: str, index: int, name: str = "") -> str:
    """What a message calls the part at `index` of its list: "region 3 ('gap 1')"."""
    return f"{kind} {index + 1} ({name[:60]!r})" if name else f"{kind} {index + 1}"
