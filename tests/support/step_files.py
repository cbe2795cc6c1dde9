"""Reading STEP files with OpenCASCADE, which comes with NGSolve."""

import re

import pytest


def read_parts(path):
    """The shape of each product of an assembly, by its name."""
    occ = pytest.importorskip("netgen.occ")
    (assembly,) = occ.OCCGeometry(str(path)).GetAssemblyTree().children
    parts = {part.name: part.shape for part in assembly.children}
    assert len(parts) == len(assembly.children)
    return parts


def check_shells(text):
    """In a closed shell, every edge is used once in each direction, by loops that join up.

    OpenCASCADE repairs a shell that breaks this rule as it reads it, but other kernels may not.
    """
    text = re.sub(r"\s", "", text.rpartition("MANIFOLD_SOLID_BREP")[0])
    edges = {edge: ends for edge, *ends in re.findall(r"(#\d+)=EDGE_CURVE\('',(#\d+),(#\d+)", text)}
    uses = re.findall(r"(#\d+)=ORIENTED_EDGE\('',\*,\*,(#\d+),\.([TF])", text)
    uses = {use: (edge, way == "T") for use, edge, way in uses}
    loops = dict(re.findall(r"(#\d+)=EDGE_LOOP\('',\(([^)]*)", text))
    seen = []
    for loop, way in re.findall(r"FACE_(?:OUTER_)?BOUND\('',(#\d+),\.([TF])", text):
        steps = [uses[use] for use in loops[loop].split(",")]
        ends = [edges[edge][:: 1 if ahead else -1] for edge, ahead in steps]
        assert all(ends[k - 1][1] == ends[k][0] for k in range(len(ends)))
        seen += [(edge, ahead == (way == "T")) for edge, ahead in steps]
    assert edges
    assert sorted(seen) == [(edge, ahead) for edge in sorted(edges) for ahead in (False, True)]
