"""Imports point one way, as docs/architecture.md lays out."""

import ast

import pytest
from support import ROOT

PACKAGE = ROOT / "skrf_zim"
LAYERS = [
    "__init__ __main__",
    "cli",
    "paper",
    "io",
    "plotting",
    "analysis xi",
    "synthesis",
    "fullwave macromodel components",
    "solver layout",
    "shape",
    "design parts options apertures media targets materials",
    "physics",
    "_version aliases errors files geometry limits networks sampling text values",
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer.split()}


def imported(nodes):
    """The package's top-level modules and folders that these statements import."""
    names = []
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            names += [f"{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
    return {name.split(".")[1] for name in names if name.startswith("skrf_zim.")}


def imports_of(place):
    found = set()
    for path in [*PACKAGE.glob(f"{place}.py"), *PACKAGE.glob(f"{place}/*.py")]:
        tree = ast.parse(path.read_text(encoding="utf-8"))
        found |= imported(tree.body if place == "design" else ast.walk(tree))
    return found


def test_every_module_has_a_layer():
    places = {path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob("*.py")}
    assert {place.removesuffix(".py") for place in places} == set(DEPTH)


@pytest.mark.parametrize("place", DEPTH)
def test_nothing_imports_from_above(place):
    assert not {name for name in imports_of(place) if DEPTH[name] < DEPTH[place]}


def test_the_field_solver_shares_no_physics_with_the_circuit_models():
    assert "layout" in imports_of("fullwave")
    assert not imports_of("fullwave") & {"physics", "shape", "solver", "design", "media"}
