"""S of a netlist: over frequency, or over many variants of its values."""

from collections.abc import Callable
from functools import partial

import numpy as np

from skrf_zim._base.types import Array
from skrf_zim.errors import InfeasibleError
from skrf_zim.solver.backends.coupled import CoupledSolver
from skrf_zim.solver.backends.nodal import NodalSolver
from skrf_zim.solver.backends.tableau import solve_at
from skrf_zim.solver.interpolation import smooth_chunks
from skrf_zim.solver.netlist import Netlist

# Complex values in flight at once: few enough to stay in the processor's cache.
_CHUNK_VALUES = 200_000
_CHUNK_SAMPLES = 2048


def sweep_s(netlist: Netlist, ratio: Array, out: Array | None = None) -> Array:
    """S (points, ports, ports) of one variant at each f/f0 in `ratio`."""
    out = _result(netlist, ratio) if out is None else out
    if np.any(ratio[1:] < ratio[:-1]):
        order = np.argsort(ratio)
        out[order] = sweep_s(netlist, ratio[order])
        return out
    solver, chunk = _solver(netlist)

    def smooth_terms(x: Array) -> Array:
        try:
            return solver.smooth_terms(netlist, x)
        except np.linalg.LinAlgError:
            return np.full((solver.values_per_sample, len(x)), np.nan, complex)

    with np.errstate(all="ignore"):
        for part, terms in smooth_chunks(smooth_terms, ratio, chunk):
            _fill(partial(solver.finish, terms), netlist, ratio[part], out[part])
    return out


def s_at_f0(netlist: Netlist) -> Array:
    return np.asarray(sweep_s(netlist, np.ones(1))[0])


def variants_s(netlist: Netlist, ratio: Array) -> Array:
    """S (samples, ports, ports) of a netlist with one variant, and one f/f0, for each sample."""
    out = _result(netlist, ratio)
    solver, chunk = _solver(netlist)

    def finish(some: Netlist, x: Array, into: Array) -> Array:
        return solver.finish(solver.smooth_terms(some, x), into)

    with np.errstate(all="ignore"):
        for start in range(0, len(ratio), chunk):
            part = slice(start, start + chunk)
            some = netlist.samples(part)
            _fill(partial(finish, some, ratio[part]), some, ratio[part], out[part])
    return out


def _result(netlist: Netlist, ratio: Array) -> Array:
    return np.empty((len(ratio), netlist.nports, netlist.nports), complex)


def _solver(netlist: Netlist) -> tuple[NodalSolver | CoupledSolver, int]:
    solver = NodalSolver(netlist) if netlist.model == "lumped" else CoupledSolver(netlist)
    return solver, min(max(16, _CHUNK_VALUES // solver.values_per_sample), _CHUNK_SAMPLES)


def _fill(fast: Callable[[Array], Array], netlist: Netlist, ratio: Array, out: Array) -> None:
    """Run the fast path, and solve again in full wherever it met a singularity."""
    try:
        doubtful = fast(out)
    except np.linalg.LinAlgError:
        doubtful = np.ones(len(ratio), bool)
    if not np.isfinite(out.sum()):
        doubtful |= ~np.isfinite(out).all(axis=(1, 2))
    for index in np.flatnonzero(doubtful):
        s = solve_at(netlist.samples([index]), ratio[index]).s
        if not np.isfinite(s).all():
            raise InfeasibleError(
                f"S is not finite at {ratio[index]:.12g} f0: the design is at the threshold of "
                "oscillation there, or a value in it is extreme. Check its dopants, or move the "
                "frequency."
            )
        out[index] = s[: netlist.nports, : netlist.nports]
