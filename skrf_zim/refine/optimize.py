"""Widening a design's band.

Every trial is a new closed-form synthesis with other options, so the target stays exact and the
layout valid by construction. Only the band is searched for.
"""

import warnings
from contextlib import suppress

import numpy as np

from skrf_zim._base import checks, limits
from skrf_zim._base.types import Array, Progress
from skrf_zim.errors import ZimError, ZimWarning, warn
from skrf_zim.layout.build import why_not_planar
from skrf_zim.model.design import Design
from skrf_zim.refine.cages import with_usual_cages
from skrf_zim.refine.search_space import SearchSpace
from skrf_zim.solver.backends.circuit_models import backend_of
from skrf_zim.solver.band_edges import Excess, band_edges, band_excess
from skrf_zim.solver.netlist import Netlist, netlist_of
from skrf_zim.solver.poles import grows, roots_near_f0
from skrf_zim.solver.sweep import s_at_f0
from skrf_zim.synthesis.doped.retune import loss_floor, nearest_netlist, retune

_BAND_KEPT = 0.5  # band counts only as far as this share of it is left with real cages
_TUNED_WITHIN = 1e-3
_LARGEST_RESIZE = 0.12  # a rod that tuning must resize by more has too little hold on its body
_UNTUNABLE = 1e-3  # the worth of a band that real cages would spoil
_LARGEST_WITH_POLES = 150  # bodies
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
    A design that has a planar layout keeps one, and a stable design stays stable. Designs that
    `tune` could not correct for their wire cages are passed over, so more wires allow more band.
    """
    limits.check_limit("trials", checks.whole("The number of trials", trials, 1), _MOST_TRIALS)
    random = np.random.default_rng(checks.whole("The seed", seed))
    if design.target is None or design.ideal:
        raise ZimError(
            "Only a waveguide design with a target can be optimised. Make one with synthesize."
        )
    excess = band_excess(
        design.target,
        checks.positive("The return loss in dB", return_loss),
        checks.positive("The deviation", deviation),
    )
    space = SearchSpace.of(design, min_permittivity, max_permittivity, clearance)
    judge = _Judge(design, space, excess)

    best, record = None, -np.inf
    centre, step = space.start, 0.12
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ZimWarning)
        for trial in range(trials):
            exploring = trial < _EXPLORING * trials
            point = space.explore(random, trial) if exploring else space.near(centre, step, random)
            score = -np.inf
            with suppress(ZimError):
                candidate = space.design(point)
                score = judge.score(candidate, record)
            if better := score > record:
                best, record, centre = candidate, score, point
            if not exploring:  # the one-fifth rule of evolution strategies
                step = float(np.clip(step * (1.4 if better else 0.95), 0.004, 0.2))
            if progress:
                progress(trial + 1, trials)
    if best is None or record <= judge.score(design, -np.inf) + 1e-4 * abs(record):
        warn(f"None of the {trials} trials has a wider band within the limits. The design is kept.")
        return design
    if design.options is None or any(body.cage_offset for body in design.bodies):
        warn("The optimised design is new hardware, made from the target. Tune it before use.")
    return best


class _Judge:
    def __init__(self, original: Design, space: SearchSpace, excess: Excess) -> None:
        self._original, self._space, self._excess = original, space, excess
        self._planar = _planar(original)
        self._stable = not (original.needs_gain and grows(roots_near_f0(netlist_of(original))[0]))

    def score(self, design: Design, record: float) -> float:
        """The band over f0, less penalties. The slow checks run only while it beats `record`."""
        if design.needs_gain > self._original.needs_gain or not self._space.allows(design):
            return -np.inf
        if self._planar and not _planar(design):
            return -np.inf
        netlist = netlist_of(design)
        score = self._width(netlist)
        # On the old meshes a retuning is quick, but blind to a rod that grows towards an aperture.
        for retuned in (_retuned_on_old_meshes, _retuned_on_new_meshes):
            if score > max(record, 0) and design.wires and netlist.model == "shape":
                kept = self._width_if_tunable(netlist, retuned(with_usual_cages(design)))
                score = min(score, max(kept / _BAND_KEPT, _UNTUNABLE * score))
        if score > record and len(design.bodies) <= _LARGEST_WITH_POLES:
            roots = roots_near_f0(netlist)[0]
            if self._stable and grows(roots):
                return -np.inf
            score = min(score, self._width(netlist, roots))
        return score

    def _width(self, netlist: Netlist, suspects: Array | None = None) -> float:
        edges = band_edges(backend_of(netlist), self._excess, suspects, precision=1e-4)
        # With no band at all, coming nearer to one still counts.
        return -float(self._excess(s_at_f0(netlist)[None])[0]) if edges is None else sum(edges)

    def _width_if_tunable(self, untuned: Netlist, tuned: Netlist) -> float:
        if np.any(np.abs(tuned.radius - untuned.radius) > _LARGEST_RESIZE * untuned.radius):
            return 0.0
        s, target = s_at_f0(tuned), self._space.target
        if np.linalg.norm(s - target) > _TUNED_WITHIN + 1.2 * loss_floor(s, target):
            return 0.0
        return self._width(tuned)


def _retuned_on_old_meshes(design: Design) -> Netlist:
    return nearest_netlist(design, netlist_of(design), new_lines=True, wrap=True)


def _retuned_on_new_meshes(design: Design) -> Netlist:
    return netlist_of(retune(design, new_lines=True))


def _planar(design: Design) -> bool:
    return all(body.outline for body in design.bodies) and why_not_planar(design) is None
