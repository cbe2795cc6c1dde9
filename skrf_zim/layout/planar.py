"""A planar build seen from above, as the layout JSON describes it.

Lengths are in metres. Permittivities are the material's own, in the RF convention.
"""

from dataclasses import dataclass
from typing import Literal

from skrf_zim.aliases import Point, Polygon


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
class Layout:
    """Regions between two metal plates `height` apart, with their rods, wires and ports.

    `conductivity` (S/m) is that of the plates and walls; None is a perfect conductor.
    A layout with `openings` is a sheet of separate bodies: it can be drawn but not solved.
    """

    height: float
    regions: tuple[Region, ...]
    dopants: tuple[Rod, ...] = ()
    wires: tuple[Wire, ...] = ()
    ports: tuple[PortPlane, ...] = ()
    conductivity: float | None = None
    name: str = ""
    openings: tuple[Opening, ...] = ()

    def __post_init__(self) -> None:
        from skrf_zim.layout.checks import check_layout

        check_layout(self)

    @property
    def f0(self) -> float:
        """The cutoff of the air-filled guide, in Hz."""
        return float(f"{299_792_458.0 / (2 * self.height):.15g}")

    @property
    def nports(self) -> int:
        """The device's own ports: loads are not counted."""
        return sum(not port.load for port in self.ports)
