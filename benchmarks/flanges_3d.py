"""A flanged part solved in three dimensions by finite elements, beside its sweep.

    python benchmarks/flanges_3d.py tests/data/transition.toml 9.6e9 10e9 10.4e9 [-o FILE.s2p]

It shares only the layout with the package. The walls have their surface impedance, and the corners
are sharp. The mid-plane is a magnetic wall, so half the part is meshed. It needs the `fullwave`
extra, and about a minute and 3 GB for each point of a transition.
"""

import argparse
import itertools
from dataclasses import replace

import ngsolve as ng
import numpy as np
import shapely
import skrf
from netgen import occ
from scipy.constants import mu_0, speed_of_light

import skrf_zim as zim

MM = 1e3  # the mesher's tolerances suit millimetres


def half_mesh(layout, size):
    """Elements of `size`, and a fifth of that along the metal edges where the field is singular."""
    solids = []
    for number, region in enumerate(layout.regions):
        outline = shapely.orient_polygons(
            shapely.Polygon(np.round(np.array(region.polygon) * MM, 7))
        )
        points = [occ.Pnt(x, y, 0) for x, y in outline.exterior.coords]
        wire = occ.Wire([occ.Segment(a, b) for a, b in itertools.pairwise(points)])
        height = round((region.height or layout.height) * MM / 2, 7)
        solids.append(occ.Prism(occ.Face(wire), occ.Vec(0, 0, height)).mat(f"region{number}"))
    shape = occ.Glue(solids)
    for face in shape.faces:
        x, y, z = face.center
        shared = sum(face in list(solid.faces) for solid in shape.solids) > 1
        face.name = "open" if shared or z < 1e-6 else "metal"
        for number, port in enumerate(layout.ports):
            if np.allclose(np.add(port.start, port.end) * MM / 2, (x, y), 0, 1e-5) and z > 1e-6:
                face.name = f"port{number}"
    # An edge juts into the cavity if three of four points round it are inside.
    outlines = [shapely.Polygon(np.array(r.polygon) * MM).buffer(1e-6) for r in layout.regions]
    tops = np.array([(r.height or layout.height) * MM / 2 for r in layout.regions])
    for edge in shape.edges:
        across = np.eye(3)[np.abs(np.subtract(tuple(edge.end), tuple(edge.start))) < 1e-6]
        round_it = [
            tuple(edge.center) + 1e-3 * np.dot((i, j), across) for i in (1, -1) for j in (1, -1)
        ]
        inside = [
            (shapely.contains_xy(outlines, x, y) & (abs(z) < tops)).any() for x, y, z in round_it
        ]
        if sum(inside) == 3:
            edge.maxh = size / 5
    return ng.Mesh(occ.OCCGeometry(shape).GenerateMesh(maxh=size, grading=0.8))


def solve(layout, mesh, order, hertz):
    """S of every port and load, each ended in the impedance of its TE10 mode."""
    k = 2 * np.pi * hertz / speed_of_light / MM
    space = ng.HCurl(
        mesh, order=order, complex=True, dirichlet="" if layout.conductivity else "metal"
    )
    e, v = space.TnT()
    fillings = mesh.MaterialCF({f"region{n}": r.permittivity for n, r in enumerate(layout.regions)})
    form = ng.BilinearForm(space, symmetric=True)
    form += (ng.curl(e) * ng.curl(v) - k * k * fillings * e * v) * ng.dx
    if layout.conductivity:
        skin_depth = MM / np.sqrt(np.pi * hertz * mu_0 * layout.conductivity)
        form += (1 + 1j) / skin_depth * e.Trace() * v.Trace() * ng.ds("metal")
    drives = []
    for number, port in enumerate(layout.ports):
        along, height = np.subtract(port.end, port.start) * MM, (port.height or layout.height) * MM
        beta = np.sqrt(k * k * np.real(port.permittivity) - (np.pi / height) ** 2)
        width, face = np.hypot(*along), ng.ds(f"port{number}", bonus_intorder=4)
        form += 1j * beta * e.Trace() * v.Trace() * face
        mode = ng.CF((*(along / width), 0)) * ng.cos(np.pi * ng.z / height)
        scale = float(np.sqrt(beta / (width * height / 4)))
        drives.append(ng.LinearForm(scale * mode * v.Trace() * face).Assemble().vec)
    inverse = form.Assemble().mat.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    fields = np.array([(inverse * drive).Evaluate().FV().NumPy().copy() for drive in drives])
    rows = np.array([drive.FV().NumPy() for drive in drives])
    return 2j * rows @ fields.T - np.eye(len(drives)), space.ndof


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("design")
    parser.add_argument("hertz", type=float, nargs="+")
    parser.add_argument("--order", type=int, default=3)
    parser.add_argument("--size", type=float, default=0.12, help="of the elements, in λ0")
    parser.add_argument("-o", "--output", help="a Touchstone file for the 3-D result")
    given = parser.parse_args()
    design = replace(zim.load(given.design), corner_radius=0.0)
    layout, own = design.layout(), slice(design.nports)
    mesh, found = half_mesh(layout, given.size * design.wavelength * MM), []
    for hertz, swept in zip(given.hertz, design.network(given.hertz).s, strict=True):
        s, unknowns = solve(layout, mesh, given.order, hertz)
        found.append(s[own, own])
        losses = [1 - np.sum(np.abs(one[own, 0]) ** 2) for one in (s, swept)]
        print(
            f"{hertz / 1e9:g} GHz, {unknowns:,} unknowns: largest complex difference in S "
            f"{np.abs(found[-1] - swept).max():.1e}; power lost {losses[0]:.5f} in 3-D and "
            f"{losses[1]:.5f} in the sweep",
            flush=True,
        )
    if given.output:
        network = skrf.Network(f=given.hertz, f_unit="Hz", s=found)
        network.comments = (
            f"NGSolve {ng.__version__} in 3-D, order {given.order}, size {given.size}"
        )
        network.write_touchstone(given.output)


if __name__ == "__main__":
    main()
