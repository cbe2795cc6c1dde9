"""From a design to the planar build that it models."""

import cmath
from dataclasses import replace

from skrf_zim._base.text import format_complex, format_length
from skrf_zim.errors import ZimError, warn
from skrf_zim.layout.crossings import crossing_note
from skrf_zim.layout.placement import (
    Placement,
    Pose,
    as_points,
    guide_from,
    local_mouths,
    outward,
    place,
)
from skrf_zim.layout.planar import Layout, Opening, PortPlane, Region, Rod, Wire
from skrf_zim.model.design import Design, port_label

DEFAULT_WIRE_RADIUS = 0.001  # λ0
# λ0. A layout could not tell the ends of a shorter port line apart, so none is ever designed.
SHORTEST_LINE = 3e-4


def why_not_planar(design: Design) -> str | None:
    """Why the design has no planar layout, or None if it has one."""
    local_mouths(design)
    if note := crossing_note(design):
        return note
    try:
        place(design)
    except ZimError as error:
        return str(error)
    return None


def build_layout(
    design: Design, *, wires: int | None = None, wire_radius: float | None = None
) -> Layout:
    """The planar layout or, with a warning that says why, a sheet of the separate bodies."""
    design = with_cages(design, wires, wire_radius)
    if reason := why_not_planar(design):
        warn(
            f"{design.name!r} has no planar layout. {reason} Its bodies are drawn one by one, to "
            "be joined on more than one level; the models take no account of the bends."
        )
        return _sheet(design)
    return _planar(design)


def planar_layout(design: Design) -> Layout:
    """The planar layout, for uses that a sheet of bodies cannot serve."""
    if reason := why_not_planar(design):
        raise ZimError(
            f"{design.name!r} has no planar layout. {reason} The circuit models still sweep it, "
            "and a drawing, DXF or STEP file shows its bodies one by one."
        )
    return _planar(design)


def with_cages(design: Design, wires: int | None, wire_radius: float | None) -> Design:
    """`design` with other cages; None keeps its own."""
    return replace(
        design,
        wires=design.wires if wires is None else wires,
        wire_radius=design.wire_radius if wire_radius is None else wire_radius,
    )


def cage_wire_radius(design: Design) -> float:
    return design.wire_radius or DEFAULT_WIRE_RADIUS * design.wavelength


def _planar(design: Design) -> Layout:
    placement = place(design)
    guides, planes = [], []
    for number, gap in enumerate(design.gaps):
        mouth = placement.mouth(2 * number, gap.ends[0].body)
        guides.append(Region(gap.name, "guide", guide_from(mouth, gap.length), gap.permittivity))
    for number, port in enumerate(design.ports):
        mouth = placement.mouth(2 * len(design.gaps) + number, port.arm.body)
        if 0 < port.line_length < 0.99 * SHORTEST_LINE * design.wavelength:
            warn(
                f"The line of {port_label(design, number)} is only "
                f"{format_length(port.line_length)} long, and is left out of the layout."
            )
        elif port.line_length:
            line = guide_from(mouth, port.line_length)
            name = f"line of {port_label(design, number)}"
            guides.append(Region(name, "guide", line, port.line_filling))
            reach = port.line_length * outward(mouth)
            mouth = mouth[0] + reach, mouth[1] + reach
        start, end = as_points(*(mouth[::-1] if port.reversed else mouth))
        planes.append(PortPlane(start, end, port.permittivity, port.load))
    return _layout(design, placement, guides, planes, [])


def _sheet(design: Design) -> Layout:
    boxes = []
    for body in design.bodies:
        xs, ys = zip(*body.outline or (), strict=True)
        boxes.append((complex(min(xs), max(ys)), max(xs) - min(xs), max(ys) - min(ys)))
    margin = 0.35 * design.wavelength
    row_width = 1.3 * sum((w + margin) * (h + margin) for _, w, h in boxes) ** 0.5
    poses, x, y, row_height = {}, 0.0, 0.0, 0.0
    for body, (corner, width, height) in zip(design.bodies, boxes, strict=True):
        if x and x + width > row_width:
            x, y, row_height = 0.0, y - row_height - margin, 0.0
        poses[body.name] = Pose(shift=complex(x, y) - corner)
        x, row_height = x + width + margin, max(row_height, height)
    placement = Placement(poses, local_mouths(design))

    def guide(name: str, length: float, filling: complex) -> str:
        return f"{name}: {format_length(length)} long, ε {format_complex(complex(filling), 2)}"

    labelled = [
        (end.body, guide(gap.name, gap.length, gap.permittivity))
        for gap in design.gaps
        for end in gap.ends
    ]
    for number, port in enumerate(design.ports):
        name = port_label(design, number) + (" (reversed)" if port.reversed else "")
        line = guide(f"{name}, line", port.line_length, port.line_filling)
        labelled.append((port.arm.body, line if port.line_length else name))
    openings = [
        Opening(label, *as_points(*placement.mouth(arm, body)))
        for arm, (body, label) in enumerate(labelled)
    ]
    return _layout(design, placement, [], [], openings)


def _layout(
    design: Design,
    placement: Placement,
    guides: list[Region],
    planes: list[PortPlane],
    openings: list[Opening],
) -> Layout:
    wire_radius = cage_wire_radius(design)
    regions, rods, wires = [], [], []
    for body in design.bodies:
        pose, rod = placement.poses[body.name], body.dopant
        outline = as_points(*map(pose, body.outline or ()))
        regions.append(Region(body.name, "body", outline, body.permittivity))
        if rod is None:
            continue
        rods.append(Rod(body.name, as_points(pose(rod.center))[0], rod.radius, rod.permittivity))
        for number in range(design.wires):
            angle = 2 * cmath.pi * (number + 0.5) / design.wires
            spot = complex(*rod.center) + cmath.rect(rod.radius + 1.5 * wire_radius, angle)
            wires.append(Wire(as_points(pose(spot))[0], wire_radius))
    return Layout(
        design.wavelength / 2,
        (*regions, *guides),
        tuple(rods),
        tuple(wires),
        tuple(planes),
        design.conductivity,
        design.name,
        tuple(openings),
    )
