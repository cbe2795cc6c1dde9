"""The rod that gives each body its ξ, and how much room it needs. Lengths are in λ0.

Every array has one entry for each body. `wanted` is the effective area, ξ·z_p·w/k0.
"""

from dataclasses import dataclass

import numpy as np

from skrf_zim._base.text import format_complex, format_length
from skrf_zim._base.types import Array
from skrf_zim.errors import ZimError
from skrf_zim.model.parts import Dopant
from skrf_zim.physics.doping import J0_ZEROS, added_area, rising_root, u_for_g, x_for_added_area
from skrf_zim.synthesis.doped.platform import Platform

# A rod below J0's first zero only ever raises ξ. It must do so by this much, or thinning it could
# not make up for a real cage.
_LEAST_XI_RAISED = 0.5
# Above this x = κR a rod nears its dipole resonance at 3.83, so the body is enlarged instead.
_LARGEST_X = 2.95
_THICKEST_ROD = 0.25  # as thick as the plates are apart


@dataclass(frozen=True)
class Room:
    """What limits each body: its area is `form`·ρ², where ρ is the distance to its walls."""

    form: Array
    least_reach: Array  # the ρ that its arms need
    least_area: Array
    upper: Array  # must it be on the branch above J0's first zero?


def size_bodies(platform: Platform, wanted: Array, room: Room) -> tuple[Array, Array]:
    """The ρ that each rod and its arms need, and the smallest area that serves."""
    margin = 1 + platform.options.area_margin

    def reach(radius: Array | float) -> Array:
        return np.maximum(room.least_reach, radius + platform.clearance)

    def area(radius: Array | float) -> Array:
        return np.asarray(np.maximum(room.least_area, margin * room.form * reach(radius) ** 2))

    goal = np.clip(wanted.real, -1e30, 1e30)
    if platform.rod_radius is not None:
        radius = platform.rod_radius
        awkward = room.upper | too_weak(platform, wanted, area(radius))
        enlarged = np.where(awkward & (room.least_area == 0), goal + 2 * np.pi * radius**2, 0.0)
        return reach(radius), np.maximum(area(radius), enlarged)

    kappa, ones = _wavenumber(platform), np.ones(len(goal))

    def excess(x: Array) -> Array:
        return np.asarray(area(x / kappa) + np.pi / kappa**2 * added_area(x) - goal)

    weakest = _LEAST_XI_RAISED * platform.area_per_xi * kappa**2 / np.pi
    upper = room.upper | (excess(x_for_added_area(np.array([weakest]), np.array([0]))) > 0)
    low, high = np.where(upper, J0_ZEROS[0], 0.0), np.where(upper, _LARGEST_X, J0_ZEROS[0])
    radii = rising_root(excess, low, high) / kappa
    enlarged = goal - np.pi / kappa**2 * added_area(_LARGEST_X * ones)
    return reach(radii), np.maximum(
        area(radii), np.where(upper & (room.least_area == 0), enlarged, 0)
    )


def too_weak(platform: Platform, wanted: Array, area: Array) -> Array:
    """Which bodies are too large for a rod below J0's first zero."""
    return np.asarray(wanted.real - area < 0.99 * _LEAST_XI_RAISED * platform.area_per_xi)


def solve_rods(
    platform: Platform, names: list[str], wanted: Array, area: Array, reach: Array
) -> list[Dopant]:
    """Each body's rod. `reach` is the distance from its centre to the nearest wall."""
    options, added = platform.options, wanted - area
    lossless = wanted.imag == 0
    if options.dopant_permittivity is not None and not lossless.all():
        raise _needs_other_material(platform, names, wanted)
    if platform.rod_radius is None:
        kappa = _wavenumber(platform)
        gain = np.where(np.isinf(added), np.inf, added.real * kappa**2 / np.pi)
        radius = x_for_added_area(gain, (gain < 0.01).astype(int)) / kappa
        solved = ~lossless
    else:
        radius, solved = np.full(len(area), platform.rod_radius), np.ones(len(area), bool)
    _check_fit(platform, names, wanted, radius, reach)

    permittivity = np.full(len(area), platform.rod_permittivity, complex)
    if solved.any():
        g = np.full(len(area), np.inf, complex)
        finite = np.isfinite(added)
        g[finite] = 1 + added[finite] / (np.pi * radius[finite] ** 2)
        permittivity[solved] = 1 + u_for_g(g[solved]) / (2 * np.pi * radius[solved]) ** 2
    # A rod that is meant to absorb or amplify has the loss that it was solved for.
    permittivity[lossless] = permittivity[lossless].real * complex(1, 0.0 - options.tan_delta)
    return [
        Dopant(size * platform.wavelength, value, adjust="permittivity" if free else "radius")
        for size, value, free in zip(radius.tolist(), permittivity.tolist(), solved, strict=True)
    ]


def _wavenumber(platform: Platform) -> float:
    return float(2 * np.pi * np.sqrt(platform.rod_permittivity - 1))


def _xi(platform: Platform, wanted: complex) -> str:
    return "inf" if np.isinf(wanted) else format_complex(wanted / platform.area_per_xi)


def _needs_other_material(platform: Platform, names: list[str], wanted: Array) -> ZimError:
    gain = wanted.imag.max() > 0
    body = int(wanted.imag.argmax() if gain else wanted.imag.argmin())
    loads = "" if platform.options.platform == "compact" else ", or use the default platform"
    return ZimError(
        f"{names[body]} needs {'gain' if gain else 'loss'} (ξ = {_xi(platform, wanted[body])}), "
        f"which a ceramic of permittivity {platform.rod_permittivity:g} cannot give. Leave the "
        f"dopants' permittivity free{loads or ', or give a passive target'}."
    )


def _check_fit(
    platform: Platform, names: list[str], wanted: Array, radius: Array, reach: Array
) -> None:
    fixed = platform.rod_radius is not None
    spare = np.minimum(reach - platform.clearance + 1e-9, np.inf if fixed else _THICKEST_ROD)
    if np.all(radius <= spare):
        return
    body, unit = int(np.argmax(radius - spare)), platform.wavelength
    sizes = (
        f"a radius of {format_length(radius[body] * unit)}, and there is room for "
        f"{format_length(max(spare[body], 0) * unit)}"
    )
    if fixed:
        raise ZimError(
            f"The dopant of {names[body]} does not fit: it has {sizes}. Make it thinner, or give "
            "the body more area."
        )
    cure = "" if radius[body] > _THICKEST_ROD else ", or give the body more area"
    raise ZimError(
        f"A ceramic of permittivity {platform.rod_permittivity:g} cannot give {names[body]} its "
        f"ξ = {_xi(platform, wanted[body])}: the dopant does not fit. It needs {sizes}. Choose a "
        f"higher permittivity{cure}."
    )
