"""The whole layout by finite elements: S-parameters and field maps."""

from typing import TYPE_CHECKING, Literal

import numpy as np
import skrf
from numpy.typing import ArrayLike

from skrf_zim._base import checks
from skrf_zim._base.limits import check_sweep_size
from skrf_zim._base.networks import (
    FrequencyLike,
    as_frequency,
    feed_labels,
    header_lines,
    named_network,
)
from skrf_zim._base.text import format_frequency
from skrf_zim._base.types import Array, Progress
from skrf_zim.errors import ZimError, check_choice
from skrf_zim.fullwave import require_ngsolve
from skrf_zim.fullwave.feeds import phase_constant
from skrf_zim.fullwave.floor_plan import floor_plan
from skrf_zim.fullwave.metal import penetration
from skrf_zim.fullwave.preconditions import check_frequencies, check_size, check_solvable
from skrf_zim.layout.field_map import FieldMap
from skrf_zim.layout.planar import Layout

if TYPE_CHECKING:
    from skrf_zim.fullwave.formulation import Formulation, Solution

DEFAULT_ORDERS = {"scalar": 5, "vector": 4}
LOWEST_ORDER, HIGHEST_ORDER = 2, 10
MAX_ROUNDING = 1e-5
_MODELS = {"scalar": "scalar H_z, ideal wire cages", "vector": "full vector, wires as drawn"}


class FieldSolver:
    """Solve a whole layout by finite elements, as an independent check of the circuit models.

    The layout is meshed once, and can then be solved at any frequency. This needs NGSolve:
    ``pip install "skrf-zim[fullwave]"``.

    Parameters
    ----------
    layout : Layout
        A planar build, from `Design.layout`, from `load_layout` or drawn by hand.
    mode : {"scalar", "vector"}, default "scalar"
        "scalar" solves for H_z alone, which assumes ideal cages and ignores the wires. "vector"
        solves Maxwell's equations with the wires as drawn.
    order : int, optional
        The polynomial order of the elements, from 2 to 10. The default is 5 in the scalar mode
        and 4 in the vector mode. Solve again with a higher one to see the discretisation error.

    Examples
    --------
    >>> import skrf_zim as zim
    >>> layout = zim.synthesize([[0, 1], [1, 0]], 10e9).layout()
    >>> network = zim.FieldSolver(layout).network(10e9)  # doctest: +SKIP
    >>> print(abs(network.s[0, 1, 0]).round(3))  # doctest: +SKIP
    1.0
    """

    def __init__(
        self,
        layout: Layout,
        *,
        mode: Literal["scalar", "vector"] = "scalar",
        order: int | None = None,
    ) -> None:
        check_choice("field solver mode", mode, DEFAULT_ORDERS)
        order = DEFAULT_ORDERS[mode] if order is None else order
        self.order = checks.whole("The element order", order, LOWEST_ORDER)
        if self.order > HIGHEST_ORDER:
            raise ZimError(f"The element order cannot be {order}. Give at most {HIGHEST_ORDER}.")
        require_ngsolve()
        check_solvable(layout)
        from skrf_zim.fullwave.meshing import mesh_plan
        from skrf_zim.fullwave.scalar import ScalarFormulation
        from skrf_zim.fullwave.vector import VectorFormulation

        self.layout = layout
        self.mode = mode
        formulation = VectorFormulation if mode == "vector" else ScalarFormulation
        phase = formulation.phase_per_element
        check_size(layout, with_wires=mode == "vector", order=self.order, phase_per_element=phase)
        self._plan = floor_plan(layout, with_wires=mode == "vector")
        self._own_ports = [number for number, port in enumerate(layout.ports) if not port.load]
        self._problem: Formulation = formulation(
            mesh_plan(self._plan, self.order, phase),
            self.order,
            lossy_metal=layout.conductivity is not None,
        )

    def network(
        self, frequency: FrequencyLike, *, z0: float | str = 50.0, progress: Progress | None = None
    ) -> skrf.Network:
        """Solve for the S-parameters of the device's own ports. Loads are matched.

        Parameters
        ----------
        frequency : skrf.Frequency, float or array_like
            The sweep, or frequencies in Hz.
        z0 : float or "wave", default 50
            The reference impedance that labels the ports, in ohms, or "wave" for each feed's
            wave impedance. S is always normalised to each feed's TE10 mode.
        progress : callable, optional
            Called with the number of frequencies done, and the number in all.

        Returns
        -------
        skrf.Network
            The spectrum, in the same convention as `Design.network`.
        """
        frequency = as_frequency(frequency)
        points, ports = len(frequency.f), len(self._own_ports)
        check_sweep_size(points, ports)
        check_frequencies(self.layout, frequency.f, scalar=self.mode == "scalar", order=self.order)
        fillings = np.array([self.layout.ports[n].permittivity.real for n in self._own_ports])
        labels = feed_labels(z0, fillings, self.layout.f0 / frequency.f)
        s = np.empty((points, ports, ports), complex)
        for done, hertz in enumerate(frequency.f):
            if progress is not None:
                progress(done, points)
            solution, leads = self._solve(float(hertz), np.eye(ports))
            s[done] = (leads[:, None] * solution.outgoing)[self._own_ports]
        if progress is not None:
            progress(points, points)
        network = named_network(frequency, s, labels, self.layout.name or "layout")
        model = f"field solver, {_MODELS[self.mode]}, order {self.order}"
        network.comments = header_lines(model, self.layout.f0, z0)
        return network

    def field(self, excitation: ArrayLike, *, frequency: float | None = None) -> FieldMap:
        """Solve for the magnetic field at one frequency.

        Parameters
        ----------
        excitation : array_like, shape (ports,)
            The complex wave incident on each port, with 0 for a port that is not driven.
        frequency : float, optional
            The frequency in Hz. The default is f0.

        Returns
        -------
        FieldMap
            H_z/H_0 over the layout, where H_0 is the H_z of a unit wave incident on port 1.
        """
        import ngsolve as ngs

        from skrf_zim.fullwave.map_points import sample_points, sample_triangles

        waves = self._waves(excitation)
        hertz = checks.real("The frequency", self.layout.f0 if frequency is None else frequency)
        check_frequencies(
            self.layout, np.array([hertz]), scalar=self.mode == "scalar", order=self.order
        )
        scale = abs(waves).max()
        solution, _ = self._solve(hertz, waves[:, None] / scale)
        self._problem.expand(solution.unknowns[:, 0])

        first = self._plan.feeds[self._own_ports[0]]
        h_0 = first.polarity * np.sqrt(phase_constant(first, hertz / self.layout.f0) / first.width)
        mesh = self._problem.meshed.mesh
        points = sample_points(mesh)
        triangles, domains = sample_triangles(mesh)
        return FieldMap(
            self.layout,
            hertz,
            waves,
            ngs.CoefficientFunction((ngs.x, ngs.y))(points) * 2 * self.layout.height,
            triangles,
            self._problem.h_z()(points).ravel() * (scale / h_0),
            domains > self._plan.region_count,
        )

    def _waves(self, excitation: ArrayLike) -> Array:
        ports = len(self._own_ports)
        try:
            waves = np.array(excitation, dtype=complex, ndmin=1)
        except (TypeError, ValueError, OverflowError):
            waves = np.array([])
        if waves.shape != (ports,) or not np.isfinite(waves).all():
            raise ZimError(
                f"The excitation must be {ports} finite numbers: one incident wave for each port. "
                "Give 0 for a port that is not driven."
            )
        if not waves.any():
            raise ZimError("The excitation is zero at every port. Drive at least one.")
        return waves

    def _solve(self, hertz: float, waves: Array) -> tuple["Solution", Array]:
        """The solution, and each feed's delay between the mesh and its reference plane."""
        frequency = hertz / self.layout.f0
        feeds = self._plan.feeds
        leads = np.exp([-1j * phase_constant(feed, frequency) * feed.lead for feed in feeds])
        incident = np.zeros((len(feeds), waves.shape[1]), complex)
        incident[self._own_ports] = waves
        depth = penetration(self.layout, frequency)
        with np.errstate(all="ignore"):
            solution = self._problem.solve(frequency, depth, leads[:, None] * incident)
        if not solution.rounding <= MAX_ROUNDING:
            raise ZimError(
                f"The field equations are singular at {format_frequency(hertz)}: the layout has "
                "an undamped resonance there, or a mode of a feed is at cutoff. Move that "
                "frequency slightly, or add some loss."
            )
        return solution, leads
