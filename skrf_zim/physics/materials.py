"""Wall metals and standard guides, by name."""

import re

from skrf_zim._base import checks
from skrf_zim.errors import ZimError, check_choice
from skrf_zim.physics.guide import SPEED_OF_LIGHT

# S/m, for smooth bulk metal at room temperature.
CONDUCTIVITIES = {
    "silver": 6.30e7,
    "copper": 5.80e7,
    "gold": 4.10e7,
    "aluminium": 3.77e7,
    "aluminum": 3.77e7,
    "brass": 1.57e7,
}

# Inner broad and narrow walls, in inches.
_GUIDES = {
    "WR-2300": (23.0, 11.5),
    "WR-2100": (21.0, 10.5),
    "WR-1800": (18.0, 9.0),
    "WR-1500": (15.0, 7.5),
    "WR-1150": (11.5, 5.75),
    "WR-975": (9.75, 4.875),
    "WR-770": (7.7, 3.85),
    "WR-650": (6.5, 3.25),
    "WR-510": (5.1, 2.55),
    "WR-430": (4.3, 2.15),
    "WR-340": (3.4, 1.7),
    "WR-284": (2.84, 1.34),
    "WR-229": (2.29, 1.145),
    "WR-187": (1.872, 0.872),
    "WR-159": (1.59, 0.795),
    "WR-137": (1.372, 0.622),
    "WR-112": (1.122, 0.497),
    "WR-90": (0.9, 0.4),
    "WR-75": (0.75, 0.375),
    "WR-62": (0.622, 0.311),
    "WR-51": (0.51, 0.255),
    "WR-42": (0.42, 0.17),
    "WR-34": (0.34, 0.17),
    "WR-28": (0.28, 0.14),
    "WR-22": (0.224, 0.112),
    "WR-19": (0.188, 0.094),
    "WR-15": (0.148, 0.074),
    "WR-12": (0.122, 0.061),
    "WR-10": (0.1, 0.05),
    "WR-8": (0.08, 0.04),
    "WR-6": (0.065, 0.0325),
    "WR-6.5": (0.065, 0.0325),
    "WR-5": (0.051, 0.0255),
    "WR-5.1": (0.051, 0.0255),
    "WR-4": (0.043, 0.0215),
    "WR-4.3": (0.043, 0.0215),
    "WR-3": (0.034, 0.017),
    "WR-3.4": (0.034, 0.017),
    "WR-2.8": (0.028, 0.014),
    "WR-2.2": (0.022, 0.011),
    "WR-1.5": (0.015, 0.0075),
    "WR-1": (0.01, 0.005),
}


def wall_conductivity(walls: str | float | None) -> float | None:
    """S/m from a metal's name or a number. None and "perfect" mean no loss."""
    if walls is None:
        return None
    if not isinstance(walls, str):
        conductivity = checks.positive("The walls' conductivity", walls)
        if conductivity < 1e3:
            raise ZimError(f"A conductivity of {conductivity:g} S/m is no metal. Copper is 5.8e7.")
        return conductivity
    check_choice("wall metal", walls.lower(), [*CONDUCTIVITIES, "perfect"])
    return CONDUCTIVITIES.get(walls.lower())


def standard_guide(name: str) -> tuple[float, float]:
    """The cutoff in Hz, and the narrow wall in metres, of a guide such as "WR-90" or "wr90"."""
    spelled = re.sub(r"^WR[-_ ]?", "WR-", str(name).strip().upper())
    check_choice("guide", spelled, _GUIDES)
    broad, narrow = _GUIDES[spelled]
    return SPEED_OF_LIGHT / (2 * broad * 0.0254), narrow * 0.0254
