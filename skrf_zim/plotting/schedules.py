"""The tables under a layout's drawing, and the tags that tie their rows to the plan."""

import cmath
import math
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np
import shapely

from skrf_zim._base.text import format_complex, shortened
from skrf_zim._base.types import Point, Polygon
from skrf_zim.layout.planar import Layout, Region, Rod, Wire
from skrf_zim.layout.walls import contacts
from skrf_zim.model.polygons import polygon_area

_MOST_ROWS = 240
_MOST_VERTICES = 12


class Schedule(NamedTuple):
    title: str
    heads: tuple[str, ...]
    rows: list[tuple[str, ...]]

    def blocks(self, length: int) -> list[list[str]]:
        """The table as lines of fixed-width text, in blocks of at most `length` rows."""
        rows = self.rows[:_MOST_ROWS]
        widths = [max(map(len, column)) for column in zip(self.heads, *rows, strict=True)]
        head, *lines = (
            "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
            for row in (self.heads, *rows)
        )
        if len(self.rows) > len(rows):
            lines.append(f"and {len(self.rows) - len(rows):,} more: see the DXF file")
        rule = "─" * (sum(widths) + 2 * len(widths) - 2)
        return [
            [self.title + (", continued" if k else ""), head, rule, *lines[k : k + length]]
            for k in range(0, len(lines), length)
        ]


def schedules(layout: Layout) -> tuple[list[Schedule], list[str]]:
    """The tables, and a tag for each region. Guides that are alike share a tag."""
    bodies = [index for index, region in enumerate(layout.regions) if region.kind == "body"]
    tags = {index: f"B{number}" for number, index in enumerate(bodies, 1)}
    guides, guide_tags = _guides(layout)
    tables = [
        *_rods(layout),
        *_bodies([(tags[index], layout.regions[index]) for index in bodies], layout.tolerance),
        guides,
        _ports(layout),
        _openings(layout),
    ]
    tags |= guide_tags
    return [table for table in tables if table.rows], [tags[k] for k in range(len(tags))]


def rectangle_sides(polygon: Polygon, tolerance: float) -> tuple[complex, complex] | None:
    """A rectangle's two sides as vectors x + jy, the longer first; None for any other shape."""
    if len(polygon) != 4:
        return None
    a, b, c, d = (complex(*vertex) for vertex in polygon)
    if abs(a + c - b - d) > tolerance or abs(abs(c - a) - abs(d - b)) > tolerance:
        return None
    return (b - a, c - b) if abs(b - a) >= abs(c - b) else (c - b, b - a)


def _bodies(bodies: list[tuple[str, Region]], tolerance: float) -> list[Schedule]:
    rows: list[tuple[str, ...]] = []
    corners: list[tuple[str, ...]] = []
    for tag, body in bodies:
        polygon, angle = body.polygon, ""
        if sides := rectangle_sides(polygon, tolerance):
            size = f"{_mm(abs(sides[0]))} × {_mm(abs(sides[1]))}"
            period = 90 if abs(sides[0]) - abs(sides[1]) < tolerance else 180
            angle = f"{round(math.degrees(cmath.phase(sides[0])), 2) % period:.2f}°"
        elif len(polygon) > _MOST_VERTICES:
            size = f"{len(polygon)} vertices: see the DXF"
        else:
            size = f"{len(polygon)} vertices"
            corners += [
                ("" if k else tag, "  ".join(map(_place, polygon[k : k + 4])))
                for k in range(0, len(polygon), 4)
            ]
        center = shapely.Polygon(polygon).centroid
        area, filling = f"{polygon_area(polygon) * 1e6:.3f}", format_complex(body.permittivity)
        place = _place((center.x, center.y))
        rows.append((tag, shortened(body.name), size, angle, place, area, filling))
    heads = ("", "name", "size", "angle", "centre", "area, mm²", "ε")
    return [Schedule("BODIES", heads, rows), Schedule("OUTLINES", ("", "vertices"), corners)]


def _guides(layout: Layout) -> tuple[Schedule, dict[int, str]]:
    apertures: dict[int, complex] = {}
    for contact in contacts(layout):
        for index in (contact.first, contact.second):
            apertures.setdefault(index, complex(*contact.end) - complex(*contact.start))
    kinds = {
        index: (
            *_guide_size(region, apertures.get(index), layout),
            format_complex(region.permittivity),
        )
        for index, region in enumerate(layout.regions)
        if region.kind == "guide"
    }
    counts = Counter(kinds.values())
    tags = {kind: f"G{number}" for number, kind in enumerate(counts, 1)}
    rows: list[tuple[str, ...]] = [
        (tags[kind], str(count), *kind) for kind, count in counts.items()
    ]
    table = Schedule("GUIDES", ("", "count", "width", "length", "ε"), rows)
    return table, {index: tags[kind] for index, kind in kinds.items()}


def _guide_size(guide: Region, aperture: complex | None, layout: Layout) -> tuple[str, str]:
    """Width and length. The width lies along the `aperture` where the guide meets a neighbour."""
    if sides := rectangle_sides(guide.polygon, layout.tolerance):
        length, width = sides
        if aperture and abs(math.cos(cmath.phase(length / aperture))) > 0.5:
            length, width = width, length
        return _mm(abs(width)), _mm(abs(length))
    if not aperture:
        return "see the DXF", ""
    return _mm(abs(aperture)), f"{_mm(polygon_area(guide.polygon) / abs(aperture))} (area / width)"


def _rods(layout: Layout) -> list[Schedule]:
    cages = _cages(layout)
    rows: list[tuple[str, ...]] = [
        (
            f"R{index + 1}",
            shortened(rod.name),
            _place(rod.center),
            _mm(rod.radius, 5),
            format_complex(rod.permittivity, 6),
            _cage(rod, cages[index]),
        )
        for index, rod in enumerate(layout.dopants)
    ]
    loose: list[tuple[str, ...]] = [(_place(w.center), _mm(w.radius, 4)) for w in cages[None]]
    return [
        Schedule("RODS", ("", "name", "centre", "radius", "ε", "wire cage"), rows),
        Schedule("WIRES OUTSIDE THE CAGES", ("centre", "radius"), loose),
    ]


def _cages(layout: Layout) -> dict[int | None, list[Wire]]:
    """The wires close round each rod, by its index, and under None all the others."""
    cages: dict[int | None, list[Wire]] = defaultdict(list)
    if not (layout.dopants and layout.wires):
        cages[None] = list(layout.wires)
        return cages
    rods = shapely.STRtree(shapely.points([rod.center for rod in layout.dopants]))
    nearest = rods.nearest(shapely.points([wire.center for wire in layout.wires]))
    for wire, index in zip(layout.wires, nearest.tolist(), strict=True):
        rod = layout.dopants[index]
        close = math.dist(wire.center, rod.center) < 1.2 * rod.radius + 3 * wire.radius
        cages[index if close else None].append(wire)
    return cages


def _cage(rod: Rod, wires: list[Wire]) -> str:
    if not wires:
        return "none"
    radii = [wire.radius for wire in wires]
    distances = [math.dist(wire.center, rod.center) for wire in wires]
    return f"{len(wires)} × r {_span(radii, 4)} on R {_span(distances, 3)}"


def _ports(layout: Layout) -> Schedule:
    rows: list[tuple[str, ...]] = [
        (
            f"{'load' if port.load else 'port'} {number}",
            _mm(math.dist(port.start, port.end)),
            format_complex(port.permittivity),
            f"{_place(port.start)} → {_place(port.end)}",
        )
        for number, port in enumerate(layout.ports, 1)
    ]
    return Schedule("PORTS", ("", "width", "ε", "voltage"), rows)


def _openings(layout: Layout) -> Schedule:
    rows: list[tuple[str, ...]] = [
        (
            f"A{number}",
            shortened(opening.label, 64),
            _mm(math.dist(opening.start, opening.end)),
            _place(tuple(np.add(opening.start, opening.end) / 2)),
        )
        for number, opening in enumerate(layout.openings, 1)
    ]
    return Schedule("OPENINGS", ("", "joins", "width", "centre"), rows)


def _span(lengths: list[float], digits: int) -> str:
    least, most = _mm(min(lengths), digits), _mm(max(lengths), digits)
    return least if least == most else f"{least} to {most}"


def _place(point: Point) -> str:
    return f"({_mm(point[0])}, {_mm(point[1])})"


def _mm(metres: float, digits: int = 3) -> str:
    return f"{round(metres * 1e3, digits) + 0.0:.{digits}f}"
