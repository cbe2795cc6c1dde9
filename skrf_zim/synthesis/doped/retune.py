"""Bringing a design's modelled S at f0 nearest to its target, by its dopants and port lines."""

from dataclasses import replace

import numpy as np
import shapely

from skrf_zim._base.types import Array
from skrf_zim.layout.build import SHORTEST_LINE, cage_wire_radius
from skrf_zim.model.design import Design
from skrf_zim.model.parts import Body
from skrf_zim.solver.band_edges import band_edges, band_excess
from skrf_zim.solver.models import backend_for
from skrf_zim.solver.netlist import Netlist, netlist_of
from skrf_zim.solver.sensitivity import Sensitivities
from skrf_zim.solver.sweep import s_at_f0
from skrf_zim.synthesis.doped.least_squares import Knobs, at_rest, fit, one_each, turned, unit_step

LARGEST_RETUNED = 600  # bodies
_LINE_STEP = 0.1  # λ0
_NEAR_ENOUGH = 1e-3


def retune(design: Design, *, new_lines: bool, model: str | None = None) -> Design:
    """`design` with its dopants and lines adjusted. A port gains a line only with `new_lines`."""
    tuned = _adjusted(design, model, new_lines, wrap=False)
    if not new_lines:
        return tuned
    # A line cannot be shorter than nothing. Either the core makes up for that, which can cost
    # accuracy or band, or all the lines are half a wave longer.
    if not all(port.line_length for port in tuned.ports[: design.nports]):
        wrapped = _adjusted(design, model, new_lines, wrap=True)
        nearer = miss(tuned, model) > max(_NEAR_ENOUGH, 1.4 * miss(wrapped, model))
        if nearer or _width(wrapped, model) > 1.2 * _width(tuned, model):
            tuned = wrapped
    # The meshes were held still while the radii moved, so the rest is taken up on new ones.
    for _ in range(2):
        if miss(tuned, model) > _NEAR_ENOUGH / 100:
            tuned = _adjusted(tuned, model, new_lines, wrap=False)
    return tuned


def miss(design: Design, model: str | None) -> float:
    """The Frobenius distance of the modelled S at f0 from the target."""
    return float(np.linalg.norm(s_at_f0(netlist_of(design, model)) - design.target))


def _width(design: Design, model: str | None) -> float:
    assert design.target is not None
    excess = band_excess(design.target, 20.0, 0.05)
    return sum(band_edges(backend_for(design, model), excess, precision=1e-2) or ())


def _adjusted(design: Design, model: str | None, new_lines: bool, wrap: bool) -> Design:
    netlist, unit = netlist_of(design, model), design.wavelength
    tuned = _with_changes(design, netlist, nearest_netlist(design, netlist, new_lines, wrap))
    kept = [
        replace(port, line_length=0.0) if port.line_length < SHORTEST_LINE * unit else port
        for port in tuned.ports
    ]
    if tuple(kept) == tuned.ports:
        return tuned
    return _adjusted(replace(tuned, ports=tuple(kept)), model, new_lines=False, wrap=False)


def nearest_netlist(design: Design, netlist: Netlist, new_lines: bool, wrap: bool) -> Netlist:
    """`netlist`, retuned on its own meshes. With `wrap`, a line's length may go negative."""
    assert design.target is not None
    slopes, rods = Sensitivities(netlist), [body.dopant for body in design.bodies]
    by_radius, by_value = (
        np.flatnonzero([rod is not None and rod.adjust == name for rod in rods])
        for name in ("radius", "permittivity")
    )
    radius, value = netlist.radius[:, 0], netlist.dopant_permittivity[:, 0]
    radius_step = np.minimum(unit_step(slopes.radius()), 0.05 * radius)
    value_step = np.minimum(unit_step(slopes.dopant_permittivity()), 0.1 * np.abs(value))
    # A rod that absorbs or amplifies on purpose may do more or less of it, but never the opposite.
    ceramic = design.options.tan_delta if design.options else 1e-3
    own = np.array([0j if rod is None else rod.permittivity for rod in rods])
    meant = by_value[(own.imag[by_value] > 0) | (-own.imag > 1.001 * ceramic * own.real)[by_value]]
    ports = design.ports[: design.nports]
    lines = np.flatnonzero([new_lines or port.line_length > 0 for port in ports])
    lengths = np.array([port.line_length for port in ports]) / design.wavelength
    shortest = -np.inf if wrap else -lengths[lines] / _LINE_STEP
    room = np.array([_room_to_grow(design, design.bodies[body]) for body in by_radius])
    reach = 0.3 * np.abs(value[by_value]) / value_step[by_value]
    knobs = [
        Knobs(
            "radius",
            one_each(radius_step, by_radius),
            low=-radius[by_radius] / 2 / radius_step[by_radius],
            high=room / radius_step[by_radius],
        ),
        Knobs("dopant_permittivity", one_each(value_step, by_value), -reach, reach),
        Knobs(
            "dopant_permittivity",
            one_each(1j * np.sign(own.imag) * value_step, meant),
            low=-np.abs(own.imag[meant]) / value_step[meant],
        ),
        Knobs("line_length", one_each(np.full(len(design.ports), _LINE_STEP), lines), shortest),
    ]
    if not at_rest(knobs).size:
        return netlist
    # Loss leaves a misfit that no knob removes. Damping in proportion keeps them from chasing it.
    damping = 1e-5 + 0.1 * loss_floor(slopes.s, design.target)
    settings = at_rest(knobs)
    for hold in (0.1, damping):
        settings = fit([(netlist, design.target, 1.0)], knobs, max(hold, damping), settings)
    return turned(netlist, knobs, settings)


def _room_to_grow(design: Design, body: Body) -> float:
    """How much thicker the rod can be, in λ0, with its cage still clear of the walls."""
    assert body.dopant is not None
    reach = np.sqrt(body.area / np.pi)
    if body.outline is not None:
        reach = shapely.LinearRing(body.outline).distance(shapely.Point(body.dopant.center))
    room = reach - body.dopant.radius - 3.5 * cage_wire_radius(design)
    return max(float(room) / design.wavelength, 0.0)


def loss_floor(s: Array, target: Array) -> float:
    """How far apart two matrices must stay while their losses, or singular values, differ."""
    sizes = [np.linalg.svd(matrix, compute_uv=False) for matrix in (s, target)]
    return min(float(np.linalg.norm(sizes[0] - sizes[1])), 1.0)


def _with_changes(design: Design, before: Netlist, after: Netlist) -> Design:
    unit = design.wavelength
    radius = unit * (after.radius - before.radius)[:, 0]
    value = (after.dopant_permittivity - before.dopant_permittivity)[:, 0]
    bodies = []
    for body, thicker, denser in zip(design.bodies, radius.tolist(), value.tolist(), strict=True):
        if rod := body.dopant:
            permittivity = rod.permittivity + denser
            if rod.permittivity.imag <= 0 < permittivity.imag:
                permittivity = permittivity.real
            rod = replace(rod, radius=rod.radius + thicker, permittivity=permittivity)
        bodies.append(replace(body, dopant=rod))
    longer = unit * (after.line_length - before.line_length)[:, 0]
    lengths = np.array([port.line_length for port in design.ports]) + longer
    if lengths.min() < -1e-9 * unit:
        # Half a wave more on every port leaves S, and every port's polarity, as it is.
        for number, port in enumerate(design.ports[: design.nports]):
            index = np.sqrt(port.line_filling.real - (0 if design.ideal else 1))
            lengths[number] += unit / (2 * index)
    ports = [
        replace(port, line_length=length if length > 1e-12 * unit else 0.0)
        for port, length in zip(design.ports, lengths.tolist(), strict=True)
    ]
    return replace(design, bodies=tuple(bodies), ports=tuple(ports))
