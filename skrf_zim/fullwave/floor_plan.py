"""From a layout to the planar graph that is meshed."""

import numpy as np
import shapely

from skrf_zim._base.types import Array
from skrf_zim.fullwave.circles import place_circles
from skrf_zim.fullwave.plan import Circle, Feed, FloorPlan
from skrf_zim.fullwave.shared_edges import (
    along,
    attach,
    distinct,
    join,
    refuse_pinches,
    singular_vertices,
    xy,
)
from skrf_zim.layout.planar import Layout

# A port line shorter than this share of its width would be a sliver, so it joins the feed.
SLIVER = 0.05


def floor_plan(layout: Layout, *, with_wires: bool) -> FloorPlan:
    """Join the regions along shared edges, and place the ports, rods and wires."""
    wavelength = 2 * layout.height
    tolerance = layout.tolerance / wavelength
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
    feeds = [_absorb_slivers(feed, outlines, fillings, tolerance) for feed in feeds]
    ends = np.array([point for feed in feeds for point in (feed.start, feed.end)])
    corners = distinct(np.concatenate([*outlines, ends]), tolerance)
    edges = join(outlines, corners, tolerance)
    refuse_pinches(edges, corners, wavelength)
    feeds = [attach(feed, port, edges, corners, tolerance) for port, feed in enumerate(feeds)]
    singular = singular_vertices(edges, corners, fillings, feeds)

    circles = [
        Circle(complex(*rod.center) / wavelength, rod.radius / wavelength, inside=domain)
        for domain, rod in enumerate(layout.dopants, len(outlines) + 1)
    ] + [
        Circle(complex(*wire.center) / wavelength, wire.radius / wavelength)
        for wire in (layout.wires if with_wires else ())
    ]
    vertices = corners.tolist()
    circles = place_circles(circles, outlines, edges, vertices, wavelength)
    return FloorPlan(
        np.array(vertices),
        tuple(edges),
        tuple(circles),
        tuple(feeds),
        np.pad(singular, (0, len(vertices) - len(corners))),
        (*fillings, *(complex(rod.permittivity) for rod in layout.dopants)),
        len(outlines),
    )


def _counter_clockwise(outline: Array) -> Array:
    return outline if shapely.LinearRing(xy(outline)).is_ccw else outline[::-1]


def _absorb_slivers(
    feed: Feed, outlines: list[Array], fillings: list[complex], tolerance: float
) -> Feed:
    """Move a feed in through very short pieces of its own guide, and delete those pieces."""
    for number, (outline, filling) in enumerate(zip(outlines, fillings, strict=True)):
        local = along(outline, feed.start, feed.end)
        depth = float(local.imag[np.argmax(abs(local.imag))])
        if abs(depth) > SLIVER * feed.width or filling != feed.permittivity:
            continue
        corners = np.array([0, feed.width, feed.width + 1j * depth, 1j * depth])
        misses = abs(local[:, None] - corners)
        if len(outlines) > 1 and max(misses.min(0).max(), misses.min(1).max()) <= tolerance:
            del outlines[number], fillings[number]
            step = 1j * depth * (feed.end - feed.start) / feed.width
            moved = Feed(feed.start + step, feed.end + step, filling, feed.lead + abs(depth))
            return _absorb_slivers(moved, outlines, fillings, tolerance)
    return feed
