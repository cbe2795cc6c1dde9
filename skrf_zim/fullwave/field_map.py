"""A solved field as plain arrays."""

from dataclasses import dataclass

from skrf_zim._base.types import Array
from skrf_zim.layout.planar import Layout


@dataclass(frozen=True, eq=False)
class FieldMap:
    """H_z/H_0 midway between the plates, in the RF convention, on a fine triangulation.

    H_0 is the H_z of a unit wave incident on port 1, at its reference plane.
    """

    layout: Layout
    frequency: float  # Hz
    excitation: Array  # (ports,): the incident waves
    points: Array  # (n, 2), in metres
    triangles: Array  # (m, 3): indices into `points`
    h_z: Array  # (n,), complex
    in_rod: Array  # (n,): whether each point belongs to a dopant
