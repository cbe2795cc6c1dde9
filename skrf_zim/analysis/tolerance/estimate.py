"""The fraction of builds that would meet their criteria, by Monte Carlo."""

from dataclasses import dataclass, field

import numpy as np
import skrf
from scipy import special
from skrf.networkSet import NetworkSet

from skrf_zim._base import checks, limits
from skrf_zim._base.networks import FrequencyLike, as_frequency, named_network
from skrf_zim._base.types import Array, Progress
from skrf_zim.analysis.bands import target_of
from skrf_zim.analysis.stability import stability
from skrf_zim.analysis.tolerance.draws import CORRECTED, builds_of
from skrf_zim.analysis.tolerance.milled import LINEARISED
from skrf_zim.analysis.tolerance.ranking import Influence
from skrf_zim.analysis.tolerance.variation import MILLED, QUANTITIES, Tolerances
from skrf_zim.errors import ZimError, warn
from skrf_zim.model.design import Design
from skrf_zim.solver.network import header
from skrf_zim.targets.criteria import BandCriteria

_MOST_KEPT = 100_000  # each is a Network of its own
_EXACT_MODELS = {CORRECTED: "shape", LINEARISED: "modal"}  # what each shortcut stands for
_BIN_EDGES: Array = 10.0 ** (np.arange(-120, 121) / 20)


@dataclass(frozen=True, eq=False)
class Yield:
    """What `estimate_yield` found.

    A build's normalised error is its worst error divided by the limit for that error, so the build
    passes if it is 1 or less.

    Parameters
    ----------
    passed : int
        The number of builds that meet the criteria.
    draws : int
        The number of builds that were drawn.
    interval : tuple of float
        The Clopper-Pearson confidence interval of the yield, from 0 to 1.
    confidence : float
        The least probability that `interval` holds the true yield.
    model : str
        The model that was used, or one of two shortcuts: "corrected lumped" or "linearised modal".
    model_error : float
        For a shortcut, the largest difference in S from the full model on the draws that checked
        it. Otherwise 0.
    nominal_usage : float
        The normalised error of the design itself.
    ranking : tuple of Influence
        Every varied value, with the largest effect on S first.
    histogram : tuple of ndarray
        The counts and the bin edges of the builds' normalised errors.
    networks : skrf.NetworkSet or None
        The builds, if they were kept.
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
    frequency: FrequencyLike | None = None,
    draws: int = 10_000,
    seed: int = 0,
    confidence: float = 0.95,
    keep: bool = False,
    model: str | None = None,
    progress: Progress | None = None,
) -> Yield:
    """Draw random builds within tolerances, and count those that meet the criteria of `band`.

    Parameters
    ----------
    design : Design
        The design to study.
    tolerances : Tolerances
        How far each value may vary.
    return_loss : float or None
        The least return loss, in dB, at every port that the target matches. None switches this
        limit off.
    deviation : float or None
        How far each magnitude of S may be from the target's, as a plain number. None switches this
        limit off.
    frequency : skrf.Frequency or array_like, optional
        The points, in Hz, at all of which the criteria must hold. The default is f0 alone.
    draws : int
        The number of random builds.
    seed : int
        Seeds the random numbers. The same seed gives the same result.
    confidence : float
        The confidence of the interval round the yield, from 0 to 1.
    keep : bool
        Return every build as a Network. Without this, memory does not grow with `draws`.
    model : str, optional
        The model. By default it is the quickest that is right for the request. "modal" solves
        every build of a milled part in full, where the default follows S to first order.
    progress : callable, optional
        Called as ``progress(done, total)`` while the work goes on.

    Returns
    -------
    Yield
        The yield, its confidence interval, and the parts that matter most.

    Examples
    --------
    >>> design = zim.synthesize(zim.named_target("demux"), 10e9)
    >>> zim.estimate_yield(design, zim.Tolerances(permittivity=1e-4), draws=500).fraction
    1.0
    """
    draws, seed = checks.whole("The number of draws", draws, 1), checks.whole("The seed", seed)
    if not 0 < checks.real("The confidence", confidence) < 1:
        raise ZimError(f"The confidence is a fraction such as 0.95, not {confidence:g}.")
    points = as_frequency(design.f0 if frequency is None else frequency)
    f_norm = points.f / design.f0
    _check_size(draws, len(f_norm), design.nports, keep)
    if isinstance(tolerances, Tolerances) and not any(
        getattr(tolerances, name) for name in (*QUANTITIES, *MILLED)
    ):
        raise ZimError("Every tolerance is zero. Give at least one, such as permittivity=1e-4.")
    builds = builds_of(design, tolerances, f_norm, model)
    model = _EXACT_MODELS.get(builds.model, builds.model)
    criteria = BandCriteria(target_of(design, model), return_loss, deviation)
    if not criteria.covers_every_port:
        raise ZimError(
            f"The target itself misses a return loss of {return_loss:g} dB, so that alone cannot "
            "judge a build. Give a deviation too."
        )
    if not (verdict := stability(design, model=model)).stable:
        warn(f"The yield judges S alone, and the design may not be stable. {verdict.reason}")

    counts = np.zeros(len(_BIN_EDGES) - 1, int)
    kept: list[skrf.Network] = []
    passed = done = 0
    for s in builds.batches(draws, seed):
        errors = criteria.normalised_error(points.f, s).max(axis=1)
        counts += np.histogram(np.clip(errors, *_BIN_EDGES[[0, -1]]), _BIN_EDGES)[0]
        passed, done = passed + int(np.count_nonzero(errors <= 1)), done + len(s)
        if keep:
            kept += _networks(design, points, s, errors, len(kept), builds.model)
        if progress is not None:
            progress(done, draws)
    return Yield(
        passed=passed,
        draws=draws,
        interval=_interval(passed, draws, confidence),
        confidence=confidence,
        model=builds.model,
        model_error=builds.error,
        nominal_usage=float(criteria.normalised_error(points.f, builds.nominal).max()),
        ranking=builds.ranking(),
        histogram=(counts, _BIN_EDGES.copy()),
        networks=NetworkSet(kept, name=design.name) if keep else None,
    )


def _check_size(draws: int, points: int, ports: int, keep: bool) -> None:
    limits.check_limit("draws (x frequency points)", draws * points, limits.MAX_DRAWS)
    limits.check_sweep_size(points, ports)
    if keep:
        limits.check_limit("draws to keep", draws, _MOST_KEPT)
        limits.check_limit("S values to keep", draws * points * ports**2, limits.MAX_S_VALUES)


def _interval(passed: int, draws: int, confidence: float) -> tuple[float, float]:
    def least(count: int) -> float:
        tail = (1 - confidence) / 2
        return float(special.betaincinv(count, draws - count + 1, tail)) if count else 0.0

    return least(passed), 1 - least(draws - passed)


def _networks(
    design: Design, frequency: skrf.Frequency, s: Array, errors: Array, first: int, model: str
) -> list[skrf.Network]:
    comments = header(design, {CORRECTED: "lumped", LINEARISED: "modal"}.get(model, model), 50.0)
    if model == LINEARISED:
        comments += "\nApproximation: the change from the design is taken to first order"
    if model == CORRECTED:
        comments += "\nCorrection: the effect of the outlines, from the shape model, is added"
    networks = []
    for index, (own, error) in enumerate(zip(s, errors.tolist(), strict=True), first):
        network = named_network(frequency, own, 50.0, f"{design.name} draw {index + 1}")
        network.params, network.comments = {"draw": index, "passed": error <= 1}, comments
        networks.append(network)
    return networks
