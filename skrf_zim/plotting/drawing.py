"""A dimensioned drawing of a layout, in millimetres: a plan above tables of its parts."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from skrf_zim._base.text import format_frequency, plot_text, shortened
from skrf_zim._base.types import Array
from skrf_zim.layout.planar import Layout, Rod, Wire
from skrf_zim.layout.walls import metal_walls, outward_normals
from skrf_zim.model.polygons import polygon_area
from skrf_zim.plotting.lettering import CHARACTER_WIDTH, FONT, Lettering, Spot
from skrf_zim.plotting.schedules import Schedule, rectangle_sides, schedules
from skrf_zim.plotting.style import COLORS, new_figure

_BODY, _GUIDE, _ROD, _METAL = "#EAF3FA", "#BFE5D8", "#F7D794", "#222222"
_DIMENSION, _PORT, _LOAD = COLORS[0], COLORS[1], "#8E4585"

# Sizes on the paper, in inches; those of the type are in points.
_USUAL_PLAN = np.array([7.5, 3.6])
_LARGEST_PLAN = np.array([30.0, 24.0])
_LEAST_BODY = 0.62
_SURROUND = 1.15
_MARGIN = 0.7
_HEADING = 1.0
_TABLE_TYPE = 8.0
_LINE = 1.45 * _TABLE_TYPE / 72

# Past this many regions the tags would be too small to read.
_MOST_LABELLED = 600


def plot_layout(layout: Layout) -> Figure:
    """Draw a dimensioned plan in millimetres, above tables of the rods, bodies, guides and ports.

    The page grows with the layout, so that every body keeps a legible size.

    Parameters
    ----------
    layout : Layout
        The layout to draw, from `Design.layout` or `load_layout`.

    Returns
    -------
    matplotlib.figure.Figure
        The drawing. Write it to a file with its `savefig` method.
    """
    corners = 1e3 * np.concatenate([region.polygon for region in layout.regions])
    low, high = corners.min(axis=0), corners.max(axis=0)
    scale = _inches_per_mm(layout, high - low)
    plan = (high - low) * scale + 2 * _SURROUND
    tables, tags = schedules(layout)
    columns, column_width = _table_columns(tables, plan[0])
    width = max(plan[0], len(columns) * column_width, 7.8)
    table_height = _LINE * max(map(len, columns))
    page = np.array([width + 2 * _MARGIN, _HEADING + plan[1] + _MARGIN + table_height + 0.2])

    figure = new_figure(*page)
    figure.set_layout_engine("none")
    bottom = page[1] - _HEADING - plan[1]
    axes = figure.add_axes(
        (_MARGIN / page[0], bottom / page[1], width / page[0], plan[1] / page[1])
    )
    middle, half = (low + high) / 2, np.array([width, plan[1]]) / scale / 2
    frame = (*(middle - half), *(middle + half))
    axes.set(xlim=frame[0::2], ylim=frame[1::2], aspect="equal")
    axes.set_xlabel("x (mm)", fontsize=8)
    axes.set_ylabel("y (mm)", fontsize=8)
    axes.tick_params(labelsize=8)

    lettering = Lettering(axes, 1 / (72 * scale))
    walls = 1e3 * metal_walls(layout)
    _draw_parts(axes, layout, walls)
    _draw_overall_size(axes, lettering, low, high)
    _draw_ports(axes, lettering, layout)
    if len(layout.regions) <= _MOST_LABELLED:
        _label_parts(lettering, layout, tags, walls, shapely.box(*frame))
    _write_heading(figure, layout, page[1])
    for number, column in enumerate(columns):
        _write_column(figure, column, _MARGIN + number * column_width, bottom - _MARGIN)
    return figure


def _inches_per_mm(layout: Layout, size: Array) -> float:
    areas = [polygon_area(region.polygon) for region in layout.regions if region.kind == "body"]
    legible = _LEAST_BODY / (1e3 * math.sqrt(min(areas))) if areas else 0.0
    if layout.openings:
        legible *= 1.5  # for their labels
    return float(min(max(legible, (_USUAL_PLAN / size).min()), (_LARGEST_PLAN / size).min()))


def _draw_parts(axes: Axes, layout: Layout, walls: Array) -> None:
    outlines = [1e3 * np.array(region.polygon) for region in layout.regions]
    fills = [_BODY if region.kind == "body" else _GUIDE for region in layout.regions]
    axes.add_collection(PolyCollection(outlines, facecolors=fills, edgecolors="0.6", lw=0.4))
    axes.add_collection(LineCollection(list(walls), colors=_METAL, lw=1.3, capstyle="round"))
    openings = [1e3 * np.array([opening.start, opening.end]) for opening in layout.openings]
    axes.add_collection(LineCollection(openings, colors=_PORT, lw=1.6))
    _draw_circles(axes, layout.dopants, _ROD, 0.5)
    # A wire is thinner than a line on the page, so its heavy edge is what shows.
    _draw_circles(axes, layout.wires, _METAL, 1.4)


def _draw_circles(axes: Axes, posts: Sequence[Rod | Wire], fill: str, edge: float) -> None:
    if posts:
        diameters = [2e3 * post.radius for post in posts]
        circles = EllipseCollection(
            diameters,
            diameters,
            0,
            units="xy",
            offsets=1e3 * np.array([post.center for post in posts]),
            offset_transform=axes.transData,
            facecolors=fill,
            edgecolors=_METAL,
            linewidths=edge,
        )
        axes.add_collection(circles, autolim=False)


def _draw_overall_size(axes: Axes, lettering: Lettering, low: Array, high: Array) -> None:
    for along, out in (
        (np.array([1, 0]), np.array([0, -1])),
        (np.array([0, 1]), np.array([-1, 0])),
    ):
        ends = np.array([low, low + (high - low) * along])
        step = out * lettering.point
        _arrow(axes, ends + 62 * step, "<|-|>", _DIMENSION, 0.6)
        extension_lines = [np.array([end + 4 * step, end + 66 * step]) for end in ends]
        axes.add_collection(LineCollection(extension_lines, colors=_DIMENSION, lw=0.3, zorder=0))
        spot = (ends.mean(axis=0) + 70 * step, 90.0 * along[1])
        lettering.write(f"{(high - low) @ along:.3f}", spot, 9, _DIMENSION)


def _draw_ports(axes: Axes, lettering: Lettering, layout: Layout) -> None:
    planes = [(port.start, port.end) for port in layout.ports]
    normals = outward_normals(layout, planes)
    for number, (port, normal) in enumerate(zip(layout.ports, normals, strict=True), 1):
        color, text = (_LOAD, f"load {number}") if port.load else (_PORT, f"port {number}")
        ends, step = 1e3 * np.array([port.start, port.end]), normal * lettering.point
        feed = [ends, *(np.array([end, end + 16 * step]) for end in ends)]
        axes.add_collection(LineCollection(feed, colors=color, lw=0.8, linestyles="dashed"))
        _arrow(axes, ends + 8 * step, "-|>", color, 1.2)
        lettering.reserve(shapely.polygons([*ends, *(ends[::-1] + 16 * step)]))
        reach = np.abs(normal) @ lettering.extent(text, 9) / 2
        lettering.write(text, (ends.mean(axis=0) + 18 * step + reach * normal, 0), 9, color)


def _arrow(axes: Axes, ends: Array, style: str, color: str, width: float) -> None:
    start, end = map(tuple, ends)
    axes.add_artist(
        FancyArrowPatch(
            start,
            end,
            arrowstyle=style,
            mutation_scale=9,
            shrinkA=0,
            shrinkB=0,
            color=color,
            lw=width,
        )
    )


def _label_parts(
    lettering: Lettering, layout: Layout, tags: list[str], walls: Array, frame: shapely.Polygon
) -> None:
    shapes = [shapely.Polygon(1e3 * np.array(region.polygon)) for region in layout.regions]
    centers = 1e3 * np.reshape([rod.center for rod in layout.dopants], (-1, 2))
    radii = 1e3 * np.array([rod.radius for rod in layout.dopants]) + 1.5 * lettering.point
    rods = shapely.union_all(shapely.buffer(shapely.points(centers), radii))
    outside = frame.difference(shapely.union_all(shapes))
    # A length written beside an opening would be read as the opening's.
    strips = shapely.buffer(shapely.linestrings(walls), 10 * lettering.point, cap_style="flat")
    beside_walls = shapely.union_all(strips)
    shapely.prepare(outside)
    _label_openings(lettering, layout, outside)
    for region, shape, tag in zip(layout.regions, shapes, tags, strict=True):
        room = shape.difference(rods)
        size = 8 if region.kind == "body" else 6.5
        inner = [(shapely.get_coordinates(shape.centroid)[0], 0.0), *_spots_within(room)]
        placed = lettering.fit(tag, inner, size, room)
        for index in np.flatnonzero(shapely.contains_xy(shape, centers)):
            # In a body that its rod nearly fills, both tags go on the rod.
            shift = np.array([0, 0 if placed else 4.5 * lettering.point])
            lettering.write(f"R{index + 1}", (centers[index] - shift, 0), 7.5)
            if not placed:
                lettering.write(tag, (centers[index] + shift, 0), 7.5)
                placed = True
        outer = _spots_beside(shape, 0.6 * math.hypot(*lettering.extent(tag, size)))
        if not (placed or lettering.fit(tag, outer, size, outside)):
            lettering.write(tag, inner[-1], size)
        if region.kind == "body":
            is_rectangle = rectangle_sides(region.polygon, layout.tolerance) is not None
            _label_sides(lettering, shape, room.intersection(beside_walls), is_rectangle)


def _label_openings(lettering: Lettering, layout: Layout, outside: shapely.Geometry) -> None:
    """Each opening's label, or where that has no room, its tag."""
    planes = [(opening.start, opening.end) for opening in layout.openings]
    middles = 1e3 * np.reshape(planes, (-1, 2, 2)).mean(axis=1)
    for index, normal in enumerate(outward_normals(layout, planes)):
        middle = middles[index] + 2 * lettering.point * normal
        pitch = np.delete(np.hypot(*(middles - middles[index]).T), index).min(initial=np.inf)
        angle = math.degrees(math.atan2(normal[1], normal[0]))
        for text in (shortened(layout.openings[index].label), f"A{index + 1}"):
            width, height = lettering.extent(text, 6.5)
            # Along the wall, a label must not reach the next opening.
            spots = [(middle + height / 2 * normal, angle + 90)] if width < pitch else []
            spots.append((middle + width / 2 * normal, angle))
            if lettering.fit(text, spots, 6.5, outside, _PORT):
                break


def _label_sides(
    lettering: Lettering, shape: shapely.Polygon, room: shapely.Geometry, is_rectangle: bool
) -> None:
    """The length of each side, just inside it where there is room: the tables have them all."""
    corners = shapely.get_coordinates(shapely.geometry.polygon.orient(shape))
    labelled = set()
    for index, side in enumerate(np.diff(corners, axis=0)):
        length = math.hypot(*side)
        text = f"{length:.3f}"
        if (is_rectangle and index % 2 in labelled) or lettering.extent(text, 6.5)[0] > length:
            continue
        inward = np.array([-side[1], side[0]]) / length * 5.5 * lettering.point
        angle = math.degrees(math.atan2(side[1], side[0]))
        spots = [(corners[index] + t * side + inward, angle) for t in (0.5, 0.3, 0.7, 0.2, 0.8)]
        if lettering.fit(text, spots, 6.5, room, _DIMENSION):
            labelled.add(index % 2)


def _spots_within(room: shapely.Geometry) -> list[Spot]:
    """Points of a grid over `room`, the farthest from its edges first."""
    if room.is_empty:
        return []
    left, bottom, right, top = room.bounds
    x, y = np.meshgrid(np.linspace(left, right, 17), np.linspace(bottom, top, 17))
    points = shapely.points(x.ravel(), y.ravel())
    points = points[shapely.contains(room, points)]
    order = np.argsort(-shapely.distance(room.boundary, points), kind="stable")[:8]
    return [(place, 0.0) for place in shapely.get_coordinates(points[order])]


def _spots_beside(shape: shapely.Polygon, distance: float) -> Iterator[Spot]:
    """Points `distance` outside `shape`, the nearest to its centre first."""
    ring = shape.buffer(distance).exterior
    points = shapely.line_interpolate_point(ring, np.arange(48) / 48, normalized=True)
    for point in points[np.argsort(shapely.distance(shape.centroid, points), kind="stable")]:
        yield np.array([point.x, point.y]), 0.0


def _write_heading(figure: Figure, layout: Layout, top: float) -> None:
    metal = "" if layout.conductivity is None else f" of {layout.conductivity:.3g} S/m"
    kind = "Separate bodies, not in their places" if layout.openings else "Plan"
    marks = "Orange lines are openings." if layout.openings else "Arrows give each port's voltage."
    title = shortened(layout.name, 64) or "Zero-index network"
    lines = (
        f"{kind}, in mm. Height {layout.height * 1e3:.4f} between metal plates{metal}; "
        f"cutoff {format_frequency(layout.f0)}.",
        f"Heavy lines are metal walls. Rods and wires span the height. {marks}",
        "Sizes are inside sizes. A negative imaginary part of ε is loss.",
    )
    paper = figure.dpi_scale_trans
    figure.text(_MARGIN, top - 0.33, plot_text(title), size=12, weight="bold", transform=paper)
    figure.text(_MARGIN, top - 0.45, "\n".join(lines), size=8.5, va="top", transform=paper)


def _table_columns(tables: list[Schedule], width: float) -> tuple[list[list[str]], float]:
    """The tables' lines in as many columns as fit in `width`, and the width of one column."""
    whole = [line for table in tables for block in table.blocks(10**6) for line in block]
    column_width = (max(map(len, whole)) + 4) * CHARACTER_WIDTH * _TABLE_TYPE / 72
    # A long list reads better on a wider page than on a very tall one.
    count = max(int(width / column_width), min(math.ceil(len(whole) / 60), 4))
    columns: list[list[str]] = [[] for _ in range(count)]
    for table in tables:
        for block in table.blocks(max(40, len(whole) // count)):
            min(columns, key=len).extend([*block, ""])
    return [column for column in columns if column], column_width


def _write_column(figure: Figure, lines: list[str], left: float, top: float) -> None:
    for number, line in enumerate(lines):
        if line:
            is_title = number == 0 or not lines[number - 1]
            figure.text(
                left,
                top - number * _LINE,
                plot_text(line),
                size=_TABLE_TYPE,
                family=FONT,
                weight="bold" if is_title else "normal",
                transform=figure.dpi_scale_trans,
            )
