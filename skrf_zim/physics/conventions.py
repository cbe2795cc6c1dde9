"""The one place where the paper's convention meets the RF one.

The paper has exp(−iωt) and takes S as a ratio of H_z. RF has exp(+jωt) and a ratio of voltages.
Each function is its own inverse.
"""

import numpy as np
from numpy.typing import ArrayLike

from skrf_zim._base.types import Array
from skrf_zim.errors import check_choice

CONVENTIONS = ("rf", "paper")


def convert_s(s: ArrayLike, convention: str = "paper") -> Array:
    """An S-matrix from `convention` to RF, or back: S_rf = −conj(S_paper)."""
    check_choice("convention", convention, CONVENTIONS)
    values = np.asarray(s, dtype=complex)
    return 0.0 - values.conj() if convention == "paper" else values


def convert_phasor(value: ArrayLike, convention: str = "paper") -> Array:
    """An ε, μ, ξ or field amplitude from `convention` to RF, or back."""
    check_choice("convention", convention, CONVENTIONS)
    values = np.asarray(value, dtype=complex)
    return values.conj() if convention == "paper" else values
