"""What a real wire cage is expected to do to a design."""

from dataclasses import replace

import numpy as np

from skrf_zim.aliases import Array
from skrf_zim.design import Design
from skrf_zim.layout.build import cage_wire_radius
from skrf_zim.solver.netlist import Netlist, netlist_of

# Fits to full-vector solves give cage offsets of 0.4 to 0.65 times the grid's inductance.
_USUAL_LEAK = 0.65


def grid_inductance(design: Design) -> Array:
    """Each cage's, over μ0 and in λ0: (d/2π)·ln(d/2πr) for wires of radius r, d apart."""
    pitch = netlist_of(design, "lumped").radius[:, 0] / max(design.wires, 1)
    wire = cage_wire_radius(design) / design.wavelength
    return np.asarray(pitch * np.log(np.maximum(pitch / wire, 1.5)))


def with_usual_cages(design: Design) -> Netlist:
    return replace(netlist_of(design), cage_offset=_USUAL_LEAK * grid_inductance(design)[:, None])
