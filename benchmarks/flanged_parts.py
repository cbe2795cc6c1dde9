"""Design the parts with flanges, and print their margins: python benchmarks/flanged_parts.py

`--save examples/parts` renews the stored parts. The exit code is 1 if one misses its specification.
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

import skrf_zim as zim

SPECS = Path(__file__).resolve().parents[1] / "examples" / "specs"
HYBRID, DIPLEXER = (zim.load_spec(SPECS / f"{name}.toml") for name in ("hybrid", "diplexer"))
CASES = {
    "hybrid-wr90": replace(HYBRID, flange="WR-90"),
    "diplexer-wr90": replace(DIPLEXER, flange="WR-90"),
    "hybrid-wr62": replace(HYBRID, flange="WR-62", band=(14.7e9, 15.3e9)),
    "hybrid-wr28": replace(HYBRID, flange="WR-28", band=(32.34e9, 33.66e9)),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--save", type=Path, help="a folder for the parts")
    folder, passed = parser.parse_args().save, True
    for case, spec in CASES.items():
        design = zim.synthesize(spec, name=f"{spec.name} in {spec.flange}")
        if folder:
            design.save(folder / f"{case}.toml")
        print(case)
        for verdict in zim.analyze(design).verdicts:
            print(f"  {verdict.description}: {verdict.worst:.2f} {verdict.unit}", flush=True)
            passed &= verdict.passed
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
