"""A curved mesh of a floor plan, graded towards its singular corners."""

from dataclasses import dataclass
from typing import Any

import ngsolve as ngs
import numpy as np
from netgen.geom2d import SplineGeometry
from netgen.meshing import NgException

from skrf_zim.errors import ZimError
from skrf_zim.fullwave.floor_plan import OUTSIDE, Circle, FloorPlan
from skrf_zim.fullwave.sampling import sample_points

# Radians of phase across one element at f0.
PHASE_PER_ELEMENT = 1.5
# Radians of arc along one element.
ROD_ARC = 0.45
WIRE_ARC = 1.0
# How fast elements may grow away from small features.
GRADING = 0.7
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


def mesh_plan(plan: FloorPlan, order: int) -> Meshed:
    materials = tuple(dict.fromkeys(plan.permittivities))
    for fineness in (1.0, 1.5, 2.5):
        try:
            geometry = _geometry(plan, materials, fineness)
            mesh = ngs.Mesh(geometry.GenerateMesh(grading=GRADING / fineness, curvaturesafety=0.5))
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


def _geometry(plan: FloorPlan, materials: tuple[complex, ...], fineness: float) -> Any:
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
        geometry.AddCircle(
            (circle.center.real, circle.center.imag),
            circle.radius,
            leftdomain=circle.inside,
            rightdomain=circle.outside,
            bc=f"wall{material[circle.outside]}" if circle.inside == OUTSIDE else "open",
            maxh=_rim_step(circle) / fineness,
        )
    for domain, permittivity in enumerate(plan.permittivities, 1):
        geometry.SetMaterial(domain, f"material{material[domain]}")
        wavenumber = 2 * np.pi * np.sqrt(max(abs(permittivity - 1), 2.0))
        geometry.SetDomainMaxH(domain, PHASE_PER_ELEMENT / wavenumber / fineness)
    return geometry


def _rim_step(circle: Circle) -> float:
    """Short enough to follow the rim, and for no arc to bulge across a narrow gap."""
    angle = WIRE_ARC if circle.inside == OUTSIDE else ROD_ARC
    return float(min(angle * circle.radius, np.sqrt(2 * circle.radius * circle.clearance)))


def _is_sound(mesh: Any, plan: FloorPlan) -> bool:
    """Whether every domain is filled, and curving has folded no element."""
    areas = np.array(ngs.Integrate(1, mesh, region_wise=True))
    if len(areas) != len(plan.areas) or not np.allclose(areas, plan.areas, rtol=1e-3, atol=1e-6):
        return False
    jacobians = ngs.Det(ngs.specialcf.JacobianMatrix(2))(sample_points(mesh))
    return bool(np.all(jacobians > 0))
