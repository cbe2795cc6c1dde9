"""A 201-point field sweep against direct solves: python benchmarks/field_sweep.py [CASE ...]

It prints the sweep's cost in direct points, and its largest difference from them. The points that
are compared are both ends, the steepest one and three others. It needs the `fullwave` extra.
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import skrf_zim as zim

DATA = Path(__file__).resolve().parents[1] / "tests" / "data"
POINTS = 201


def stored(name, **changes):
    return lambda: replace(zim.load_layout(DATA / f"{name}.json"), **changes)


def caged_demux():
    return zim.synthesize(zim.named_target("demux"), 10e9).layout()


# The layout, the mode, and the span as a fraction of f0.
CASES = {
    "lattice": (stored("lattice_hybrid"), "vector", 0.1),
    "lattice-wide": (stored("lattice_hybrid"), "vector", 0.4),
    "lattice-copper": (stored("lattice_hybrid", conductivity=5.8e7), "vector", 0.1),
    "body": (stored("body_16_wires"), "vector", 0.1),
    "ring": (stored("ring_demux"), "scalar", 0.002),
    "compact-ring": (stored("ring_demux_compact"), "scalar", 0.04),
    "caged-demux": (caged_demux, "vector", 0.02),
}


def timed(solver, hertz):
    start = time.process_time()
    s = solver.network(hertz).s
    return s, time.process_time() - start


def report(name):
    make, mode, span = CASES[name]
    solver = zim.FieldSolver(make(), mode=mode)
    hertz = solver.layout.f0 * (1 + span * np.linspace(-0.5, 0.5, POINTS))
    swept, seconds = timed(solver, hertz)
    steepest = abs(np.diff(swept, axis=0)).max(axis=(1, 2)).argmax()
    points = [0, 23, 87, 170, POINTS - 1, steepest]
    direct, times = zip(*(timed(solver, hertz[point]) for point in points), strict=True)
    error, each = abs(swept[points] - np.concatenate(direct)).max(), np.median(times)
    cost = seconds / each
    print(
        f"{name:15}{mode:8}{span:6.1%}{each:10.2f}{seconds:9.2f}{cost:15.1f}{error:12.1e}",
        flush=True,
    )


if __name__ == "__main__":
    print("Case           Mode      Span  Point, s  Sweep, s  Direct points  Difference")
    with threadpool_limits(1):
        for name in sys.argv[1:] or CASES:
            report(name)
