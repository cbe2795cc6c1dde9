"""Targets by name: the paper's devices and common parts. All come back in the RF convention."""

import cmath
from collections.abc import Callable
from typing import Any

import numpy as np

from skrf_zim._base import checks
from skrf_zim._base.types import Array
from skrf_zim.errors import ZimError, check_choice
from skrf_zim.physics.conventions import convert_s

_HALF = 0.5**0.5


def _symmetric(ports: int, entries: dict[int, complex]) -> Array:
    """From entries keyed as people write them: 12 is S12."""
    s = np.zeros((ports, ports), complex)
    for key, value in entries.items():
        row, column = divmod(key, 10)
        s[row - 1, column - 1] = s[column - 1, row - 1] = value
    return s


def _unicast(alpha: complex, beta: complex) -> Array:
    return convert_s(_symmetric(4, {12: alpha, 34: beta}))


def _multicast(alpha: complex, beta: complex) -> Array:
    return convert_s(_symmetric(4, {12: alpha, 13: beta}))


def _demux(alpha: complex) -> Array:
    return convert_s(_symmetric(4, {13: alpha, 14: alpha, 23: alpha, 24: -alpha}))


def _sorter(alpha: complex, beta: complex) -> Array:
    common = dict.fromkeys((13, 14, 23, 24), alpha)
    return convert_s(_symmetric(6, {**common, 15: beta, 16: -beta, 25: -beta, 26: beta}))


def _fixed(ports: int, scale: complex, entries: dict[int, complex]) -> Callable[[], Array]:
    return lambda: scale * _symmetric(ports, entries) + 0.0


_Target = tuple[Callable[..., Array], dict[str, Any]]
_WILKINSON: _Target = (_fixed(3, -1j * _HALF, {12: 1, 13: 1}), {})
_TARGETS: dict[str, _Target] = {
    "unicast": (_unicast, {"alpha": 1j, "beta": 2}),
    "multicast": (_multicast, {"alpha": -1j * (1 / 3) ** 0.5, "beta": -1j * (2 / 3) ** 0.5}),
    "demux": (_demux, {"alpha": 1j * _HALF}),
    "sorter": (_sorter, {"alpha": 0.5j, "beta": 0.5j}),
    "divider": _WILKINSON,
    "wilkinson": _WILKINSON,
    "hybrid90": (_fixed(4, -_HALF, {12: 1j, 13: 1, 24: 1, 34: 1j}), {}),
    "hybrid180": (_fixed(4, -1j * _HALF, {12: 1, 13: 1, 24: -1, 34: 1}), {}),
    "magic-tee": (_fixed(4, _HALF, {12: 1, 13: 1, 24: -1, 34: 1}), {}),
    "crossover": (_fixed(4, 1, {13: 1, 24: 1}), {}),
    "phase-shifter": (
        lambda phase: _symmetric(2, {12: cmath.exp(1j * checks.real("phase", phase))}),
        {"phase": -cmath.pi / 2},
    ),
    "through": (_fixed(2, 1, {12: 1}), {}),
    "short": (_fixed(1, -1, {11: 1}), {}),
    "open": (_fixed(1, 1, {11: 1}), {}),
    "load": (_fixed(1, 0, {}), {}),
}
TARGET_NAMES = tuple(_TARGETS)


def named_target(
    name: str,
    *,
    alpha: complex | None = None,
    beta: complex | None = None,
    phase: float | None = None,
) -> Array:
    """Return the S-matrix of one of the paper's devices, or of a common part.

    Parameters
    ----------
    name : str
        The paper's "unicast", "multicast", "demux" or "sorter"; or "divider" (also "wilkinson"),
        "hybrid90", "hybrid180", "magic-tee", "crossover", "phase-shifter", "through", "short",
        "open" or "load".
    alpha, beta : complex, optional
        The paper's own symbols (Eq. 3, 5 and 7), and so in its convention. In the sorter they scale
        the common and the differential mode.
    phase : float, optional
        The phase of the phase shifter's S21, in radians.

    Returns
    -------
    ndarray, shape (ports, ports)
        S in the RF convention.

    Examples
    --------
    >>> zim.named_target("through").real
    array([[0., 1.],
           [1., 0.]])
    """
    check_choice("target", name, _TARGETS)
    build, defaults = _TARGETS[name]
    given = {"alpha": alpha, "beta": beta, "phase": phase}
    chosen = {key: checks.finite(key, value) for key, value in given.items() if value is not None}
    for key in chosen.keys() - defaults.keys():
        takers = [other for other, (_, known) in _TARGETS.items() if key in known]
        raise ZimError(f"The target {name!r} has no {key}. Only these do: {', '.join(takers)}.")
    return build(**(defaults | chosen))
