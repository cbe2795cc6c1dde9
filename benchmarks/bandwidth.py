"""The demultiplexer's band, optimised and tuned, by the shape model and by the field solver.

    python benchmarks/bandwidth.py [TRIALS [WIRES]]

It prints the figures of docs/theory/synthesis.md. With 0 trials it takes the default design.
It needs the `fullwave` extra.
"""

import sys
from dataclasses import replace

import numpy as np

import skrf_zim as zim

F0 = 10e9
PAPER_AREAS_BAND = 7.7e-5
TARGET = zim.named_target("demux")


def field_band(design, mode):
    """The band as a fraction of f0, from one sweep that is several times as wide."""
    solver = zim.FieldSolver(design.layout(), mode=mode)
    hertz = F0 * (1 + 1.5 * zim.band(design).fraction * np.linspace(-1, 1, 1001))
    return swept_band(solver.network(hertz))


def swept_band(network):
    """The unbroken range round the middle point, over f0, in which each |S| is within 0.05."""
    # The ports are matched, so a deviation of 0.05 is also a return loss of 26 dB.
    deviation = np.abs(np.abs(network.s) - np.abs(TARGET)).max(axis=(1, 2))
    middle, edges = len(deviation) // 2, []
    for side in (slice(middle, None, -1), slice(middle, None)):
        worst = np.maximum.accumulate(deviation[side])
        edges.append(np.interp(0.05, worst, network.f[side], right=np.nan))
    return (edges[1] - edges[0]) / F0


def report(title, design, mode):
    modelled, solved = zim.band(design).fraction, field_band(design, mode)
    print(
        f"{title}: shape model {modelled:.3e}, {mode} field solver {solved:.3e}, "
        f"{solved / PAPER_AREAS_BAND:.0f} times the paper's areas",
        flush=True,
    )


def main(trials=300, wires=16):
    design = replace(zim.synthesize(TARGET, F0), wires=wires)
    if trials:
        design = zim.optimize(design, trials=trials)
    report("Ideal cages", design, "scalar")
    tuning = zim.tune_fullwave(design)
    print("Error, solve by solve:", ", ".join(f"{error:.2g}" for error in tuning.errors))
    report(f"Tuned for {wires} wires", tuning.design, "vector")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
