"""Which cages that a shop could make can be tuned: python benchmarks/cages.py [WIRES ...]

The demultiplexer gets a few wires of 0.25 mm radius round each rod, or none. The compact design
has one ceramic and is tuned by its rods' radii, and the paper's is tuned by their permittivities.
It needs the `fullwave` extra.
"""

import sys
from dataclasses import replace

import numpy as np
from bandwidth import F0, TARGET, swept_band

import skrf_zim as zim

WIRE_RADIUS = 0.25e-3
# Each design's options, and a span that holds its band, as a fraction of f0.
DESIGNS = {"compact": ({"clearance": 1.5e-3}, 1e-2), "paper": ({"platform": "paper"}, 1e-3)}


def report(name, wires):
    options, span = DESIGNS[name]
    ideal = zim.synthesize(TARGET, F0, **options)
    tuning = zim.tune_fullwave(replace(ideal, wires=wires, wire_radius=WIRE_RADIUS), solves=6)
    solver = zim.FieldSolver(tuning.design.layout(), mode="vector")
    solved = swept_band(solver.network(F0 * (1 + span * np.linspace(-0.5, 0.5, 1001))))
    bands = f"{zim.band(ideal).fraction:12.2e}{solved:12.2e}"
    errors = ", ".join(f"{error:.2g}" for error in tuning.errors)
    print(f"{name:8}{wires:5}{bands}  {errors}", flush=True)


if __name__ == "__main__":
    print("Design  Wires  Ideal band  Tuned band  Error at f0, solve by solve")
    for wires in map(int, sys.argv[1:] or (0, 4)):
        for name in DESIGNS:
            report(name, wires)
