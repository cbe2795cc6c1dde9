"""A solved field as plain arrays."""

from dataclasses import dataclass

from skrf_zim._base.types import Array
from skrf_zim.layout.planar import Layout


@dataclass(frozen=True, eq=False)
class FieldMap:
    """A solved magnetic field, midway between the plates, on a fine triangulation.

    `FieldSolver.field` makes one, and `plot_field` draws it.

    Parameters
    ----------
    layout : Layout
        What was solved.
    frequency : float
        The frequency, in Hz.
    excitation : ndarray, shape (ports,)
        The complex wave incident on each port.
    points : ndarray, shape (n, 2)
        The points (x, y), in metres.
    triangles : ndarray, shape (m, 3)
        The corners of each triangle, as indices into `points`.
    h_z : ndarray, shape (n,)
        The complex H_z/H_0 at each point, in the RF convention. H_0 is the H_z of a unit wave
        incident on port 1, at its reference plane.
    in_rod : ndarray, shape (n,)
        Whether each point belongs to a dopant.
    """

    layout: Layout
    frequency: float
    excitation: Array
    points: Array
    triangles: Array
    h_z: Array
    in_rod: Array
