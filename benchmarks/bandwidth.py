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


def field_band(design, mode):
    """The band by the field solver, from points inside and round the ends of the model's."""
    solver, found = zim.FieldSolver(design.layout(), mode=mode), zim.band(design)
    shares, width = np.array([0.3, 0.6, 0.8, 0.9, 1.0, 1.1]), 0.0
    for end in (found.start - F0, found.stop - F0):
        s = np.array([solver.network(F0 + share * end).s[0] for share in shares])
        # Its ports are matched, so a deviation of 0.05 is a return loss of 26 dB.
        deviation = np.abs(np.abs(s) - np.abs(TARGET)).max(axis=(1, 2))
        first = int(np.argmax(deviation > 0.05))
        if first == 0:
            sys.exit(f"The field solver's band does not end near the model's: {deviation}.")
        pair = slice(first - 1, first + 1)
        width += np.interp(0.05, deviation[pair], shares[pair]) * abs(end) / F0
    return width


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
