"""From a dopant to ξ at f0 and back, by Eq. S11 and S12.

ξ = k0·μ·A/(z_p·w), and a body's series impedance over the feed's is jξ. The feed is `width` wide
(λ0/10 by default) and filled with `port_permittivity`. With `convention="paper"`, ξ is given or
returned in the paper's convention; a `Dopant` is always in the RF one.
"""

import cmath

import numpy as np

from skrf_zim._base import checks
from skrf_zim.errors import ZimError
from skrf_zim.model.options import Options
from skrf_zim.model.parts import TEFLON, Body, Dopant
from skrf_zim.physics.conventions import convert_phasor
from skrf_zim.physics.doping import MAX_BRANCH, effective_area, u_for_g, x_for_added_area
from skrf_zim.synthesis.doped.platform import Platform, platform_for


def _platform(f0: float, width: float | None, port_permittivity: float) -> Platform:
    options = Options(width=width, port_permittivity=port_permittivity)
    return platform_for(options, checks.design_frequency(f0))


def dopant_to_xi(
    dopant: Dopant,
    area: float,
    f0: float,
    *,
    width: float | None = None,
    port_permittivity: float = TEFLON,
    convention: str = "rf",
) -> complex:
    """ξ of an air-filled body of `area` (m²) that holds `dopant`."""
    platform = _platform(f0, width, port_permittivity)
    area = Body("the body", area=area, dopant=dopant).area
    radius = dopant.radius / platform.wavelength
    u = (2 * np.pi * radius) ** 2 * (dopant.permittivity + dopant.offset - 1)
    above, below = effective_area(area / platform.wavelength**2, radius, u)
    if not np.isfinite(above):
        raise ZimError(f"A permittivity of {dopant.permittivity:g} is a metal's, not a dopant's.")
    if below == 0:
        return complex("inf")
    return complex(convert_phasor(above / below / platform.area_per_xi, convention))


def xi_to_dopant(
    xi: complex,
    area: float,
    f0: float,
    *,
    radius: float | None = None,
    permittivity: float | None = None,
    branch: int | None = None,
    width: float | None = None,
    port_permittivity: float = TEFLON,
    convention: str = "rf",
) -> Dopant:
    """The rod of this `radius`, or of this `permittivity`, that gives a body of `area` its `xi`.

    `xi` may be infinite. Branch n lies between the n-th and the next zero of J0, and the paper's
    dopants are on branch 1. None takes the root nearest the first zero.
    """
    platform = _platform(f0, width, port_permittivity)
    unit = platform.wavelength
    if (radius is None) == (permittivity is None):
        raise ZimError("Give the rod's radius or its permittivity: the other is solved for.")
    if branch is not None and checks.whole("The branch", branch) > MAX_BRANCH:
        raise ZimError(f"The branch must be from 0 to {MAX_BRANCH}, not {branch}.")
    added = complex("inf")
    if not (isinstance(xi, float | complex) and cmath.isinf(xi)):
        wanted = complex(convert_phasor(checks.finite("ξ", xi), convention)) * platform.area_per_xi
        added = wanted - checks.positive("The area", area) / unit**2
    if radius is not None:
        disc = np.pi * (checks.positive("The radius", radius) / unit) ** 2
        u = u_for_g(complex(1 + added.real / disc, added.imag / disc), branch).item()
        dopant = Dopant(radius, 1 + u / (4 * np.pi * disc))
    else:
        ceramic = checks.positive("The permittivity", permittivity)
        branch = int(added.real <= 0) if branch is None else branch
        if added.imag or ceramic <= 1 or (branch == 0 and added.real <= 0):
            raise ZimError(
                f"No rod of permittivity {ceramic:g} gives ξ = {xi} on branch {branch}. A radius "
                "is found for a real ξ and a permittivity above 1, and branch 0 can only raise ξ. "
                "Give a radius instead, or another branch."
            )
        kappa = 2 * np.pi * (ceramic - 1) ** 0.5
        x = x_for_added_area(np.array([added.real * kappa**2 / np.pi]), np.array([branch]))
        dopant = Dopant(x.item() / kappa * unit, ceramic, adjust="radius")
    Body("the body", area=area, dopant=dopant)  # refuses a rod that does not fit
    return dopant
