"""Turning what the user has into an exactly reciprocal S-matrix."""

import numpy as np
import skrf

from skrf_zim._base import checks, limits
from skrf_zim._base.networks import SMatrixLike
from skrf_zim._base.types import Array
from skrf_zim.errors import ZimError, warn
from skrf_zim.physics.conventions import convert_s
from skrf_zim.targets.sampling import s_at

ROUNDING = 1e-9  # a change to S that is too small for a warning
_LARGEST_GAIN = 1e4


def square_matrix(s: SMatrixLike, frequency: float | None, what: str = "target") -> Array:
    """A finite square matrix, from an array or from a Network at `frequency`."""
    if isinstance(s, skrf.Network):
        limits.check_limit("ports", s.nports, limits.MAX_PORTS)
        return s_at(s, frequency)
    try:
        shape = np.shape(s)
        limits.check_limit("ports", max(shape, default=0), limits.MAX_PORTS)
        matrix = np.array(s, dtype=complex)
    except ZimError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise ZimError(
            f"The {what} must be a square array of numbers or a skrf.Network. For a name use "
            "named_target, and for a file read_target."
        ) from None
    if matrix.size == 1 or (matrix.ndim == 3 and len(matrix) == 1):
        matrix = matrix.reshape(matrix.shape[-2:] if matrix.size > 1 else (1, 1))
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise ZimError(f"The {what} has shape {shape}, but S must be square: N x N for N ports.")
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0] + 1
        raise ZimError(f"The {what} is not finite in row {row}, column {column}. Correct it.")
    return matrix


def reciprocal(matrix: Array, tolerance: float, what: str = "target") -> Array:
    """The nearest symmetric matrix, if S_mn and S_nm nowhere differ by more than `tolerance`."""
    asymmetry = np.abs(matrix - matrix.T)
    if asymmetry.max() > max(checks.not_negative("The tolerance", tolerance), 1e-12):
        row, column = sorted(np.argwhere(asymmetry == asymmetry.max())[0] + 1)
        raise ZimError(
            f"The {what} is not reciprocal: between ports {row} and {column} the two directions "
            f"differ by {asymmetry.max():.3g}, and the tolerance is {tolerance:g}. A ZIM network "
            "has a symmetric S. If that is only noise, raise the tolerance."
        )
    if asymmetry.max() > ROUNDING:
        warn(f"The {what} was made reciprocal, which moved S by at most {asymmetry.max() / 2:.2g}.")
    return np.asarray((matrix + matrix.T) / 2)


def clean_target(
    s: SMatrixLike, frequency: float | None, convention: str, tolerance: float
) -> Array:
    """The nearest reciprocal matrix, made passive if its gain is within `tolerance`."""
    matrix = convert_s(square_matrix(s, frequency), convention)
    if np.abs(matrix).max() > _LARGEST_GAIN:
        raise ZimError(
            f"The target has an entry of size {np.abs(matrix).max():.3g}, and the limit is "
            f"{_LARGEST_GAIN:g}. Check that it is S, and not Z or Y."
        )
    matrix = reciprocal(matrix, tolerance)
    largest = np.linalg.norm(matrix, 2)
    if not 1 + 1e-13 < largest <= 1 + max(tolerance, ROUNDING):
        return matrix
    passive = with_singular_values(matrix, 1.0)
    if largest > 1 + ROUNDING:
        warn(
            f"The target's largest singular value is {largest:.6g}, which is taken for noise and "
            f"not for gain. Making it passive moved S by at most "
            f"{np.abs(passive - matrix).max():.2g}."
        )
    return passive


def with_singular_values(matrix: Array, low: float, high: float = np.inf) -> Array:
    """`matrix` with each singular value between `low` and `high` set to 1."""
    left, singular, right = np.linalg.svd(matrix)
    change = np.where((singular > low) & (singular <= high), 1 - singular, 0.0)
    moved = matrix + (left * change) @ right
    return np.asarray((moved + moved.T) / 2)
