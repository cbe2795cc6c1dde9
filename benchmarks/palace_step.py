"""Solve a STEP file of skrf-zim with Palace, knowing nothing but what the file says.

    python palace_step.py part.step s.npy 10e9 [--size 1.5] [--order 2] [--excite 1 2]

It needs `palace-solver`, `gmsh` and `numpy`, and not skrf-zim. Only the lower half is meshed: the
plane at mid-height is a magnetic wall. Walls are perfect. It saves S, de-embedded to the reference
planes, as an array (frequency, port, excited port).
"""

import argparse
import csv
import json
import re
import subprocess
import tempfile
from pathlib import Path

import gmsh
import numpy as np
import palace_solver

METAL, MID_PLANE, FIRST_PORT = 1, 2, 10
NUMBER = r"-?[\d.]+(?:e[-+]?\d+)?"


def read_notes(step):
    """The permittivity and loss tangent by solid, and each port's voltage line and feed length."""
    text = Path(step).read_text(encoding="ascii")
    pattern = rf"/\* (\w+): permittivity ({NUMBER}), loss tangent ({NUMBER})"
    materials = {name: (float(eps), float(tan)) for name, eps, tan in re.findall(pattern, text)}
    ports = []
    for line, length in re.findall(rf"voltage from (.*), de-embed ({NUMBER})", text):
        ends = np.array(re.findall(NUMBER, line), float).reshape(2, 3)
        ports.append((ends, float(length)))
    return materials, ports


def mesh(step, path, materials, ports, size):
    """Mesh the lower half. Returns the material of each volume attribute, and the element count."""
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    model, occ = gmsh.model, gmsh.model.occ
    solids = occ.importShapes(str(step))
    occ.synchronize()
    names = [model.getEntityName(*solid).rpartition("/")[2] for solid in solids]
    low, high = np.reshape(model.getBoundingBox(-1, -1), (2, 3))
    middle = ports[0][0][0, 2]
    upper = occ.addBox(*(low[:2] - 1), middle, *(high - low + 2))
    _, pieces = occ.fragment(solids, [(3, upper)])
    metal = [
        p
        for name, own in zip(names, pieces[:-1], strict=True)
        if name not in materials
        for p in own
    ]
    unwanted = {*pieces[-1], *metal}
    occ.remove(sorted(unwanted), recursive=True)
    occ.synchronize()

    fillings = sorted(set(materials.values()))
    for attribute, filling in enumerate(fillings, 1):
        own = [
            p
            for name, ps in zip(names, pieces[:-1], strict=True)
            if materials.get(name) == filling
            for p in ps
        ]
        model.addPhysicalGroup(3, [tag for _, tag in set(own) - unwanted], attribute)
    groups = {}
    for _, face in model.getBoundary(model.getEntities(3), oriented=False):
        attribute = _attribute(np.array(occ.getCenterOfMass(2, face)), middle, ports)
        groups.setdefault(attribute, []).append(face)
    for attribute, faces in groups.items():
        model.addPhysicalGroup(2, faces, attribute)

    _refine_sharp_edges(groups, size)
    for option, value in {
        "MeshSizeMax": size,
        "MeshSizeExtendFromBoundary": 0,
        "MeshSizeFromPoints": 0,
        "MinCircleNodes": 20,  # arcs become chords: curved elements fold in the small ones
        "MshFileVersion": 2.2,
    }.items():
        gmsh.option.setNumber(f"Mesh.{option}", value)
    model.mesh.generate(3)
    gmsh.write(str(path))
    count = len(model.mesh.getElements(3)[1][0])
    gmsh.finalize()
    return fillings, count


def _attribute(center, middle, ports):
    if abs(center[2] - middle) < 1e-6:
        return MID_PLANE
    for index, (ends, _) in enumerate(ports):
        start, end, point = (complex(*p[:2]) for p in (*ends, center))
        local = (point - start) / (end - start)
        if abs(local.imag) < 1e-5 and 1e-3 < local.real < 1 - 1e-3:
            return FIRST_PORT + index
    return METAL


def _refine_sharp_edges(groups, size):
    """The field is singular along the edges of metal that jut into the cavity."""
    model, sharp = gmsh.model, []
    for _, edge in model.getEntities(1):
        walls = [face for face in model.getAdjacencies(1, edge)[0] if face in groups[METAL]]
        if len(walls) == 2:
            along = [np.mean(model.getParametrizationBounds(1, edge))]
            point, tangent = model.getValue(1, edge, along), model.getDerivative(1, edge, along)
            u, v = np.linalg.svd(tangent[None])[2][1:]
            angles = np.arange(8) * np.pi / 4 + np.pi / 8
            ring = point + 1e-3 * size * (np.outer(np.cos(angles), u) + np.outer(np.sin(angles), v))
            near = {
                tag
                for face in model.getAdjacencies(1, edge)[0]
                for tag in model.getAdjacencies(2, face)[0]
            }
            if sum(any(model.isInside(3, tag, list(p)) for tag in near) for p in ring) > 4:
                sharp.append(edge)
    field = model.mesh.field
    distance, grading = field.add("Distance"), field.add("MathEval")
    field.setNumbers(distance, "CurvesList", sharp)
    field.setNumber(distance, "Sampling", 100)
    field.setString(grading, "F", f"{size / 4} + 0.8 * F{distance}")
    if sharp:
        field.setAsBackgroundMesh(grading)


def configuration(fillings, ports, hertz, order, excited):
    wave_ports = [
        {
            "Index": number,
            "Attributes": [FIRST_PORT + number - 1],
            "Offset": length,
            # Just below the mid-plane, so that it lies within the mesh.
            "VoltagePath": (ends - [0, 0, 1e-2 * length]).tolist(),
            "Excitation": number if number in excited else False,
        }
        for number, (ends, length) in enumerate(ports, 1)
    ]
    return {
        "Problem": {"Type": "Driven", "Output": "out", "Verbose": 1},
        "Model": {"Mesh": "mesh.msh", "L0": 1e-3},
        "Domains": {
            "Materials": [
                {"Attributes": [attribute], "Permittivity": eps, "LossTan": tan_delta}
                for attribute, (eps, tan_delta) in enumerate(fillings, 1)
            ]
        },
        "Boundaries": {
            "PEC": {"Attributes": [METAL]},
            "PMC": {"Attributes": [MID_PLANE]},
            "WavePort": wave_ports,
        },
        "Solver": {
            "Order": order,
            "Driven": {"Samples": [{"Type": "Point", "Freq": [f / 1e9 for f in hertz]}]},
            "Linear": {
                "Type": "MUMPS",
                "KSPType": "GMRES",
                "MGMaxLevels": 1,
                "Tol": 1e-6,
                "MaxIts": 200,
                "EstimatorMaxIts": 0,
            },
        },
    }


def solve(step, hertz, size, order, excited=None):
    materials, ports = read_notes(step)
    numbers = range(1, len(ports) + 1)
    excited = excited or list(numbers)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        fillings, count = mesh(step, folder / "mesh.msh", materials, ports, size)
        print(f"{count:,} tetrahedra of order {order}", flush=True)
        config = configuration(fillings, ports, hertz, order, excited)
        (folder / "config.json").write_text(json.dumps(config))
        command = [palace_solver.executable_path(), "--serial", "config.json"]
        run = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        if run.returncode or "GMRES solver did NOT" in run.stdout:
            raise SystemExit(f"Palace failed:\n{run.stdout[-2000:]}\n{run.stderr[-2000:]}")
        with open(folder / "out" / "port-S.csv", encoding="utf-8") as file:
            rows = list(csv.DictReader(file, skipinitialspace=True))

    def entry(row, i, j):
        decibels, degrees = (
            float(row[f"|S[{i}][{j}]| (dB)"]),
            float(row[f"arg(S[{i}][{j}]) (deg.)"]),
        )
        return 10 ** (decibels / 20) * np.exp(1j * np.radians(degrees))

    return np.array([[[entry(row, i, j) for j in excited] for i in numbers] for row in rows])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("step")
    parser.add_argument("output")
    parser.add_argument("hertz", type=float, nargs="+", help="in rising order")
    parser.add_argument("--size", type=float, default=3.0, help="the largest element, in mm")
    parser.add_argument("--order", type=int, default=2)
    parser.add_argument("--excite", type=int, nargs="+", help="ports from 1; by default all")
    given = parser.parse_args()
    np.save(given.output, solve(given.step, given.hertz, given.size, given.order, given.excite))
