"""Hand-made one-body designs. The helpers take lengths in λ0."""

import cmath
import math

import numpy as np
from scipy import optimize, special

from skrf_zim import Arm, Body, Design, Dopant, Port
from support import F0, WAVELENGTH


def one_body(outline, arms, rod=None, width=0.1):
    """`rod` is (x, y, radius). Its permittivity makes the body transparent at f0."""
    points = tuple((x * WAVELENGTH, y * WAVELENGTH) for x, y in outline)
    dopant = None
    if rod is not None:
        area = Body("body", outline=tuple(outline)).area
        center = (rod[0] * WAVELENGTH, rod[1] * WAVELENGTH)
        dopant = Dopant(rod[2] * WAVELENGTH, _transparent(area, rod[2]), center=center)
    ports = [
        Port(Arm("body", (x * WAVELENGTH, y * WAVELENGTH)), width=width * WAVELENGTH)
        for x, y in arms
    ]
    return Design(F0, (Body("body", outline=points, dopant=dopant),), (), tuple(ports), wires=0)


def _transparent(area, radius):
    """The permittivity at which the rod cancels its host's area."""
    disc = math.pi * radius**2
    x = optimize.brentq(
        lambda x: (area - disc) * x * special.j0(x) + 2 * disc * special.j1(x), 2.4, 3.83
    )
    return 1 + (x / (2 * math.pi * radius)) ** 2


def _box(left, bottom, right, top):
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def _round(count, ripple=0.0):
    """A disc with a flat on the left for each of two arms."""
    angles = np.linspace(-2.2, 2.2, count)
    points = [cmath.rect(0.2 + ripple * (n % 2), angle) for n, angle in enumerate(angles)]
    return [(z.real, z.imag) for z in points] + [(-0.25, 0.16), (-0.25, -0.16)]


SQUARE, SIDES, ROD = _box(-0.2, -0.2, 0.2, 0.2), [(-0.2, 0), (0.2, 0)], (0, 0, 0.08)
FLAT = [(-0.25, -0.09), (-0.25, 0.09)]


def _with_top(*points):
    return [*SQUARE[:3], *points, SQUARE[3]]


BODIES = {
    "L-shaped": (
        [(0, 0), (0.7, 0), (0.7, 0.25), (0.25, 0.25), (0.25, 0.6), (0, 0.6)],
        [(0.7, 0.12), (0.1, 0.6)],
        (0.13, 0.13, 0.08),
    ),
    "off-centre rod": (_box(0, 0, 0.6, 0.35), [(0, 0.25), (0.6, 0.1)], (0.14, 0.2, 0.09)),
    "no rod": (_box(0, 0, 0.5, 0.02), [(0, 0.01), (0.5, 0.01)], None, 0.02),
    "apertures fill their walls": (
        [(-0.2, -0.05), (0, -0.2), (0.2, -0.05), (0.2, 0.05), (0, 0.2), (-0.2, 0.05)],
        SIDES,
        ROD,
    ),
    "rod almost on a wall": (SQUARE, SIDES, (0, 0.1199, 0.08)),
    "rod almost in an aperture": (SQUARE, SIDES, (0.1195, 0, 0.08)),
    "thin rod": (SQUARE, SIDES, (0, 0, 0.02)),
    "spike": (_with_top((0.005, 0.2), (0, 0.7), (-0.005, 0.2)), SIDES, ROD),
    "needle": (_with_top((0.1002, 0.2), (0.0, 0.5), (0.1, 0.2)), SIDES, ROD),
    "metal fin": (_with_top((0.122, 0.2), (0.12, -0.1), (0.1195, 0.2)), SIDES, ROD),
    "sliver": (
        _with_top((0.001, 0.2), (0.001, 0.6), (0, 0.6), (0, 0.2)),
        SIDES,
        ROD,
    ),
    "narrow neck": (
        [*SQUARE[:2], (0.2, 0), (0.25, 0), (0.25, -0.1), (0.45, -0.1), (0.45, 0.1), (0.25, 0.1),
         (0.25, 0.005), (0.2, 0.005), *SQUARE[2:]],
        [(-0.2, 0), (0.45, 0)],
        ROD,
    ),
    "long": (_box(-1.5, -0.1, 1.5, 0.1), [(-1.5, 0), (1.5, 0)], ROD),
    "wide arms": (SQUARE, SIDES, ROD, 0.35),
    "narrow arms": (SQUARE, SIDES, ROD, 0.005),
    "60 vertices": (_round(58), FLAT, ROD),
    "2000 vertices": (_round(1998), FLAT, ROD),
    "2000 vertices in a saw": (_round(1998, 0.002), FLAT, ROD),
}  # fmt: skip


def awkward(name):
    return one_body(*BODIES[name])
