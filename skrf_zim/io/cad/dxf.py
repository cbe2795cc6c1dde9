"""A layout as a DXF plan in millimetres, with one layer for each job."""

import re

import numpy as np
import shapely
from ezdxf import units, zoom
from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new
from ezdxf.layouts.layout import Modelspace

from skrf_zim._base.files import PathLike, replacing
from skrf_zim._base.text import format_complex, format_frequency, one_line
from skrf_zim._base.types import Array, Point
from skrf_zim.layout.planar import Layout
from skrf_zim.layout.walls import metal_walls, outward_normals

# With their AutoCAD colour numbers.
_LAYERS = {
    "WALLS": 7,
    "BODIES": 5,
    "GUIDES": 3,
    "RODS": 30,
    "WIRES": 8,
    "PORTS": 1,
    "LOADS": 6,
    "OPENINGS": 4,
    "LABELS": 7,
}


def write_dxf(layout: Layout, path: PathLike) -> None:
    """Write the plan as an AutoCAD 2010 DXF."""
    document = new("R2010", units=units.MM)
    for name, color in _LAYERS.items():
        document.layers.add(name, color=color)
    space = document.modelspace()
    for region in layout.regions:
        layer = "BODIES" if region.kind == "body" else "GUIDES"
        space.add_lwpolyline(_mm(region.polygon), close=True, dxfattribs={"layer": layer})
    for start, end in metal_walls(layout):
        space.add_line(_mm(start), _mm(end), dxfattribs={"layer": "WALLS"})
    for rod in layout.dopants:
        space.add_circle(_mm(rod.center), 1e3 * rod.radius, dxfattribs={"layer": "RODS"})
    for wire in layout.wires:
        space.add_circle(_mm(wire.center), 1e3 * wire.radius, dxfattribs={"layer": "WIRES"})
    for port in layout.ports:
        layer = "LOADS" if port.load else "PORTS"
        space.add_line(_mm(port.start), _mm(port.end), dxfattribs={"layer": layer})
    for opening in layout.openings:
        space.add_line(_mm(opening.start), _mm(opening.end), dxfattribs={"layer": "OPENINGS"})

    corners = np.concatenate([region.polygon for region in layout.regions])
    low, high = corners.min(axis=0), corners.max(axis=0)
    _add_labels(space, layout, np.array([(low[0] + high[0]) / 2, low[1] - layout.height / 2]))
    zoom.window(space, _mm(low - layout.height), _mm(high + layout.height))
    with replacing(path) as scratch:
        document.saveas(scratch)


def _add_labels(space: Modelspace, layout: Layout, caption_place: Array) -> None:
    size = layout.height / 40

    def label(text: str, place: Array, angle: float = 0.0) -> None:
        entity = space.add_text(
            _inert(text), height=1e3 * size, rotation=angle, dxfattribs={"layer": "LABELS"}
        )
        entity.set_placement(_mm(place), align=TextEntityAlignment.MIDDLE_CENTER)

    for region in layout.regions:
        inside = shapely.Polygon(region.polygon).point_on_surface()
        label(region.name, np.array([inside.x, inside.y + 2 * size]))
        if region.permittivity != 1:
            label(f"eps {format_complex(region.permittivity)}", np.array([inside.x, inside.y]))
    for rod in layout.dopants:
        label(f"eps {format_complex(rod.permittivity, 6)}", np.subtract(rod.center, (0, 2 * size)))
    planes = [(port.start, port.end) for port in layout.ports]
    names = [f"{'load' if port.load else 'port'} {n}" for n, port in enumerate(layout.ports, 1)]
    planes += [(opening.start, opening.end) for opening in layout.openings]
    names += [opening.label for opening in layout.openings]
    for name, plane, normal in zip(names, planes, outward_normals(layout, planes), strict=True):
        along_wall = np.degrees(np.arctan2(normal[1], normal[0])) % 180 - 90
        label(name, np.mean(plane, axis=0) + 2 * size * normal, float(along_wall))
    facts = f"height {layout.height * 1e3:.4f} mm, cutoff {format_frequency(layout.f0)}"
    label(f"{layout.name}: {facts}" if layout.name else facts, caption_place)


def _inert(text: str) -> str:
    r"""`text` with DXF's codes (^J, %%d, \U+00B0) broken by a space.

    Readers agree on the escape for a caret, which is that space, but not on the others.
    """
    return re.sub(r"\^|%(?=%)|\\(?=[UuMm]\+)", r"\g<0> ", one_line(text)[:200])


def _mm(metres: Array | Point | tuple[Point, ...]) -> Array:
    return np.multiply(metres, 1e3)
