"""Whether the field solver's wall loss converges: python benchmarks/field_loss.py

Wall currents are singular at sharp corners, so loss converges more slowly than S does. Each order
also adds a layer of smaller elements at those corners. It needs the `fullwave` extra.
"""

import sys
from dataclasses import replace
from pathlib import Path

import skrf_zim as zim

TESTS = Path(__file__).resolve().parents[1] / "tests"
sys.path.insert(0, str(TESTS))
from support.rectangles import generated  # noqa: E402

ORDERS = (3, 4, 5, 6, 7)
COPPER = 5.8e7
LAYOUTS = {
    "lattice": zim.load_layout(TESTS / "data/lattice_hybrid.json"),
    "mixed": generated(100),
    "iris": generated(100, ["iris"]),
    "step": generated(100, ["step"]),
}


def lost(network):
    """The fraction of the power into port 1 that does not come out."""
    return 1 - (abs(network.s[0, :, 0]) ** 2).sum()


if __name__ == "__main__":
    print(f"Layout   Lost at order {ORDERS[-1]}; over that, at orders {ORDERS[:-1]} and modal")
    for name, plain in LAYOUTS.items():
        layout = replace(plain, conductivity=COPPER)
        solvers = (zim.FieldSolver(layout, mode="vector", order=order) for order in ORDERS)
        *losses, best = (lost(solver.network(layout.f0)) for solver in solvers)
        losses.append(lost(zim.design_from_layout(layout).network(layout.f0, model="modal")))
        print(f"{name:8}{best:10.3e}", *(f"{loss / best:8.4f}" for loss in losses), flush=True)
