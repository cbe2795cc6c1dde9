"""Check and render a STEP file: python benchmarks/check_step.py housing.step [picture.png]

OpenCASCADE's analyser judges each solid. It needs `cadquery-ocp-novtk` and matplotlib, and not
skrf-zim. The picture shows a housing opened like a book, with its inserts in the lower half.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.BRepGProp import BRepGProp
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.GProp import GProp_GProps
from OCP.STEPControl import STEPControl_Reader
from OCP.TopAbs import TopAbs_FACE, TopAbs_SOLID
from OCP.TopExp import TopExp_Explorer
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS

PIXELS = 1400
METAL, INSERT = (0.78, 0.78, 0.82), (0.25, 0.8, 0.55)
# The picture's right, its up, and the direction towards the eye.
_EYE = np.array([-0.5, -0.45, 0.74]) / np.linalg.norm([-0.5, -0.45, 0.74])
_RIGHT = np.cross([0, 0, 1], _EYE) / np.linalg.norm(_EYE[:2])
VIEW = np.array([_RIGHT, np.cross(_EYE, _RIGHT), _EYE])


def members(shape, kind):
    explorer = TopExp_Explorer(shape, kind)
    while explorer.More():
        yield explorer.Current()
        explorer.Next()


def volume(solid):
    properties = GProp_GProps()
    BRepGProp.VolumeProperties_s(solid, properties)
    return properties.Mass()


def triangles(solid):
    """An array (triangle, corner, xyz)."""
    BRepMesh_IncrementalMesh(solid, 0.05, False, 0.3)
    found = []
    for face in members(solid, TopAbs_FACE):
        place = TopLoc_Location()
        mesh = BRep_Tool.Triangulation_s(TopoDS.Face(face), place)
        for number in range(1, mesh.NbTriangles() + 1):
            nodes = (mesh.Node(k) for k in mesh.Triangle(number).Get())
            found.append([node.Transformed(place.Transformation()).Coord() for node in nodes])
    return np.array(found)


def render(parts, colors):
    """A picture with a depth buffer, as matplotlib's own 3-D axes hide faces wrongly."""
    points = np.concatenate(parts).reshape(-1, 3) @ VIEW.T
    low, scale = points.min(axis=0), (PIXELS - 1) / np.ptp(points[:, :2], axis=0).max()
    width, height = (np.ptp(points[:, :2], axis=0) * scale).astype(int) + 2
    image, depth = np.ones((height, width, 3)), np.full((height, width), -np.inf)
    for part, color in zip(parts, colors, strict=True):
        for a, b, c in (part @ VIEW.T - low) * scale:
            normal = np.cross(b - a, c - a)
            if abs(normal[2]) < 1e-6:
                continue
            first, last = (
                np.min([a, b, c], axis=0).astype(int),
                np.max([a, b, c], axis=0).astype(int),
            )
            box = np.s_[first[1] : last[1] + 1, first[0] : last[0] + 1]
            y, x = np.mgrid[box] - a[1::-1, None, None]
            u = (x * (c - a)[1] - y * (c - a)[0]) / normal[2]
            v = (y * (b - a)[0] - x * (b - a)[1]) / normal[2]
            z = a[2] + u * (b - a)[2] + v * (c - a)[2]
            seen = (u >= 0) & (v >= 0) & (u + v <= 1) & (z > depth[box])
            light = abs(normal @ (0.35, 0.7, 0.62)) / np.linalg.norm(normal)
            depth[box][seen], image[box][seen] = z[seen], np.multiply(color, 0.4 + 0.6 * light)
    return image[::-1]


def main(path, picture=None):
    reader = STEPControl_Reader()
    reader.ReadFile(path)
    reader.TransferRoots()
    solids = list(members(reader.OneShape(), TopAbs_SOLID))
    valid = sum(BRepCheck_Analyzer(solid).IsValid() and volume(solid) > 0 for solid in solids)
    print(f"{path}: {valid} of {len(solids)} solids are valid")
    if picture:
        lower, upper, *others = map(triangles, solids)
        hinge = np.array([0, lower[..., 1].max() + 5, lower[..., 2].max()])
        upper = hinge + (upper - hinge) * (1, -1, -1)
        plt.imsave(picture, render([lower, upper, *others], [METAL] * 2 + [INSERT] * len(others)))
    return int(not 0 < valid == len(solids))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
