"""Each stated limit, at its edge: python benchmarks/limits.py [CASE ...]

A case runs in a process of its own, checks its result and prints its CPU time and peak memory.
Linux and macOS only. The largest takes 9 GB. reading.py has the limit on a file's size.
"""

import sys
import tempfile
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import skrf
from numpy.testing import assert_allclose
from reading import in_own_process, peak_bytes
from scipy.stats import unitary_group

import skrf_zim as zim
from skrf_zim._base import limits

F0 = 10e9
THROUGH = [[0, -1j], [-1j, 0]]


def dense(ports, largest_loss=0.0):
    """A fully coupled target. With loss, it needs a load for each port."""
    u = unitary_group.rvs(ports, random_state=0)
    return (u * (1 - largest_loss * np.linspace(0.2, 1, ports))) @ u.T


def near_f0(points):
    return skrf.Frequency.from_f(F0 * (1 + 1e-4 * np.linspace(0, 1, points)), unit="Hz")


def check(design, target, points=1, model="lumped", atol=1e-6):
    assert_allclose(design.network(near_f0(points), model=model).s[0], target, atol=atol)


def ports(folder):
    """128 ports and 128 loads, from a text file to a design file and back."""
    target = dense(limits.MAX_PORTS, 0.5)
    np.savetxt(folder / "s.csv", target, delimiter=",")
    zim.synthesize(zim.read_target(folder / "s.csv"), F0).save(folder / "d.toml")
    check(zim.load(folder / "d.toml"), target)


def bodies(folder):
    """40,000 undoped bodies in a chain, with one opening on each side."""
    parts = [zim.Body(f"b{k}", area=1e-9) for k in range(limits.MAX_BODIES)]
    arms = [zim.Arm(body.name) for body in parts]
    gaps = [
        zim.Gap(name=f"g{k}", ends=arms[k : k + 2], length=1e-3, width=3e-3)
        for k in range(len(arms) - 1)
    ]
    feeds = [zim.Port(arm=arm, width=3e-3) for arm in (arms[0], arms[-1])]
    s = zim.Design(F0, parts, gaps, feeds).network(F0).s[0]
    assert_allclose(s.conj().T @ s, np.eye(2), atol=1e-6)


def points(folder):
    """10 million points of 7 ports, which is 490 million S values."""
    check(zim.synthesize(dense(7), F0), dense(7), limits.MAX_POINTS)


def written_values(folder):
    """The largest Touchstone file that is written."""
    design = zim.synthesize(dense(4), F0)
    network = design.network(near_f0(limits.MAX_WRITTEN_VALUES // 16), model="lumped")
    zim.write_touchstone(network, folder / "d.s4p")
    assert (folder / "d.s4p").stat().st_size > 30 * limits.MAX_WRITTEN_VALUES


def draws(folder):
    """100 million draws."""
    design, spread = zim.synthesize(THROUGH, F0), zim.Tolerances(permittivity=1e-3)
    assert zim.estimate_yield(design, spread, draws=limits.MAX_DRAWS).draws == limits.MAX_DRAWS


def kept_draws(folder):
    """100,000 draws, each kept as a Network."""
    design, spread = zim.synthesize(THROUGH, F0), zim.Tolerances(permittivity=1e-3)
    assert len(zim.estimate_yield(design, spread, draws=100_000, keep=True).networks) == 100_000


def vertices(folder):
    """A body with 2,000 vertices, in the shape model and as a layout."""
    arc = 6e-3 * np.exp(1j * np.linspace(0.3, np.pi - 0.3, limits.MAX_VERTICES // 2))
    outline = [(z.real, z.imag) for z in (*arc, *-arc)]
    feeds = [zim.Port(arm=zim.Arm("b", at=(x, 0)), width=3e-3) for x in (-arc[0].real, arc[0].real)]
    design = zim.Design(F0, [zim.Body("b", outline=outline)], [], feeds)
    check(design, design.network(F0, model="lumped").s[0], 101, "shape", 1e-3)
    zim.write_layout(design.layout(), folder / "d.dxf")


def cage(folder):
    """256 wires in a cage, through a layout file and back."""
    design = replace(zim.synthesize(THROUGH, F0), wires=limits.MAX_WIRES_PER_CAGE, wire_radius=1e-5)
    zim.write_layout(design.layout(), folder / "d.json")
    assert zim.design_from_layout(zim.load_layout(folder / "d.json")).wires == design.wires


def wires(folder):
    """A layout file with as many wires as are allowed."""
    side = int(limits.MAX_WIRES**0.5)
    grid = 1e-4 * np.arange(1, side + 1)
    edge = float(grid[-1]) + 1e-4
    square = zim.Region("b", "body", ((0, 0), (edge, 0), (edge, edge), (0, edge)))
    feed = zim.Region("g", "guide", ((-0.01, 0), (0, 0), (0, 3e-3), (-0.01, 3e-3)), 2.1)
    pins = [zim.Wire((x, y), 1e-5) for x in grid.tolist() for y in grid.tolist()]
    plane = zim.PortPlane((-0.01, 3e-3), (-0.01, 0), 2.1)
    zim.write_layout(zim.Layout(0.015, [square, feed], [], pins, [plane]), folder / "d.json")
    assert len(zim.load_layout(folder / "d.json").wires) == side**2


def shape(folder):
    """45 fully coupled ports in the shape model."""
    check(zim.synthesize(dense(45), F0), dense(45), 11, "shape", 1e-3)


def poles(folder):
    """The natural frequencies of 36 fully coupled ports."""
    assert zim.stability(zim.synthesize(dense(36), F0), model="lumped").stable


def tuning(folder):
    """Tuning 595 bodies."""
    design = zim.synthesize(dense(34), F0)
    built = design.network(F0, model="lumped").s[0] * np.exp(0.01j)
    tuned = zim.tune(design, built, model="lumped")
    assert tuned.predicted_error < tuned.errors[0] / 10


def spice(folder):
    """A subcircuit of 12 fully coupled ports."""
    assert zim.write_spice(zim.synthesize(dense(12), F0), folder / "d.cir").error <= 1e-3


CASES = (ports, bodies, points, written_values, draws, kept_draws, vertices, cage, wires, shape)
CASES += (poles, tuning, spice)


def measure(case):
    warnings.simplefilter("ignore", zim.ZimWarning)
    start = time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        case(Path(folder))
    return time.process_time() - start, peak_bytes()


if __name__ == "__main__":
    for case in CASES:
        if case.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            seconds, peak = in_own_process(measure, case)
            print(f"{case.__name__:15} {seconds:6.1f} s {peak / 1e9:5.2f} GB  {case.__doc__}")
