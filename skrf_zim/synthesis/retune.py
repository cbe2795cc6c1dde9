"""Bringing a design's modelled S at f0 nearest to its target, by its dopants and port lines."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.optimize import least_squares

from skrf_zim.aliases import Array
from skrf_zim.design import Design
from skrf_zim.solver.netlist import Netlist, netlist_of
from skrf_zim.solver.sensitivity import Sensitivities


@dataclass(frozen=True)
class Knobs:
    """Real numbers that move the `Netlist` value `field` of `parts`, each by `scale` a unit."""

    field: str
    parts: Array
    scale: Array
    low: Array | float = -np.inf
    high: Array | float = np.inf


def turned(netlist: Netlist, knobs: list[Knobs], settings: Array) -> Netlist:
    for group, own in zip(knobs, split_settings(knobs, settings), strict=True):
        step = group.scale * own
        value = getattr(netlist, group.field) + 0 * step.sum()
        value[group.parts, 0] += step
        netlist = replace(netlist, **{group.field: value})
    return netlist


def split_settings(knobs: list[Knobs], settings: Array) -> list[Array]:
    return np.split(settings, np.cumsum([len(group.parts) for group in knobs])[:-1])


def misfit(netlist: Netlist, knobs: list[Knobs], goal: Array) -> tuple[Array, Array]:
    """S − goal as real numbers with its Frobenius norm, and their slopes (numbers, knobs)."""
    sensitivities = Sensitivities(netlist)
    rows, columns = np.triu_indices(len(goal))
    weight = np.where(rows == columns, 1.0, np.sqrt(2))
    error = (sensitivities.s - goal)[rows, columns] * weight
    slopes = np.vstack(
        [
            getattr(sensitivities, group.field)()[:, rows, columns][group.parts]
            * group.scale[:, None]
            for group in knobs
        ]
    )
    slopes = slopes.T * weight[:, None]
    return np.concatenate([error.real, error.imag]), np.vstack([slopes.real, slopes.imag])


def fit(
    cases: list[tuple[Netlist, Array, float]], knobs: list[Knobs], damping: float, start: Array
) -> Array:
    """The settings that bring each (netlist, S, weight) nearest, held towards 0 by `damping`."""
    hold = damping * np.eye(len(start))

    @lru_cache(maxsize=1)
    def evaluate(key: bytes) -> tuple[Array, Array]:
        settings = np.frombuffer(key)
        errors, slopes = [hold @ settings], [hold]
        for netlist, goal, weight in cases:
            error, slope = misfit(turned(netlist, knobs, settings), knobs, goal)
            errors.append(weight * error)
            slopes.append(weight * slope)
        return np.concatenate(errors), np.vstack(slopes)

    low, high = (
        np.concatenate([np.broadcast_to(getattr(group, end), group.parts.shape) for group in knobs])
        for end in ("low", "high")
    )
    result = least_squares(
        lambda settings: evaluate(settings.tobytes())[0],
        np.clip(start, low, high),
        lambda settings: evaluate(settings.tobytes())[1],
        bounds=(low, high),
        method="dogbox",
        ftol=1e-7,
        gtol=1e-13,
        max_nfev=max(8, min(100, 10_000 // len(start))),
    )
    return np.asarray(result.x)


def unit_step(slopes: Array) -> Array:
    """The change in each part's value that moves S by about 1, from ∂S/∂value."""
    size = np.linalg.norm(slopes, axis=(1, 2))
    return np.asarray(1 / np.maximum(size, 1e-3 * size.max(initial=0.0) + 1e-9))


def retune(design: Design, *, new_lines: bool, model: str | None = None) -> Design:
    """`design` with its dopants and lines adjusted. A port gains a line only with `new_lines`."""
    assert design.target is not None
    netlist, unit = netlist_of(design, model), design.wavelength
    slopes, rods = Sensitivities(netlist), [body.dopant for body in design.bodies]
    by_radius, by_value = (
        np.flatnonzero([rod is not None and rod.adjust == name for rod in rods])
        for name in ("radius", "permittivity")
    )
    radius, value = netlist.radius[:, 0], netlist.dopant_permittivity[:, 0]
    radius_step = np.minimum(unit_step(slopes.radius()), 0.05 * radius)[by_radius]
    value_step = np.minimum(unit_step(slopes.dopant_permittivity()), 0.1 * np.abs(value))
    # A rod that absorbs or amplifies on purpose may do more or less of it, but never the opposite.
    ceramic = design.options.tan_delta if design.options else 1e-3
    own = np.array([0j if rod is None else rod.permittivity for rod in rods])
    meant = by_value[(own.imag[by_value] > 0) | (-own.imag > 1.001 * ceramic * own.real)[by_value]]
    ports = design.ports[: design.nports]
    lines = np.flatnonzero([new_lines or port.line_length > 0 for port in ports])
    lengths = np.array([port.line_length for port in ports]) / unit
    line_step = np.full(len(lines), 0.1)
    knobs = [
        Knobs("radius", by_radius, radius_step),
        Knobs("dopant_permittivity", by_value, value_step[by_value]),
        Knobs(
            "dopant_permittivity",
            meant,
            1j * np.sign(own.imag[meant]) * value_step[meant],
            low=-np.abs(own.imag[meant]) / value_step[meant],
        ),
        Knobs(
            "line_length", lines, line_step, -np.inf if new_lines else -lengths[lines] / line_step
        ),
    ]
    count = sum(len(group.parts) for group in knobs)
    if not count:
        return design
    # Loss leaves a misfit that no knob removes. Damping in proportion keeps them from chasing it.
    damping = 1e-5 + 0.1 * _irreducible_misfit(slopes.s, design.target)
    settings = fit([(netlist, design.target, 1.0)], knobs, damping, np.zeros(count))
    return _with_changes(design, netlist, turned(netlist, knobs, settings))


def _irreducible_misfit(s: Array, target: Array) -> float:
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
        replace(port, line_length=max(length, 0.0))
        for port, length in zip(design.ports, lengths.tolist(), strict=True)
    ]
    return replace(design, bodies=tuple(bodies), ports=tuple(ports))
