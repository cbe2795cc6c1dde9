"""Joining outlines along the edges that they share, and finding the ports and corners."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from skrf_zim._base.text import format_length
from skrf_zim._base.types import Array
from skrf_zim.errors import ZimError
from skrf_zim.fullwave.plan import OUTSIDE, Edge, Feed

# Angles that differ by less than this, in radians, make no corner worth refining.
STRAIGHT = 1e-2


def xy(points: Array) -> Array:
    return np.column_stack([points.real, points.imag])


def along(points: Array, start: complex, end: complex) -> Array:
    """Points in the frame of a segment: the distance along it, plus j times that to its left."""
    return (points - start) * (abs(end - start) / (end - start))


def nearest_points(point: complex, starts: Array, ends: Array) -> Array:
    """The point of each segment that is nearest to `point`."""
    shares = np.clip(((point - starts) / (ends - starts)).real, 0, 1)
    nearest: Array = starts + shares * (ends - starts)
    return nearest


def _on_segment(points: Array, start: complex, end: complex, tolerance: float) -> Array:
    """The indices of the points that lie on a segment, in order along it."""
    local = along(points, start, end)
    beyond = local - np.clip(local.real, 0, abs(end - start))
    found = np.flatnonzero(abs(beyond) <= tolerance)
    return found[np.argsort(local.real[found])]


def distinct(points: Array, tolerance: float) -> Array:
    twins = KDTree(xy(points)).query_pairs(tolerance, output_type="ndarray")
    return np.delete(points, twins[:, 1])


def join(outlines: list[Array], vertices: Array, tolerance: float) -> list[Edge]:
    """Every edge once, split wherever a neighbour's corner or a port's end lies on it."""
    tree = KDTree(xy(vertices))
    edges: dict[tuple[int, int], Edge] = {}
    for domain, outline in enumerate(outlines, 1):
        corners = tree.query(xy(outline))[1]
        for first, last in zip(corners, np.roll(corners, -1), strict=True):
            if first == last:
                continue
            chain = _on_segment(vertices, vertices[first], vertices[last], tolerance).tolist()
            for start, end in pairwise(chain):
                if (end, start) in edges:
                    edges[end, start] = replace(edges[end, start], right=domain)
                else:
                    edges[start, end] = Edge(start, end, domain)
    return list(edges.values())


def refuse_pinches(edges: list[Edge], vertices: Array, wavelength: float) -> None:
    """Finite elements would leak through a point where two regions touch."""
    walls = Counter(edge.start for edge in edges if edge.right == OUTSIDE)
    for vertex, count in walls.items():
        if count > 1:
            point = vertices[vertex] * wavelength
            raise ZimError(
                f"Regions touch in a single point, at ({format_length(point.real)}, "
                f"{format_length(point.imag)}). Move them apart, or let them share an edge."
            )


def attach(feed: Feed, port: int, edges: list[Edge], vertices: Array, tolerance: float) -> Feed:
    """Mark the edges that a feed covers, and find on which side of it the device lies."""
    start, end = (vertices[abs(vertices - point).argmin()] for point in (feed.start, feed.end))
    feed = replace(feed, start=start, end=end)
    covered = set(_on_segment(vertices, start, end, tolerance).tolist())
    span = 0j
    for number, edge in enumerate(edges):
        if edge.right == OUTSIDE and edge.port is None and {edge.start, edge.end} <= covered:
            edges[number] = replace(edge, port=port)
            span += vertices[edge.end] - vertices[edge.start]
    if abs(abs(span) - feed.width) > 4 * tolerance or span == 0:
        raise ZimError(
            f"Port {port + 1} does not lie on a free stretch of the outer boundary. Put both its "
            "ends on one straight wall."
        )
    # Outer edges run counter-clockwise, and E along them with H_z > 0 carries power out.
    return replace(feed, polarity=-1 if (span / (feed.end - feed.start)).real > 0 else 1)


def singular_vertices(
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
            singular[edge.end] |= abs(turn - np.pi / 2) > STRAIGHT
        else:
            singular[edge.end] |= abs(turn) > STRAIGHT and turn < np.pi / 2 - STRAIGHT
        if edge.port is not None and feeds[edge.port].permittivity != fillings[edge.left - 1]:
            singular[[edge.start, edge.end]] = True
    return singular
