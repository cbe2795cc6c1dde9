"""Placing rods and wires in the planar graph."""

from dataclasses import replace

import numpy as np
import shapely

from skrf_zim._base.text import format_length
from skrf_zim._base.types import Array
from skrf_zim.errors import ZimError
from skrf_zim.fullwave.plan import OUTSIDE, Circle, Crossing, Edge
from skrf_zim.fullwave.shared_edges import along, nearest_points, xy

# The narrowest gap that is worth trying to mesh.
TOUCHING = 1e-7


def place_circles(
    circles: list[Circle],
    outlines: list[Array],
    edges: list[Edge],
    vertices: list[complex],
    wavelength: float,
) -> list[Circle]:
    """Find what surrounds each circle. Edges under a wire are cut, which adds to `vertices`."""
    centers = np.array([circle.center for circle in circles])
    radii = np.array([circle.radius for circle in circles])
    regions = shapely.STRtree([shapely.Polygon(xy(outline)) for outline in outlines])
    placed = []
    for number, circle in enumerate(circles):
        room = _distances(circle.center, edges, vertices) - circle.radius
        crossed = [edge for edge, gap in zip(edges, room, strict=True) if gap < 0]
        clearance = room[room >= 0].min()
        if clearance < TOUCHING or any(e.right == OUTSIDE or circle.inside for e in crossed):
            point = circle.center * wavelength
            raise ZimError(
                f"The {'dopant' if circle.inside else 'wire'} at ({format_length(point.real)}, "
                f"{format_length(point.imag)}) grazes the edge of a region. Move it further in."
            )
        crossings = [found for edge in crossed for found in _cut(edge, circle, edges, vertices)]
        gaps = abs(centers - circle.center) - radii - circle.radius
        gaps[number] = np.inf
        near = gaps < 2 * np.minimum(radii, circle.radius)
        placed.append(
            replace(
                circle,
                outside=1
                + int(regions.nearest(shapely.Point(circle.center.real, circle.center.imag))),
                clearance=float(gaps[radii >= circle.radius].min(initial=clearance)),
                contacts=tuple(np.angle(centers[near] - circle.center).tolist()),
                crossings=tuple(sorted(crossings)),
            )
        )
    return placed


def _distances(point: complex, edges: list[Edge], vertices: list[complex]) -> Array:
    starts, ends = np.array([(vertices[edge.start], vertices[edge.end]) for edge in edges]).T
    distances: Array = abs(nearest_points(point, starts, ends) - point)
    return distances


def _cut(edge: Edge, wire: Circle, edges: list[Edge], vertices: list[complex]) -> list[Crossing]:
    """Take out the part of an open edge that lies in a wire."""
    start, end = vertices[edge.start], vertices[edge.end]
    center = complex(along(np.array(wire.center), start, end))
    half_chord = np.sqrt(wire.radius**2 - center.imag**2)
    edges.remove(edge)
    crossings = []
    for entering, distance in ((True, center.real - half_chord), (False, center.real + half_chord)):
        if 0 < distance < abs(end - start):
            vertex = len(vertices)
            vertices.append(start + (end - start) * distance / abs(end - start))
            edges.append(replace(edge, end=vertex) if entering else replace(edge, start=vertex))
            angle = float(np.angle(vertices[vertex] - wire.center))
            crossings.append(Crossing(angle, vertex, edge.right if entering else edge.left))
    return crossings
