"""Making a fit passive at every frequency, at the least cost to its band.

A lossless S has every singular value at 1 across the band, so the usual small correction of the
residues has no room to work in. Here the band aims just below 1, and what the fit does outside it
is free to change entirely. With the poles fixed, that is a convex problem.
"""

from contextlib import suppress

import numpy as np
from scipy import optimize

from skrf_zim._base.types import Array
from skrf_zim.io.spice.rational import Rational, basis, real_rows, resolving_grid

MARGIN = 3e-4  # the loss that a model is given, as a fraction of S
_GOOD_ENOUGH = 4.5e-4
_EXCESS_WEIGHT = 1e-2  # against the error in the band; it sets only how fast the search converges
_MAX_STEPS = 600


def passive_model(poles: Array, start: Array, f_norm: Array, s: Array, step: float) -> Rational:
    """A passive model near `s` at `f_norm`, searched for from the coefficients `start`.

    `step` is that of the `resolving_grid` on which gain is penalised. Whatever gain is left, on
    that grid or off it, is divided out.
    """
    ports = s.shape[1]
    band = basis(poles, f_norm)
    axis = basis(poles, resolving_grid(poles, 0.0, 1e3 * np.abs(poles).max(), step))
    # In these coordinates the terms are orthonormal, however close their poles are.
    rows = real_rows(np.vstack([band, _EXCESS_WEIGHT * axis]))
    _, sizes, vh = np.linalg.svd(rows, full_matrices=False)
    kept = sizes > 1e-9 * sizes[0]
    expand = vh[kept].T / sizes[kept]
    band, axis, wanted = band @ expand, axis @ expand, s.reshape(len(s), -1)
    best = (1 - MARGIN) * (sizes[kept, None] * vh[kept]) @ start.reshape(len(start), -1)
    least = np.inf

    def cost(flat: Array) -> tuple[float, Array]:
        nonlocal best, least
        trial = flat.reshape(best.shape)
        fitted, whole = band @ trial, (axis @ trial).reshape(-1, ports, ports)
        squares, right = np.linalg.eigh(whole.conj().mT @ whole)
        gains = np.sqrt(np.maximum(squares, 1e-30))
        error = np.abs(fitted / max(gains.max(), 1.0) - wanted).max()
        if error < least:
            best, least = trial.copy(), error
        if error < _GOOD_ENOUGH:
            raise StopIteration
        residual, excess = fitted - (1 - MARGIN) * wanted, np.maximum(gains - (1 - MARGIN), 0.0)
        over = (whole @ (right * (excess / gains)[:, None]) @ right.conj().mT).reshape(
            len(axis), -1
        )
        value = np.sum(np.abs(residual) ** 2) + _EXCESS_WEIGHT**2 * np.sum(excess**2)
        gradient = band.conj().T @ residual + _EXCESS_WEIGHT**2 * (axis.conj().T @ over)
        return float(value), 2 * gradient.real.ravel()

    with suppress(StopIteration):
        options = {"maxfun": _MAX_STEPS, "ftol": 0.0, "gtol": 0.0, "maxcor": 20}
        optimize.minimize(cost, best.ravel(), jac=True, method="L-BFGS-B", options=options)
    coefficients = (expand @ best).reshape(start.shape)
    model = Rational.of(poles, (coefficients + coefficients.mT) / 2)
    return model.scaled(1 / max(model.peak(), 1.0))
