"""The demultiplexer's band, optimised and tuned, by the shape model and by the field solver.

    python benchmarks/bandwidth.py [TRIALS [WIRES]]

It prints the figures of docs/refining.md. With 0 trials it takes the default design. It needs the
`fullwave` extra.
"""

import sys
from dataclasses import replace

import numpy as np

import skrf_zim as zim

F0 = 10e9
PAPER_AREAS_BAND = 7.9e-5
TARGET = zim.named_target("demux")


def field_edge(solver, modelled):
    """How far from f0 the field solver's band ends, on the side of the model's edge."""
    inside = (0.0, 0.0)
    for detuning in (modelled - F0) * np.array([0.3, 0.6, *np.arange(0.8, 3, 0.1)]):
        # The ports are matched, so a deviation of 0.05 is also a return loss of 26 dB.
        deviation = np.abs(np.abs(solver.network(F0 + detuning).s[0]) - np.abs(TARGET)).max()
        if deviation > 0.05:
            return np.interp(0.05, [inside[0], deviation], [inside[1], abs(detuning)])
        inside = (deviation, abs(detuning))
    return inside[1]


def field_band(design, mode):
    solver, found = zim.FieldSolver(design.layout(), mode=mode), zim.band(design)
    return (field_edge(solver, found.start) + field_edge(solver, found.stop)) / F0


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
