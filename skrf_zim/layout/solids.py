"""A layout as prisms that fill it without overlapping. Points are complex: x + jy, in metres."""

import cmath
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from skrf_zim._base.types import Polygon
from skrf_zim.errors import warn
from skrf_zim.layout.contents import region_tree
from skrf_zim.layout.planar import Layout, Rod, Wire
from skrf_zim.layout.walls import outward_normals
from skrf_zim.model.polygons import counter_clockwise
from skrf_zim.model.segments import cut_by_circle

# In wire radii: points closer than this are one.
_SAME = 1e-5


class Edge(NamedTuple):
    """A straight line, or an arc about `center` that is counter-clockwise if `turn` is +1."""

    start: complex
    end: complex
    center: complex = 0j
    turn: int = 0


Loop = list[Edge]


class Prism(NamedTuple):
    """A solid from plate to plate: an outer loop, then holes, with the material on their left."""

    kind: str
    name: str
    loops: list[Loop]
    permittivity: complex | None  # None is metal


def prisms(layout: Layout) -> Iterator[Prism]:
    """The regions less their rods and wires, then the rods, then the wires."""
    posts: list[Rod | Wire] = [*layout.dopants, *layout.wires]
    centers = shapely.STRtree(shapely.points(np.reshape([post.center for post in posts], (-1, 2))))
    radii = np.array([post.radius for post in posts])
    widest = radii.max(initial=0.0)
    for region, shape in zip(layout.regions, region_tree(layout).geometries, strict=True):
        near = np.sort(centers.query(shape, predicate="dwithin", distance=widest))
        points = centers.geometries[near]
        astride = shapely.distance(shape.boundary, points) < radii[near] * (1 - _SAME)
        holes = [posts[index] for index in near[shapely.contains(shape, points) & ~astride]]
        outlines = _notched(_outline(region.polygon), [posts[index] for index in near[astride]])
        for outline in outlines:
            own = [hole for hole in holes if len(outlines) == 1 or _holds(outline, hole)]
            loops = [outline, *(_circle(hole, -1) for hole in own)]
            yield Prism(region.kind, region.name, loops, region.permittivity)
    for rod in layout.dopants:
        yield Prism("rod", rod.name, [_circle(rod, 1)], rod.permittivity)
    for number, wire in enumerate(layout.wires, 1):
        yield Prism("wire", str(number), [_circle(wire, 1)], None)


def feeds(layout: Layout) -> list[tuple[int, float, Prism]]:
    """(port index, length, solid): a short piece of each port's feed guide.

    A 3-D solver's wave port takes its mode from the material that it touches, so it cannot sit
    on a body's wall.
    """
    taken = list(region_tree(layout).geometries)
    normals = outward_normals(layout, [(port.start, port.end) for port in layout.ports])
    margin = 2 * layout.tolerance
    found = []
    for index, (port, normal) in enumerate(zip(layout.ports, normals, strict=True)):
        plane = np.array([port.start, port.end])
        for length in layout.height / np.array([2, 4, 8, 16]):
            # Touching anything but its own port would open a wall.
            ahead = [*(plane + 2 * margin * normal), *(plane[::-1] + length * normal)]
            if not shapely.dwithin(shapely.Polygon(ahead), taken, margin / 2).any():
                corners = tuple((x, y) for x, y in [*plane, *(plane[::-1] + length * normal)])
                taken.append(shapely.Polygon(corners))
                solid = Prism("feed", str(index + 1), [_outline(corners)], port.permittivity)
                found.append((index, float(length), solid))
                break
        else:
            warn(f"There is no room for a feed in front of port {index + 1}; it is left out.")
    return found


def _outline(polygon: Polygon) -> Loop:
    points = counter_clockwise(polygon).tolist()
    return [Edge(points[k - 1], points[k]) for k in range(len(points))]


def _circle(post: Rod | Wire, turn: int) -> Loop:
    # Two halves, as CAD kernels disagree about the seam of a whole cylinder.
    center = complex(*post.center)
    east, west = center + post.radius, center - post.radius
    return [Edge(east, west, center, turn), Edge(west, east, center, turn)]


def _holds(outline: Loop, post: Rod | Wire) -> bool:
    corners = [(edge.start.real, edge.start.imag) for edge in outline]
    return len(corners) > 2 and bool(shapely.contains_xy(shapely.Polygon(corners), *post.center))


def _notched(outline: Loop, posts: list[Rod | Wire]) -> list[Loop]:
    """What is left of an outline without the posts astride it, which may cut it in pieces."""
    pieces = outline
    for post in posts:
        pieces = [part for edge in pieces for part in _outside(edge, post)]
    unused = set(range(len(pieces)))
    loops = []
    while unused:
        index = min(unused)
        loop: Loop = []
        while index in unused:
            unused.remove(index)
            loop.append(pieces[index])
            index, arcs = _next_piece(pieces, index, posts)
            loop += arcs
        loops.append(loop)
    return loops


def _outside(edge: Edge, post: Rod | Wire) -> list[Edge]:
    """What is left of a straight edge outside a post."""
    center = complex(*post.center)
    cut = cut_by_circle(edge.start, edge.end, center, post.radius, _SAME * post.radius)
    if cut is None:
        return [edge]
    pieces = ((edge.start, cut[0]), (cut[1], edge.end))
    return [Edge(start, end) for start, end in pieces if start is not None and end is not None]


def _next_piece(pieces: Loop, index: int, posts: list[Rod | Wire]) -> tuple[int, Loop]:
    """The piece that follows piece `index`, and the arc round a post, if any, that leads to it."""
    end, following = pieces[index].end, (index + 1) % len(pieces)
    if pieces[following].start == end:
        return following, []
    post = min(posts, key=lambda post: abs(end - complex(*post.center)) / post.radius)
    center = complex(*post.center)
    clockwise_angles = {
        other: cmath.phase((end - center) / (piece.start - center)) % math.tau
        for other, piece in enumerate(pieces)
        if abs(piece.start - center) < post.radius * (1 + 2 * _SAME)
    }
    following = min(clockwise_angles, key=clockwise_angles.__getitem__)
    return following, [Edge(end, pieces[following].start, center, -1)]
