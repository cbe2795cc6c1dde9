"""Widening a design's band.

Every trial is a new closed-form synthesis with other options, so the target stays exact and the
layout valid by construction. Only the band is searched for.
"""

import warnings
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from skrf_zim import limits, values
from skrf_zim.aliases import Array, Progress
from skrf_zim.design import Design
from skrf_zim.errors import ZimError, ZimWarning, warn
from skrf_zim.layout.build import why_not_planar
from skrf_zim.options import Options
from skrf_zim.solver.edges import band_edges, band_excess
from skrf_zim.solver.netlist import netlist_of
from skrf_zim.solver.poles import grows, roots_near_f0
from skrf_zim.solver.scattering import s_at_f0
from skrf_zim.synthesis.core_choice import choose_core
from skrf_zim.synthesis.platform import Platform, platform_for
from skrf_zim.synthesis.synthesize import design_for, first_stable

GAP_WIDTHS = (0.05, 0.3)  # λ0
GAP_ANGLES = (np.radians(30), np.radians(150))
AREA_MARGINS = (0.0, 1.0)
_MOST_TRIALS = 100_000
_EXPLORING = 0.4  # the share of the trials that is spread over the whole range


def optimize(
    design: Design,
    *,
    min_permittivity: float = 10.0,
    max_permittivity: float = 100.0,
    clearance: float | None = None,
    return_loss: float = 20.0,
    deviation: float = 0.05,
    trials: int = 300,
    seed: int = 0,
    progress: Progress | None = None,
) -> Design:
    """The design for the same target and feeds with the widest band that `trials` found.

    The band is that of `band(design, return_loss=..., deviation=...)`. The search covers the rods'
    permittivity (unless the design names its ceramic), the bodies' sizes, the gaps' width and
    length, and the port lines. `clearance` is the least room between a rod and a wall, in metres.
    A design that has a planar layout keeps one, and a stable design stays stable.
    """
    limits.check_limit("trials", values.whole("The number of trials", trials, 1), _MOST_TRIALS)
    random = np.random.default_rng(values.whole("The seed", seed))
    if design.target is None or design.ideal:
        raise ZimError(
            "Only a waveguide design with a target can be optimised. Make one with synthesize."
        )
    excess = band_excess(
        design.target,
        values.positive("The return loss in dB", return_loss),
        values.positive("The deviation", deviation),
    )
    space = _SearchSpace.of(design, min_permittivity, max_permittivity, clearance)
    planar = all(body.outline for body in design.bodies) and why_not_planar(design) is None
    stable = not (design.needs_gain and grows(roots_near_f0(netlist_of(design))[0]))

    def width(candidate: Design, suspects: Array | None = None) -> float:
        netlist = netlist_of(candidate)
        edges = band_edges(netlist, excess, suspects, precision=1e-4)
        # With no band at all, coming nearer to one still counts.
        return -float(excess(s_at_f0(netlist)[None])[0]) if edges is None else sum(edges)

    def tried(point: Array, record: float) -> tuple[float, Design | None]:
        """The band, and the design if it beats `record` and passes the slower checks."""
        try:
            candidate = design_for(space.target, design.f0, space.options(point))
            if candidate.needs_gain > design.needs_gain or not space.allows(candidate):
                return -np.inf, None
            if planar and why_not_planar(candidate):
                return -np.inf, None
            score = width(candidate)
            if score > record:
                roots = roots_near_f0(netlist_of(candidate))[0]
                if stable and grows(roots):
                    return -np.inf, None
                score = width(candidate, roots)
        except ZimError:
            return -np.inf, None
        return score, candidate if score > record else None

    best, record = None, -np.inf
    centre, step = space.start, 0.12
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ZimWarning)
        for trial in range(trials):
            exploring = trial < _EXPLORING * trials
            point = space.explore(random, trial) if exploring else space.near(centre, step, random)
            score, better = tried(point, record)
            if better is not None:
                best, record, centre = better, score, point
            if not exploring:  # the one-fifth rule of evolution strategies
                step = float(np.clip(step * (1.4 if better else 0.95), 0.004, 0.2))
            if progress:
                progress(trial + 1, trials)
    if best is None or (record <= width(design) and space.allows(design)):
        warn(f"None of the {trials} trials has a wider band within the limits. The design is kept.")
        return design
    if design.options is None or any(body.cage_offset for body in design.bodies):
        warn("The optimised design is new hardware, made from the target. Tune it before use.")
    return replace(best, name=design.name, wires=design.wires, wire_radius=design.wire_radius)


@dataclass(frozen=True)
class _SearchSpace:
    """A point is in the unit cube: permittivity, gap width, gap length, area margin, a common
    port phase, and then for each node a half-turn (above 0.5)."""

    target: Array
    base: Options
    platform: Platform
    permittivities: tuple[float, float]
    phases: Array

    @classmethod
    def of(cls, design: Design, low: float, high: float, clearance: float | None) -> "_SearchSpace":
        assert design.target is not None
        low, high = (values.positive("A limit on permittivity", value) for value in (low, high))
        if not 1 < low <= high:
            raise ZimError(
                f"The permittivity's limits must rise from above 1, not {low:g} to {high:g}."
            )
        port = design.ports[0]
        given = design.options or Options(
            width=port.width, port_permittivity=port.permittivity, walls=design.conductivity
        )
        if given.dopant_permittivity is not None:
            low = high = given.dopant_permittivity
        base = replace(
            given,
            platform="compact",
            dopant_radius=None,
            node_area=None,
            channel_area=None,
            keep_isolating=False,
            port_phases=None,
            clearance=given.clearance if clearance is None else clearance,
        )
        platform = platform_for(base, design.f0)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ZimWarning)
            phases = choose_core(
                design.target, base, partial(first_stable, platform, design.f0)
            ).phases
        return cls(design.target, base, platform, (low, high), phases)

    @property
    def start(self) -> Array:
        """The densest ceramic, with everything else as the design has it."""
        width = np.log(self.platform.gap_width / GAP_WIDTHS[0]) / np.log(
            GAP_WIDTHS[1] / GAP_WIDTHS[0]
        )
        return np.array([1.0, np.clip(width, 0, 1), 0.5, 0.0, 0.5, *np.zeros(len(self.phases))])

    def allows(self, design: Design) -> bool:
        """A rod with loss or gain has its permittivity solved for, so it may leave the limits."""
        low, high = self.permittivities
        return all(
            low <= body.dopant.permittivity.real <= high for body in design.bodies if body.dopant
        )

    def explore(self, random: np.random.Generator, trial: int) -> Array:
        if trial == 0:
            return self.start
        point = random.uniform(size=len(self.start))
        # Dense rods, tight bodies and a mild common phase are best nearly always.
        point[0], point[3], point[4] = 1 - point[0] ** 4, point[3] ** 6, 0.2 + 0.6 * point[4]
        return point

    def near(self, centre: Array, step: float, random: np.random.Generator) -> Array:
        point = centre.copy()
        point[:5] = np.clip(point[:5] + step * random.normal(size=5), 0, 1)
        if random.uniform() < 0.1:
            node = random.integers(5, len(point))
            point[node] = 1 - point[node]
        return point

    def options(self, point: Array) -> Options:
        unit, (low, high) = self.platform.wavelength, self.permittivities
        angle = GAP_ANGLES[0] + point[2] * (GAP_ANGLES[1] - GAP_ANGLES[0])
        phases = self.phases + np.pi * (point[4] - 0.5) / 2 + np.pi * (point[5:] > 0.5)
        ceramic = "dopant_permittivity" if self.base.dopant_permittivity else "nominal_permittivity"
        chosen: dict[str, Any] = {
            ceramic: round(low * (high / low) ** point[0], 1) if low < high else low,
            "gap_width": unit * GAP_WIDTHS[0] * (GAP_WIDTHS[1] / GAP_WIDTHS[0]) ** point[1],
            "gap_length": unit * self.platform.gap_length * angle / self.platform.coupling.angle,
            "area_margin": AREA_MARGINS[1] * point[3],
            "port_phases": tuple(phases % (2 * np.pi)),
        }
        return replace(self.base, **chosen)
