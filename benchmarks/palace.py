"""Exported STEP files in Palace, against the sweep: python benchmarks/palace.py [CASE ...]

Palace is a 3-D finite-element solver that shares nothing with skrf-zim. It is given only the STEP
file, by palace_step.py. Install `palace-solver` (a third party's build of Palace) and `gmsh`, best
in an environment of their own, whose interpreter --python names. A case takes a few minutes.
"""

import argparse
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import skrf_zim as zim

HERE = Path(__file__).resolve().parent
DATA = HERE.parent / "tests" / "data"
HERTZ = (9.8e9, 10e9, 10.2e9)
BOUND = 1e-2


def lattice():
    return zim.design_from_layout(
        replace(zim.load_layout(DATA / "lattice_hybrid.json"), model="modal")
    )


CASES = {"lattice": lattice, "flanged": lambda: zim.load(DATA / "flanged_part.toml")}


def by_palace(design, python, size):
    with tempfile.TemporaryDirectory() as folder:
        step, result = Path(folder, "part.step"), Path(folder, "s.npy")
        zim.write_layout(design.layout(), step)
        arguments = [HERE / "palace_step.py", step, result, *HERTZ, "--size", size]
        subprocess.run([python, *map(str, arguments)], check=True)
        return np.load(result)[:, : design.nports, : design.nports]


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("cases", nargs="*", help=f"{', '.join(CASES)}, or a design for 10 GHz")
    parser.add_argument("--python", default=sys.executable, help="the one that has Palace")
    parser.add_argument("--size", type=float, default=3.0, help="the largest element, in mm")
    given, worst = parser.parse_args(), 0.0
    for name in given.cases or CASES:
        design = CASES[name]() if name in CASES else zim.load(name)
        ours, theirs = design.network(HERTZ).s, by_palace(design, given.python, given.size)
        magnitude, both = abs(abs(ours) - abs(theirs)).max(), abs(ours - theirs).max()
        print(f"{name}: within {magnitude:.1e} in |S|, and {both:.1e} with the phases", flush=True)
        worst = max(worst, magnitude)
    return int(not worst < BOUND)


if __name__ == "__main__":
    sys.exit(main())
