"""The share of builds that would meet a specification, by Monte Carlo."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import skrf
from scipy import special
from skrf.networkSet import NetworkSet

from skrf_zim._base import checks, limits
from skrf_zim._base.networks import as_frequency, named_network
from skrf_zim._base.types import Array, Progress
from skrf_zim.analysis.bands import goal_of
from skrf_zim.analysis.stability import stability
from skrf_zim.analysis.tolerance.draws import CORRECTED, DrawSolver, settled_model
from skrf_zim.analysis.tolerance.ranking import Influence, rank_parts
from skrf_zim.analysis.tolerance.variation import Tolerances as Tolerances
from skrf_zim.analysis.tolerance.variation import Variation
from skrf_zim.errors import ZimError, warn
from skrf_zim.model.design import Design
from skrf_zim.solver.band_edges import band_excess
from skrf_zim.solver.models import backend_for
from skrf_zim.solver.network import check_sweep, header
from skrf_zim.solver.sweep import sweep_s

_MOST_KEPT = 100_000  # each is a Network of its own
_BIN_EDGES: Array = 10.0 ** (np.arange(-120, 121) / 20)


@dataclass(frozen=True, eq=False)
class Yield:
    """`passed` of `draws` builds meet the specification.

    `interval` holds the true yield with at least the given `confidence` (Clopper and Pearson).
    `model` is "lumped", "shape" or "corrected lumped"; for the last, `model_error` is the largest
    |ΔS| from the shape model on the draws that checked it. A build's usage is its worst error over
    the limit for that error, so it passes up to 1: `nominal_usage` is the design's own, and
    `histogram` the draws' (counts, bin edges). `networks` holds the draws if they were kept.
    """

    passed: int
    draws: int
    interval: tuple[float, float]
    confidence: float
    model: str
    model_error: float
    nominal_usage: float
    ranking: tuple[Influence, ...] = field(repr=False)
    histogram: tuple[Array, Array] = field(repr=False)
    networks: NetworkSet | None = field(repr=False)

    @property
    def fraction(self) -> float:
        """The yield, from 0 to 1."""
        return self.passed / self.draws


def estimate_yield(
    design: Design,
    tolerances: Tolerances,
    *,
    return_loss: float | None = 20.0,
    deviation: float | None = 0.05,
    frequency: Any = None,
    draws: int = 10_000,
    seed: int = 0,
    confidence: float = 0.95,
    keep: bool = False,
    model: str | None = None,
    progress: Progress | None = None,
) -> Yield:
    """Draw builds within `tolerances`, and count those that meet the criteria of `band`.

    The criteria must hold at every point of `frequency` (a `skrf.Frequency`, or hertz), which is
    f0 by default. With `keep`, every draw is returned as a Network; without it, memory does not
    grow with `draws`. `model` None takes the quickest model that is right for the request.
    """
    draws, seed = checks.whole("The number of draws", draws, 1), checks.whole("The seed", seed)
    if not 0 < checks.real("The confidence", confidence) < 1:
        raise ZimError(f"The confidence is a fraction such as 0.95, not {confidence:g}.")
    frequency = as_frequency(design.f0 if frequency is None else frequency)
    ratio = frequency.f / design.f0
    _check_size(draws, len(ratio), design.nports, keep)
    variation = Variation(design, tolerances)
    if not variation.spreads:
        raise ZimError("Every tolerance is zero. Give at least one, such as permittivity=1e-4.")
    model = settled_model(design, variation, ratio, model)
    specification = _Specification(goal_of(design, model), return_loss, deviation)
    # A change of height moves the cutoff, as a change of frequency the other way would.
    reach = ratio.min() * (1 - variation.height), ratio.max() * (1 + variation.height)
    check_sweep(backend_for(design, model), *reach)
    _warn_of_gain(design, model)

    solver = DrawSolver(design, variation, ratio, model)
    counts = np.zeros(len(_BIN_EDGES) - 1, int)
    kept: list[skrf.Network] = []
    passed = done = 0
    for errors in variation.batches(draws, seed, len(ratio)):
        s = solver.s(errors)
        usage = specification.usage(s)
        counts += np.histogram(np.clip(usage, *_BIN_EDGES[[0, -1]]), _BIN_EDGES)[0]
        passed, done = passed + int(np.count_nonzero(usage <= 1)), done + len(s)
        if keep:
            kept += _networks(design, frequency, s, usage, len(kept), solver.model)
        if progress is not None:
            progress(done, draws)
    return Yield(
        passed=passed,
        draws=draws,
        interval=_interval(passed, draws, confidence),
        confidence=confidence,
        model=solver.model,
        model_error=solver.error,
        nominal_usage=float(specification.usage(sweep_s(solver.netlist, ratio)[None])[0]),
        ranking=rank_parts(solver.netlist, variation),
        histogram=(counts, _BIN_EDGES.copy()),
        networks=NetworkSet(kept, name=design.name) if keep else None,
    )


class _Specification:
    def __init__(self, goal: Array, return_loss: float | None, deviation: float | None) -> None:
        self._criteria = []
        if return_loss is not None:
            limit = max(10 ** (-checks.positive("The return loss in dB", return_loss) / 20), 1e-30)
            self._criteria.append((band_excess(goal, return_loss, None), limit))
            if deviation is None and np.abs(np.diag(goal)).max() > limit:
                raise ZimError(
                    f"The target itself misses a return loss of {return_loss:g} dB, so that alone "
                    "cannot judge a build. Give a deviation too."
                )
        if deviation is not None:
            limit = checks.positive("The deviation", deviation)
            self._criteria.append((band_excess(goal, None, limit), limit))
        if not self._criteria:
            raise ZimError("A yield needs a criterion. Give a return loss, a deviation or both.")

    def usage(self, s: Array) -> Array:
        """Each draw's worst error over its limit, from S (draws, points, ports, ports)."""
        flat = s.reshape(-1, *s.shape[2:])
        each = np.array([1 + excess(flat) / limit for excess, limit in self._criteria])
        return np.asarray(each.reshape(len(each), len(s), -1).max(axis=(0, 2)))


def _check_size(draws: int, points: int, ports: int, keep: bool) -> None:
    limits.check_limit("draws (x frequency points)", draws * points, limits.MAX_DRAWS)
    limits.check_sweep_size(points, ports)
    if keep:
        limits.check_limit("draws to keep", draws, _MOST_KEPT)
        limits.check_limit("S values to keep", draws * points * ports**2, limits.MAX_S_VALUES)


def _warn_of_gain(design: Design, model: str | None) -> None:
    verdict = stability(design, model=model)
    if not verdict.stable:
        warn(
            f"The yield judges S alone, and this design is not known to be stable. {verdict.reason}"
        )


def _interval(passed: int, draws: int, confidence: float) -> tuple[float, float]:
    def least(count: int) -> float:
        tail = (1 - confidence) / 2
        return float(special.betaincinv(count, draws - count + 1, tail)) if count else 0.0

    return least(passed), 1 - least(draws - passed)


def _networks(
    design: Design, frequency: skrf.Frequency, s: Array, usage: Array, first: int, model: str
) -> list[skrf.Network]:
    comments = header(design, "lumped" if model == CORRECTED else model, 50.0)
    if model == CORRECTED:
        comments += "\nCorrection: the outlines' share, from the shape model, is added"
    networks = []
    for index, (own, used) in enumerate(zip(s, usage.tolist(), strict=True), first):
        network = named_network(frequency, own, 50.0, f"{design.name} draw {index + 1}")
        network.params, network.comments = {"draw": index, "passed": used <= 1}, comments
        networks.append(network)
    return networks
