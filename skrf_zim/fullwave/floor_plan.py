"""A layout as a planar graph: what the mesher needs, with no mesh in it yet."""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely
from scipy.spatial import KDTree

from skrf_zim.aliases import Array
from skrf_zim.errors import ZimError
from skrf_zim.layout.planar import Layout
from skrf_zim.text import format_length

# Points closer than this are one point.
TOLERANCE = 1e-6
# A port line shorter than this share of its width would be a sliver, so it joins the feed.
SLIVER = 0.05
# The domain number of metal and of the feeds. Regions count from 1, and rods follow them.
OUTSIDE = 0


@dataclass(frozen=True)
class Feed:
    """The endless guide behind a port, from where the mesh ends. Points are x + jy."""

    start: complex
    end: complex
    permittivity: complex
    lead: float = 0.0  # from the end of the mesh out to the reference plane
    polarity: int = 0  # the sign of H_z in an incident wave of positive voltage

    @property
    def width(self) -> float:
        return abs(self.end - self.start)


@dataclass(frozen=True)
class Edge:
    """A straight edge between two vertices, with the domains on its two sides."""

    start: int
    end: int
    left: int
    right: int = OUTSIDE
    port: int | None = None


@dataclass(frozen=True)
class Circle:
    """The rim of a rod or a wire."""

    name: str
    center: complex
    radius: float
    inside: int = OUTSIDE
    outside: int = OUTSIDE
    clearance: float = 0.0  # to the nearest edge, or to a circle that is no smaller
    contacts: tuple[float, ...] = ()  # the angles at which other circles nearly touch it


@dataclass(frozen=True, eq=False)
class FloorPlan:
    vertices: Array
    edges: tuple[Edge, ...]
    circles: tuple[Circle, ...]
    feeds: tuple[Feed, ...]
    singular: Array  # for each vertex: whether the field may be unbounded there
    permittivities: tuple[complex, ...]  # of domains 1, 2, ...
    areas: tuple[float, ...]  # of the same domains, with the circles in them cut out
    region_count: int


def floor_plan(layout: Layout, *, with_wires: bool) -> FloorPlan:
    """Join the regions along shared edges, and place the ports, rods and wires."""
    wavelength = 2 * layout.height
    outlines = [
        _counter_clockwise(np.array([complex(*point) for point in region.polygon]) / wavelength)
        for region in layout.regions
    ]
    fillings = [complex(region.permittivity) for region in layout.regions]
    feeds = [
        Feed(
            complex(*port.start) / wavelength,
            complex(*port.end) / wavelength,
            complex(port.permittivity),
        )
        for port in layout.ports
    ]
    feeds = [_absorb_slivers(feed, outlines, fillings) for feed in feeds]
    ends = np.array([point for feed in feeds for point in (feed.start, feed.end)])
    vertices = _distinct(np.concatenate([*outlines, ends]))
    edges = _join(outlines, vertices)
    _refuse_pinches(edges, vertices, wavelength)
    feeds = [_attach(feed, number, edges, vertices) for number, feed in enumerate(feeds)]

    circles = [
        Circle(
            f"dopant {rod.name!r}",
            complex(*rod.center) / wavelength,
            rod.radius / wavelength,
            inside=len(outlines) + number,
        )
        for number, rod in enumerate(layout.dopants, 1)
    ] + [
        Circle(f"wire {number}", complex(*wire.center) / wavelength, wire.radius / wavelength)
        for number, wire in enumerate(layout.wires if with_wires else (), 1)
    ]
    polygons = [shapely.Polygon(_xy(outline)) for outline in outlines]
    circles = _place(circles, polygons)
    areas = [0.0, *(polygon.area for polygon in polygons), *(0.0 for _ in layout.dopants)]
    for circle in circles:
        areas[circle.inside] += np.pi * circle.radius**2
        areas[circle.outside] -= np.pi * circle.radius**2
    return FloorPlan(
        vertices,
        tuple(edges),
        tuple(circles),
        tuple(feeds),
        _singular(edges, vertices, fillings, feeds),
        (*fillings, *(complex(rod.permittivity) for rod in layout.dopants)),
        tuple(areas[1:]),
        len(outlines),
    )


def _xy(points: Array) -> Array:
    return np.column_stack([points.real, points.imag])


def _counter_clockwise(outline: Array) -> Array:
    return outline if shapely.LinearRing(_xy(outline)).is_ccw else outline[::-1]


def _along(points: Array, start: complex, end: complex) -> Array:
    """Points in the frame of a segment: the distance along it, plus j times that to its left."""
    return (points - start) * (abs(end - start) / (end - start))


def _on_segment(points: Array, start: complex, end: complex) -> Array:
    """The indices of the points that lie on a segment, in order along it."""
    local = _along(points, start, end)
    beyond = local - np.clip(local.real, 0, abs(end - start))
    found = np.flatnonzero(abs(beyond) <= TOLERANCE)
    return found[np.argsort(local.real[found])]


def _absorb_slivers(feed: Feed, outlines: list[Array], fillings: list[complex]) -> Feed:
    """Move a feed in through very short pieces of its own guide, and delete those pieces."""
    for number, (outline, filling) in enumerate(zip(outlines, fillings, strict=True)):
        local = _along(outline, feed.start, feed.end)
        depth = float(local.imag[np.argmax(abs(local.imag))])
        if abs(depth) > SLIVER * feed.width or filling != feed.permittivity:
            continue
        corners = np.array([0, feed.width, feed.width + 1j * depth, 1j * depth])
        misses = abs(local[:, None] - corners)
        if len(outlines) > 1 and max(misses.min(0).max(), misses.min(1).max()) <= TOLERANCE:
            del outlines[number], fillings[number]
            step = 1j * depth * (feed.end - feed.start) / feed.width
            moved = Feed(feed.start + step, feed.end + step, filling, feed.lead + abs(depth))
            return _absorb_slivers(moved, outlines, fillings)
    return feed


def _distinct(points: Array) -> Array:
    twins = KDTree(_xy(points)).query_pairs(TOLERANCE, output_type="ndarray")
    return np.delete(points, twins[:, 1])


def _join(outlines: list[Array], vertices: Array) -> list[Edge]:
    """Every edge once, split wherever a neighbour's corner or a port's end lies on it."""
    tree = KDTree(_xy(vertices))
    edges: dict[tuple[int, int], Edge] = {}
    for domain, outline in enumerate(outlines, 1):
        corners = tree.query(_xy(outline))[1]
        for first, last in zip(corners, np.roll(corners, -1), strict=True):
            if first == last:
                continue
            chain = _on_segment(vertices, vertices[first], vertices[last]).tolist()
            for start, end in pairwise(chain):
                if (end, start) in edges:
                    edges[end, start] = replace(edges[end, start], right=domain)
                else:
                    edges[start, end] = Edge(start, end, domain)
    return list(edges.values())


def _refuse_pinches(edges: list[Edge], vertices: Array, wavelength: float) -> None:
    """Finite elements would leak through a point where two regions touch."""
    walls = Counter(edge.start for edge in edges if edge.right == OUTSIDE)
    for vertex, count in walls.items():
        if count > 1:
            point = vertices[vertex] * wavelength
            raise ZimError(
                f"Regions touch in a single point, at ({format_length(point.real)}, "
                f"{format_length(point.imag)}). Move them apart, or let them share an edge."
            )


def _attach(feed: Feed, port: int, edges: list[Edge], vertices: Array) -> Feed:
    """Mark the edges that a feed covers, and find on which side of it the device lies."""
    covered = set(_on_segment(vertices, feed.start, feed.end).tolist())
    span = 0j
    for number, edge in enumerate(edges):
        if edge.right == OUTSIDE and edge.port is None and {edge.start, edge.end} <= covered:
            edges[number] = replace(edge, port=port)
            span += vertices[edge.end] - vertices[edge.start]
    if abs(abs(span) - feed.width) > 4 * TOLERANCE or span == 0:
        raise ZimError(
            f"Port {port + 1} does not lie on a free stretch of the outer boundary. Put both its "
            "ends on one straight wall."
        )
    # Outer edges run counter-clockwise, and E along them with H_z > 0 carries power out.
    return replace(feed, polarity=-1 if (span / (feed.end - feed.start)).real > 0 else 1)


def _place(circles: list[Circle], polygons: list[shapely.Polygon]) -> list[Circle]:
    """Find the domain around each circle, and how much room the circle has."""
    centers = np.array([circle.center for circle in circles])
    radii = np.array([circle.radius for circle in circles])
    regions = shapely.STRtree(polygons)
    placed = []
    for number, circle in enumerate(circles):
        point = shapely.Point(circle.center.real, circle.center.imag)
        hosts = regions.query(point, predicate="within")
        room = polygons[hosts[0]].exterior.distance(point) - circle.radius if len(hosts) else 0.0
        if room <= TOLERANCE:
            raise ZimError(
                f"The field solver cannot mesh {circle.name}: it touches the edge of a region. "
                "Move it wholly inside one."
            )
        distances = abs(centers - circle.center)
        gaps = np.maximum(distances - radii - circle.radius, abs(radii - circle.radius) - distances)
        gaps[number] = np.inf
        if gaps.min() <= TOLERANCE:
            raise ZimError(
                f"The field solver cannot mesh {circle.name}: it touches "
                f"{circles[gaps.argmin()].name}. Leave a gap between them."
            )
        around = np.flatnonzero(distances + circle.radius < radii)
        outside = circles[min(around, key=lambda n: radii[n])].inside if len(around) else None
        near = (gaps < 2 * np.minimum(radii, circle.radius)) & (distances > TOLERANCE)
        # A circle inside another comes closest to it on the side away from its centre.
        headings = (centers - circle.center) * np.where(distances < radii, -1, 1)
        placed.append(
            replace(
                circle,
                outside=int(hosts[0]) + 1 if outside is None else outside,
                clearance=float(gaps[radii >= circle.radius].min(initial=room)),
                contacts=tuple(np.angle(headings[near]).tolist()),
            )
        )
    return placed


def _singular(
    edges: list[Edge], vertices: Array, fillings: list[complex], feeds: list[Feed]
) -> Array:
    """Corners wider than a right angle, and the ends of the interfaces between fillings."""
    singular = np.zeros(len(vertices), bool)
    leaving = {edge.start: edge for edge in edges if edge.right == OUTSIDE}

    def heading(edge: Edge) -> complex:
        return complex(vertices[edge.end] - vertices[edge.start])

    for edge in edges:
        if edge.right != OUTSIDE:
            if fillings[edge.left - 1] != fillings[edge.right - 1]:
                singular[[edge.start, edge.end]] = True
            continue
        following = leaving[edge.end]
        turn = np.angle(heading(following) / heading(edge))
        if edge.port != following.port:
            # Smooth only where the feed carries straight on as the same guide.
            singular[edge.end] |= abs(turn - np.pi / 2) > 1e-6
        else:
            singular[edge.end] |= abs(turn) > 1e-6 and turn < np.pi / 2 - 1e-6
        if edge.port is not None and feeds[edge.port].permittivity != fillings[edge.left - 1]:
            singular[[edge.start, edge.end]] = True
    return singular
