"""The TE10 mode of a guide whose broad wall is the plates' spacing.

Lengths are in λ0 and `ratio` is f/f0, so k = 2π·ratio. The current is H_z and the voltage is
E·width/η0, which makes an impedance a length. Everything is analytic in `ratio`.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import mu_0, speed_of_light

from skrf_zim._base.types import Array

SPEED_OF_LIGHT: float = speed_of_light
FREE_SPACE_IMPEDANCE: float = mu_0 * speed_of_light


def skin_depth(f0: float, conductivity: float | None) -> float:
    """The walls' skin depth at f0, in λ0. None is a perfect conductor."""
    if conductivity is None:
        return 0.0
    return float(f0 / SPEED_OF_LIGHT / np.sqrt(np.pi * f0 * mu_0 * conductivity))


@dataclass(frozen=True)
class Wave:
    """What all parts share at each frequency.

    A lossy wall acts as a perfect one set back by the complex length `recession`. That moves the
    cutoff off the real axis, so the loss stays finite where the textbook attenuation diverges.
    """

    k: Array
    recession: Array | float
    cutoff_term: Array  # (f_c/f)² between perfect plates
    lossy_cutoff_term: Array

    def effective(self, permittivity: ArrayLike) -> Array:
        """ε_eff = ε − (f_c/f)², Eq. S11, with the plates' loss."""
        return np.subtract(permittivity, self.lossy_cutoff_term)

    def between_walls(self, permittivity: ArrayLike, wall_density: ArrayLike) -> Array:
        """ε_eff with the side walls' shunt loss; `wall_density` is 2/width in a guide."""
        if np.isscalar(self.recession):
            return self.effective(permittivity)
        return np.asarray(
            self.effective(permittivity)
            + self.recession * self.cutoff_term * np.asarray(wall_density)
        )

    def per_length(self, width: ArrayLike, permittivity: ArrayLike) -> tuple[Array, Array]:
        """A guide's series reactance and shunt susceptance per length."""
        size = np.asarray(width)
        shunt = self.k / size * self.between_walls(permittivity, 2 / size)
        return self.k * (size + 2 * self.recession), shunt

    def section(
        self, length: ArrayLike, width: ArrayLike, permittivity: ArrayLike
    ) -> tuple[Array, Array, Array]:
        """A, B/j and C/j of a section's ABCD matrix (D = A): finite at cutoff, real if lossless."""
        series, shunt = (part * np.asarray(length) for part in self.per_length(width, permittivity))
        square = series * shunt
        if not np.iscomplexobj(square) and square.min(initial=0.0) < 0:
            square = square.astype(complex)
        angle = np.sqrt(square)
        sinc = np.divide(np.sin(angle), angle, out=np.ones_like(angle), where=angle != 0)
        return np.cos(angle), series * sinc, shunt * sinc

    def feed_impedance(self, width: ArrayLike, permittivity: ArrayLike) -> Array:
        """The impedance of a lossless feed, to which S is normalised."""
        return np.divide(width, np.sqrt(np.subtract(permittivity, self.cutoff_term)))


def wave_at(ratio: ArrayLike, cutoff: ArrayLike = 1.0, depth: float = 0.0) -> Wave:
    """`cutoff` is f_c/f0 (0 on the ideal platform) and `depth` the skin depth at f0."""
    nu = np.asarray(ratio)
    term = np.divide(cutoff, nu) ** 2
    if depth == 0:
        return Wave(2 * np.pi * nu, 0.0, term, term)
    recession = np.asarray((0.5 - 0.5j) * depth / np.sqrt(nu))
    lossy = term / (1 + 4 * recession * np.asarray(cutoff)) ** 2
    return Wave(2 * np.pi * nu, recession, term, lossy)


def section_s(section: tuple[Array, Array, Array], first: Array, second: Array) -> Array:
    """S (points, 2, 2) of a `Wave.section` between two real reference impedances."""
    a, b, c = section
    left, right, series, shunt = a * second, a * first, 1j * b, 1j * c * first * second
    through = 2 * np.sqrt(first * second) + 0 * left
    rows = [[left - right + series - shunt, through], [through, right - left + series - shunt]]
    return np.asarray(np.moveaxis(np.array(rows) / (left + right + series + shunt), -1, 0))
