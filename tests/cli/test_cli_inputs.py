"""Awkward files in the forms that engineers' tools write, and files given in the wrong place."""

import os
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import skrf_zim as zim
from support import DATA
from support.command_line import cli_fixture  # noqa: F401

INPUTS = DATA / "inputs"
LINE = [[0.1, -0.9j], [-0.9j, 0.1]]
HYBRID = np.array([[0, 0, 1, 1j], [0, 0, 1j, 1], [1, 1j, 0, 0], [1j, 1, 0, 0]]) / np.sqrt(2)

# The target that each file must give, and the note that must come with it.
READ = {
    "two_option_lines.s2p": (LINE, "Line 2 is a second option line"),
    "order_s21_s12.ts": (LINE, "read as 21_12"),
    "octave_complex.txt": (LINE, None),
    "pandas_no_index.csv": (LINE, None),
    "braces.txt": ([[0, 0.707j], [0.707j, 0]], None),
    "notes_column.csv": ([[0, 0.7j], [0.7j, 0]], None),
    "matlab_wrapped.txt": ([[0, -0.7j, -0.7j], [-0.7j, 0, 0], [-0.7j, 0, 0]], None),
    "rounded_hybrid.csv": (HYBRID, r"0\.99985.*moved S by at most 0\.00011"),
    "gain_2e-6.s2p": ([[0, -1j], [-1j, 0]], r"singular value of 1\.000002,"),
}
REFUSED = {
    "struct_and_scalar.mat": r"'Z0' \(1 x 1 double\), 'data' \(1 x 1 struct\)",
    "y_named.txt": "Y-parameters",
    "abcd_named.txt": "ABCD-parameters",
    "z_only.mat": "Z-parameters",
    "db_named.txt": "these are decibels",
    "time_sweep.s2p": "a time sweep",
    "sweep_f_header.csv": "A sweep must be a Touchstone file",
    "sweep_201.csv": "A sweep must be a Touchstone file",
    "one_row.tab": "A sweep must be a Touchstone file",
    "one_path.s2p": r"S12 and S22 are zero, so they were not measured.*-0\.9000j.*--one-path",
    "five_columns.s1p": "every frequency has 2 pairs",
    "data.cti": "is a CITI file",
    "data.mdf": "is an MDIF file",
}


def test_every_file_has_a_test():
    assert sorted(os.listdir(INPUTS)) == sorted(READ | REFUSED)


@pytest.mark.parametrize("name", READ)
def test_a_file_that_can_be_read(cli, name):
    target, note = READ[name]
    warnings = cli.ok("design --f0 10GHz -o x.toml", INPUTS / name).err
    assert_allclose(zim.load("x.toml").target, target, rtol=0, atol=1e-12)
    assert re.search(note, warnings) if note else warnings == ""


@pytest.mark.parametrize("name", REFUSED)
def test_a_file_that_is_refused_for_its_real_cause(cli, name):
    assert re.search(REFUSED[name], cli.error("design --f0 10GHz -o x.toml", INPUTS / name))
    assert not Path("x.toml").exists()


def test_a_rounded_hybrid_buys_no_loads_and_keeps_its_layout(cli):
    cli.ok("design --f0 10GHz --dopant-eps 37 -o x.toml", INPUTS / "rounded_hybrid.csv")
    design = zim.load("x.toml")
    assert (len(design.bodies), len(design.ports)) == (8, 4)
    cli.ok("layout x.toml -o x.json")


def test_a_one_path_measurement_can_be_designed_and_tuned_by(cli):
    result = cli.ok("design --f0 10GHz --one-path -o x.toml", INPUTS / "one_path.s2p")
    assert "S12 is taken from S21" in result.err
    target = zim.load("x.toml").target
    assert_allclose([target[0, 0], target[1, 0], target[0, 1]], [0.05 + 0.02j, -0.9j, -0.9j])

    measured = zim.load("p.toml").network(10e9)
    measured.s[:, :, 1] = 0
    zim.write_touchstone(measured, "r.s2p", form="db")
    assert "--one-path" in cli.error("tune p.toml r.s2p -o t.toml")
    cli.ok("tune p.toml r.s2p --one-path -o t.toml")
    tuned = zim.load("t.toml")
    assert_allclose(tuned.network(10e9).s[0], tuned.target, atol=1e-6)


def test_a_filter_is_pointed_to_design_over_a_band(cli):
    Path("f.s2p").write_text(
        "# GHz RI\n9 1 0 0 0 0 0 1 0\n10 0 0 0 1 0 1 0 0\n11 1 0 0 0 0 0 1 0\n"
    )
    assert "--f0 10GHz --band 8%" in cli.ok("design f.s2p --f0 10GHz").err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("analyze x.s2p", "x.s2p is a Touchstone file, but a design file (TOML)"),
        ("sweep x.s2p -o y.s2p", "run `skrf-zim design` on it"),
        ("layout x.s2p -o y.dxf", "is a Touchstone file"),
        ("tune x.s2p p.toml -o y.toml", "is a Touchstone file"),
        ("tune p.toml d.toml -o y.toml", "d.toml is a design file (TOML), but a Touchstone"),
        ("design x.json --f0 10GHz", "x.json is a layout (JSON)"),
        ("tolerance x.cir --eps 1%", "is a SPICE netlist"),
        ("analyze x.png", "is a figure"),
        ("analyze renamed.json", "is a design file (TOML), but a layout"),
        ("spice p.toml -o y.s2p", "the name of a Touchstone file. End its name in .cir"),
        ("spice p.toml -o y.toml", "the name of a design file"),
    ],
)
def test_a_file_of_another_format_is_called_what_it_is(cli, line, cause):
    Path("x.s2p").write_text("# GHz S RI R 50\n10 0 0 1 0 1 0 0 0\n")
    Path("x.json").write_text((DATA / "version_1.json").read_text())
    Path("x.cir").write_text("* a model\n.SUBCKT x 1 2\n")
    Path("x.png").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR")
    Path("renamed.json").write_text(Path("p.toml").read_text())
    assert cause in cli.error(line)
    assert not list(Path().glob("y.*"))


def test_a_ts_file_may_be_of_either_version(cli):
    assert cli.ok("sweep p.toml -o a.ts --points 3 --touchstone 2.0").err == ""
    assert "[Version] 2.0" in Path("a.ts").read_text()
    assert "version 1.0" in cli.ok("sweep p.toml -o b.ts --points 3").err
    assert "[Version]" not in Path("b.ts").read_text()
    assert np.array_equal(zim.read_touchstone("a.ts").s, zim.read_touchstone("b.ts").s)


@pytest.mark.parametrize(
    "line",
    ["design through --f0 1GHz -o x.toml", "sweep p.toml -o x.s2p", "layout p.toml -o x.png"],
)
def test_a_write_protected_file_is_kept(cli, line):
    path = Path(line.split()[-1])
    path.write_text("old")
    path.chmod(0o444)
    assert "write-protected" in cli.error(line)
    with pytest.raises(zim.ZimError, match="write-protected"):
        zim.load("p.toml").save(path)
    assert path.read_text() == "old"
