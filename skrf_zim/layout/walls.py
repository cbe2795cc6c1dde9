"""Which edges of a layout are metal, and which are open."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely

from skrf_zim._base.types import Array, Point
from skrf_zim.layout.planar import Layout


class Contact(NamedTuple):
    """A stretch of the edge of region `first` that runs along region `second`, `gap` away."""

    first: int
    second: int
    start: Point
    end: Point
    gap: float


def contacts(layout: Layout, reach: float | None = None) -> list[Contact]:
    """Where two regions run within `reach` of each other: by default, the open edges."""
    edges, owners = _edges(layout)
    reach = layout.tolerance if reach is None else reach
    found = []
    for edge, other, low, high, gap in _alongside(edges, edges, reach):
        if owners[edge] < owners[other]:
            start, end = _stretch(edges[edge], low, high).tolist()
            found.append(Contact(owners[edge], owners[other], tuple(start), tuple(end), gap))
    return found


def metal_walls(layout: Layout) -> Array:
    """Every edge that is no contact, port or opening, as an array (wall, end, xy)."""
    edges, owners = _edges(layout)
    planes = [(port.start, port.end) for port in layout.ports]
    planes += [(opening.start, opening.end) for opening in layout.openings]
    covers = np.concatenate([edges, np.array(planes, float)])
    open_spans = defaultdict(list)
    for edge, other, low, high, _ in _alongside(edges, covers, layout.tolerance):
        if other >= len(edges) or owners[other] != owners[edge]:
            open_spans[edge].append((low, high))
    walls = []
    for index, edge_ends in enumerate(edges):
        length = float(np.linalg.norm(edge_ends[1] - edge_ends[0]))
        reached = 0.0
        for low, high in [*sorted(open_spans[index]), (length, length)]:
            if low - reached > layout.tolerance or not open_spans[index]:
                walls.append(_stretch(edge_ends, reached, low))
            reached = max(reached, high)
    return np.array(walls).reshape(-1, 2, 2)


def outward_normals(layout: Layout, segments: list[tuple[Point, Point]]) -> Array:
    """For each segment of the outer boundary, the unit vector that points out of the layout."""
    ends = np.array(segments, float).reshape(-1, 2, 2)
    along = ends[:, 1] - ends[:, 0]
    normals: Array = along[:, ::-1] * [1, -1] / np.linalg.norm(along, axis=1, keepdims=True)
    probes = shapely.points(ends.mean(axis=1) + layout.tolerance * normals)
    regions = shapely.STRtree([shapely.Polygon(region.polygon) for region in layout.regions])
    normals[np.unique(regions.query(probes, predicate="intersects")[0])] *= -1
    return normals


def _edges(layout: Layout) -> tuple[Array, list[int]]:
    """All edges as (edge, end, xy), and the region of each."""
    edges, owners = [], []
    for index, region in enumerate(layout.regions):
        polygon = region.polygon
        edges += [(polygon[k - 1], polygon[k]) for k in range(len(polygon))]
        owners += [index] * len(polygon)
    return np.array(edges, float), owners


def _alongside(
    edges: Array, others: Array, reach: float
) -> list[tuple[int, int, float, float, float]]:
    """(edge, other, from, to, gap): `other` stays within `reach` of that stretch of `edge`."""
    tree = shapely.STRtree(shapely.linestrings(others))
    edge, other = tree.query(shapely.linestrings(edges), predicate="dwithin", distance=reach)
    own, foreign = edges[edge] @ [1, 1j], others[other] @ [1, 1j]
    length = np.abs(own[:, 1] - own[:, 0])
    # The other's ends, in a frame where the edge runs from 0 along the real axis.
    local = np.sort((foreign - own[:, :1]) * np.conj(own[:, 1:] - own[:, :1]) / length[:, None])
    span = np.clip(local.real, 0, length[:, None])
    rise = local[:, 1:] - local[:, :1]
    slope = rise.imag / np.maximum(rise.real, 1e-6 * reach)
    gap = np.abs(local[:, :1].imag + slope * (span - local[:, :1].real)).max(axis=1)
    shared = span[:, 1] - span[:, 0]
    # Edges that only meet at a corner, or cross at an angle, share nothing.
    keep = (gap <= reach) & (shared > reach)
    columns = (edge, other, span[:, 0], span[:, 1], gap)
    return list(zip(*(column[keep].tolist() for column in columns), strict=True))


def _stretch(edge: Array, low: float, high: float) -> Array:
    along = (edge[1] - edge[0]) / np.linalg.norm(edge[1] - edge[0])
    return np.array([edge[0] + low * along, edge[0] + high * along])
