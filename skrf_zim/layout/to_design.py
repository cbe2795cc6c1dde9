"""From a planar build to the design that models it."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from skrf_zim._base import limits
from skrf_zim._base.types import Polygon
from skrf_zim.errors import ZimError, warn
from skrf_zim.layout.contents import part_label
from skrf_zim.layout.joints import Doorway, Link, beyond_circuit, links, region_label
from skrf_zim.layout.planar import Layout
from skrf_zim.model.apertures import corners
from skrf_zim.model.design import Design
from skrf_zim.model.parts import Arm, Body, Dopant, Gap, Port
from skrf_zim.model.polygons import format_point

# Of a wire's radius: a wire further than this from its rod's rim is no part of a cage.
_CAGE_REACH = 10.0


class _Seat(NamedTuple):
    """An opening moved onto its body's wall, whose counter-clockwise direction is `along`."""

    arm: Arm
    width: float
    along: complex


def design_from_layout(layout: Layout) -> Design:
    """The bodies, gaps and ports of `layout`. What a circuit cannot stand for is refused."""
    if layout.openings:
        raise ZimError(
            "This layout is a sheet of separate bodies, with no guides or ports. Use the design "
            "file that it was made from."
        )
    found = links(layout)
    between = [link for link in found if link.ends[1].port is None]
    openings = defaultdict(list)
    for link in found:
        for end in link.ends:
            if end.body is not None:
                openings[end.body].append(end)
    indices = [n for n, region in enumerate(layout.regions) if region.kind == "body"]
    names = _unique_names(layout, [*indices, *(link.region or 0 for link in between)])
    dopants = _dopants(layout, indices)

    bodies = []
    seats: dict[Doorway, _Seat] = {}
    for index in indices:
        region, name = layout.regions[index], names[index]
        outline = _straightened(region.polygon, openings[index], layout.tolerance)
        seats |= _seats(name, outline, openings[index], layout.tolerance)
        bodies.append(
            Body(name, outline=outline, dopant=dopants.get(index), permittivity=region.permittivity)
        )
    gaps = []
    for link in between:
        assert link.region is not None
        first, second = (seats[end] for end in link.ends)
        gaps.append(
            Gap(
                names[link.region],
                (first.arm, second.arm),
                length=link.length,
                width=min(first.width, second.width),
                permittivity=layout.regions[link.region].permittivity,
            )
        )
    fed = {link.ends[1].port: link for link in found}
    ports = [_port(layout, n, fed[n], seats[fed[n].ends[0]]) for n in range(len(layout.ports))]
    wires, wire_radius, strays = _cages(layout)
    design = Design(
        layout.f0,
        tuple(bodies),
        tuple(gaps),
        tuple(ports),
        name=layout.name or "layout",
        conductivity=layout.conductivity,
        wires=wires,
        wire_radius=wire_radius,
    )
    if layout.wires:
        stray = f" ({strays:,} of them round no dopant)" if strays else ""
        warn(
            f"The circuit models leave out the layout's {len(layout.wires):,} wires{stray} and "
            "assume ideal cages. `fullwave` in its vector mode solves the wires as drawn."
        )
    return design


def _unique_names(layout: Layout, indices: list[int]) -> dict[int, str]:
    wanted = {n: layout.regions[n].name or f"{layout.regions[n].kind} {n + 1}" for n in indices}
    taken, used, names = set(wanted.values()), set(), {}
    for index, name in wanted.items():
        if name in used:
            while name in taken:
                name += f" (region {index + 1})"
            taken.add(name)
        used.add(name)
        names[index] = name
    return names


def _dopants(layout: Layout, bodies: list[int]) -> dict[int, Dopant]:
    """By their bodies' region indices."""
    shapes = shapely.STRtree([shapely.Polygon(layout.regions[n].polygon) for n in bodies])
    owners: dict[int, int] = {}
    for number, rod in enumerate(layout.dopants):
        body = bodies[shapes.nearest(shapely.Point(rod.center))]
        if body in owners:
            first = part_label("dopant", owners[body], layout.dopants[owners[body]].name)
            raise beyond_circuit(
                f"The body {region_label(layout, body)} holds both {first} and "
                f"{part_label('dopant', number, rod.name)}",
                "Keep one dopant in a body",
            )
        owners[body] = number
    rods = {body: layout.dopants[number] for body, number in owners.items()}
    return {n: Dopant(rod.radius, rod.permittivity, center=rod.center) for n, rod in rods.items()}


def _straightened(outline: Polygon, openings: list[Doorway], tolerance: float) -> Polygon:
    """Without the vertices in an opening, where rounding may have put a kink in a straight wall."""
    points = np.array(outline) @ [1, 1j]
    keep = np.ones(len(points), bool)
    for opening in openings:
        width = abs(opening.end - opening.start)
        local = (points - opening.start) * width / (opening.end - opening.start)
        inside = np.abs(local.real - width / 2) < width / 2 - 2 * tolerance
        keep &= ~(inside & (np.abs(local.imag) <= tolerance))
    return tuple(vertex for vertex, kept in zip(outline, keep, strict=True) if kept)


def _seats(
    name: str, outline: Polygon, openings: list[Doorway], tolerance: float
) -> dict[Doorway, _Seat]:
    starts = corners(outline) @ [1, 1j]
    walls = np.roll(starts, -1) - starts
    lengths = np.abs(walls)
    spans = []
    for opening in openings:
        local = (np.array([[opening.start], [opening.end]]) - starts) * lengths / walls
        on_wall = np.clip(local.real, 0, lengths)
        misses = np.abs(local - on_wall).max(axis=0)
        wall = int(misses.argmin())
        if misses[wall] > 4 * tolerance:
            raise beyond_circuit(
                f"The opening of {name[:60]!r} at "
                f"{format_point((opening.start.real, opening.start.imag))} is in a curved wall",
                "Make the wall straight there",
            )
        spans.append((wall, on_wall[:, wall].min(), on_wall[:, wall].max(), opening))
    seats = {}
    reached: dict[int, float] = {}
    for wall, low, high, opening in sorted(spans, key=lambda span: span[:2]):
        # Ports side by side may overlap by a rounding error.
        start, reached[wall] = max(low, reached.get(wall, 0.0)), high
        along = complex(walls[wall] / lengths[wall])
        middle = starts[wall] + along * (start + high) / 2
        seats[opening] = _Seat(Arm(name, (middle.real, middle.imag)), high - start, along)
    return seats


def _port(layout: Layout, number: int, link: Link, seat: _Seat) -> Port:
    plane = layout.ports[number]
    feed = complex(plane.permittivity)
    if feed.imag:
        raise beyond_circuit(
            f"The feed of port {number + 1} has {'loss' if feed.imag < 0 else 'gain'}",
            "Give the port a real permittivity and draw a lossy line as a guide",
        )
    line = feed if link.region is None else layout.regions[link.region].permittivity
    return Port(
        seat.arm,
        width=seat.width,
        permittivity=feed.real,
        line_length=link.length,
        line_permittivity=None if line == feed else line,
        load=plane.load,
        reversed=((complex(*plane.end) - complex(*plane.start)) / seat.along).real < 0,
    )


def _cages(layout: Layout) -> tuple[int, float | None, int]:
    """The count and radius of a cage's wires, and how many wires are in no cage.

    Unless every cage is the same even ring, the count and radius are a design's defaults.
    """
    if not layout.wires:
        return 0, None, 0
    if not layout.dopants:
        return Design.wires, None, len(layout.wires)
    centers = np.array([rod.center for rod in layout.dopants])
    spots = np.array([wire.center for wire in layout.wires])
    radii = np.array([wire.radius for wire in layout.wires])
    rims = np.array([rod.radius for rod in layout.dopants])
    # A thin rod's centre may be nearer than that of the thick rod which the wire stands on.
    distances, near = cKDTree(centers).query(spots, range(1, min(len(centers), 4) + 1))
    clear = distances - rims[near]
    owner, clear = near[np.arange(len(near)), clear.argmin(axis=1)], clear.min(axis=1)
    strays = int(np.sum(clear > _CAGE_REACH * radii))
    counts = np.bincount(owner, minlength=len(centers))
    count, slack = int(counts[0]), 2 * layout.tolerance
    alike = np.ptp(counts) == 0 and np.ptp(radii) <= 1e-3 * radii[0] and np.ptp(clear) <= slack
    if alike and not strays and count <= limits.MAX_WIRES_PER_CAGE:
        angles = np.angle((spots - centers[owner]) @ [1, 1j])
        steps = np.diff(angles[np.lexsort((angles, owner))].reshape(-1, count))
        if np.all(np.abs(steps - 2 * np.pi / count) * rims[:, None] <= slack):
            return count, float(radii[0]), 0
    return Design.wires, None, strays
