"""A curved mesh of a floor plan, graded towards its singular corners."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import ngsolve as ngs
import numpy as np
from netgen.geom2d import SplineGeometry
from netgen.meshing import NgException

from skrf_zim.errors import ZimError
from skrf_zim.fullwave.floor_plan import OUTSIDE, Circle, FloorPlan
from skrf_zim.fullwave.sampling import sample_points

# Radians of arc along one element.
ROD_ARC = 0.45
WIRE_ARC = 1.05
# How fast elements may grow away from small features.
GRADING = 0.55
# The size of the elements at a singular corner, as a share of its shortest edge.
CORNER_SIZE = 0.6
# Those elements are then cut into layers, each this much smaller than the last.
CORNER_RATIO = 0.2


@dataclass(frozen=True, eq=False)
class Meshed:
    """A mesh whose domains of one permittivity share the name `material<index>`.

    The metal round such domains is `wall<index>`, and the ports are `port<index>`.
    """

    plan: FloorPlan
    mesh: Any
    materials: tuple[complex, ...]


def mesh_plan(plan: FloorPlan, order: int, phase_per_element: float) -> Meshed:
    """Mesh for elements of the given order, and more finely if that mesh is unsound."""
    materials = tuple(dict.fromkeys(plan.permittivities))
    for fineness in (1.0, 1.2, 1.6, 2.5):
        try:
            geometry = _geometry(plan, materials, phase_per_element, fineness)
            mesh = ngs.Mesh(geometry.GenerateMesh(grading=GRADING / fineness, curvaturesafety=0.3))
            mesh.RefineHP(order, CORNER_RATIO)
            mesh.Curve(order + 2)
        except NgException:
            continue
        if _is_sound(mesh, plan):
            return Meshed(plan, mesh, materials)
    raise ZimError(
        "The layout cannot be meshed. Widen its thinnest regions, and the narrowest gaps between "
        "rods, wires and walls."
    )


def _geometry(
    plan: FloorPlan, materials: tuple[complex, ...], phase_per_element: float, fineness: float
) -> Any:
    geometry = SplineGeometry()
    material = {
        domain: materials.index(permittivity)
        for domain, permittivity in enumerate(plan.permittivities, 1)
    }
    shortest = np.full(len(plan.vertices), np.inf)
    for edge in plan.edges:
        ends = [edge.start, edge.end]
        shortest[ends] = np.minimum(shortest[ends], abs(np.diff(plan.vertices[ends])))
    points = [
        geometry.AppendPoint(
            vertex.real, vertex.imag, maxh=CORNER_SIZE * size / fineness, hpref=singular
        )
        if singular
        else geometry.AppendPoint(vertex.real, vertex.imag)
        for vertex, size, singular in zip(
            plan.vertices, shortest, plan.singular.tolist(), strict=True
        )
    ]
    for edge in plan.edges:
        if edge.port is not None:
            name = f"port{edge.port}"
        else:
            name = f"wall{material[edge.left]}" if edge.right == OUTSIDE else "open"
        geometry.Append(
            ["line", points[edge.start], points[edge.end]],
            leftdomain=edge.left,
            rightdomain=edge.right,
            bc=name,
        )
    for circle in plan.circles:
        name = f"wall{material[circle.outside]}" if circle.inside == OUTSIDE else "open"
        _add_circle(geometry, circle, name, fineness)
    for domain, permittivity in enumerate(plan.permittivities, 1):
        geometry.SetMaterial(domain, f"material{material[domain]}")
        wavenumber = 2 * np.pi * np.sqrt(max(abs(permittivity - 1), 2.0))
        geometry.SetDomainMaxH(domain, phase_per_element / wavenumber / fineness)
    return geometry


def _add_circle(geometry: Any, circle: Circle, name: str, fineness: float) -> None:
    """Exact arcs, which end wherever a neighbour comes closest, so that none bulges into it."""
    arc = WIRE_ARC if circle.inside == OUTSIDE else ROD_ARC
    arc = min(arc, np.sqrt(2.5 * circle.clearance / circle.radius)) / fineness
    contacts = np.sort(circle.contacts or (0.0,))
    contacts = contacts[np.diff(contacts, append=contacts[0] + 2 * np.pi) > 1e-3]
    angles = [
        angle
        for first, last in pairwise([*contacts, contacts[0] + 2 * np.pi])
        for angle in np.linspace(first, last, int(np.ceil((last - first) / arc)), endpoint=False)
    ]
    if circle.inside == OUTSIDE:
        # A wire faces its neighbour with the middle of an arc, which leaves the squarest corners.
        angles = [(first + last) / 2 for first, last in pairwise([*angles, angles[0] + 2 * np.pi])]

    def point(angle: float, stretch: float = 1.0) -> int:
        place = circle.center + circle.radius * stretch * np.exp(1j * angle)
        return int(geometry.AppendPoint(place.real, place.imag))

    ends = [point(angle) for angle in angles]
    for (first, last), (start, end) in zip(
        pairwise([*angles, angles[0] + 2 * np.pi]), pairwise([*ends, ends[0]]), strict=True
    ):
        tangents_meet = point((first + last) / 2, 1 / np.cos((last - first) / 2))
        geometry.Append(
            ["spline3", start, tangents_meet, end],
            leftdomain=circle.inside,
            rightdomain=circle.outside,
            bc=name,
            maxh=1.1 * arc * circle.radius,
        )


def _is_sound(mesh: Any, plan: FloorPlan) -> bool:
    """Whether every domain is filled, and curving has folded no element."""
    areas = np.array(ngs.Integrate(1, mesh, region_wise=True))
    if len(areas) != len(plan.areas) or not np.allclose(areas, plan.areas, rtol=1e-3, atol=1e-6):
        return False
    jacobians = ngs.Det(ngs.specialcf.JacobianMatrix(2))(sample_points(mesh))
    return bool(np.all(jacobians > 0))
