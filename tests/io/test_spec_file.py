"""The specification file, alone and inside a design file."""

from dataclasses import replace

import numpy as np
import pytest
import skrf
from hypothesis import given, settings
from hypothesis import strategies as st

import skrf_zim as zim
from skrf_zim import Requirement, Spec, ZimError
from support import ROOT

EXAMPLES = sorted((ROOT / "examples/specs").glob("*.toml"))
HEAD = 'format = "skrf-zim-spec"\nversion = 1\nports = 2\nband = ["9 GHz", "11 GHz"]\n'


@pytest.fixture
def read(tmp_path):
    def read(requirement, head=HEAD):
        (tmp_path / "s.toml").write_text(f"{head}[[require]]\n{requirement}", encoding="utf-8")
        return zim.load_spec(tmp_path / "s.toml")

    return read


@pytest.mark.parametrize("path", [*EXAMPLES, ROOT / "tests/data/spec_version_1.toml"])
def test_a_round_trip_is_exact(path, tmp_path):
    spec = zim.load_spec(path)
    spec.save(tmp_path / "copy.toml")
    assert zim.load_spec(tmp_path / "copy.toml") == spec


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(1e3, 1e14), st.floats(-300, 0), st.floats(-720, 720), st.text(min_size=1))
def test_every_digit_and_any_name_survive(tmp_path_factory, hertz, level, angle, name):
    path = tmp_path_factory.getbasetemp() / "digits.toml"
    limit = Requirement("S11", max_db=level, phase_deg=angle, within_deg=1 / 3, name=name)
    spec = Spec([limit], ports=1, band=(hertz, 1.1 * hertz), cutter=1e7 / hertz, name=f"a{name}")
    spec.save(path)
    assert zim.load_spec(path) == spec


def test_quantities_may_be_typed_in_any_usual_way(read):
    head = HEAD.replace('["9 GHz", "11 GHz"]', '["9000MHz", 11e9]')
    spec = read('s = "s21"\nmin = "\u22123,5 db"\nmax = -1\nphase = "90°"\nwithin = 3', head)
    wanted = Requirement("S21", min_db=-3.5, max_db=-1, phase_deg=90, within_deg=3)
    assert spec == Spec([wanted], ports=2, band=(9e9, 11e9))


def test_a_named_target_takes_its_parameters(read):
    (shifter,) = read('target = "Phase-Shifter"\nphase = "45 deg"\ndeviation = "2%"').requirements
    assert shifter.target[1, 0] == pytest.approx((1 + 1j) / 2**0.5)
    assert (shifter.deviation, shifter.phase_deg) == (0.02, None)


def test_a_design_keeps_a_swept_target_after_its_file_is_gone(read, tmp_path):
    f = np.linspace(1e9, 20e9, 191)
    s = np.exp(-1j * f / 1e9)[:, None, None] * np.array([[0, 1], [1, 0]])
    line = skrf.Network(frequency=skrf.Frequency.from_f(f, unit="Hz"), s=s)
    zim.write_touchstone(line, tmp_path / "line.s2p")
    spec = read('target = "line.s2p"')
    (tmp_path / "line.s2p").unlink()
    design = replace(zim.synthesize(s[90], 10e9), spec=spec)
    design.save(tmp_path / "d.toml")
    again = zim.load(tmp_path / "d.toml")
    assert again == design != replace(design, spec=None)
    assert len(again.spec.requirements[0].frequencies) < 30
    assert again.spec.check(line)[0].worst < 1e-7


@pytest.mark.parametrize(
    ("requirement", "message"),
    [
        ('s = ["S11"]\nmaximum = "-20 dB"', "requirement 1: unknown key 'maximum'.*'max'"),
        ('s = ["S11"]\nmax = "-20 GHz"', "requirement 1: 'max': the unit"),
        ('s = ["S11"]\nmax = true', "'max' must be"),
        ('s = ["S11"]\nmax = nan', "'max'"),
        ('s = ["S11, S22"]\nmax = -20', "list several one by one"),
        ("s = 11\nmax = -20", "list of entries"),
        ('s = ["S11"]\nmax = -20\nband = [9, 11]', "no unit.*9GHz"),
        ('s = ["S11"]\nmax = -20\nband = "8%"', "two frequencies"),
        ('s = ["S11"]\nmax = -20\nways = 3', "'ways' belongs to a target"),
        ('s = ["S11"]\nmax = -20\ncutter = "1 mm"', "'cutter' belongs.*above the first"),
        ('s = ["S31"]\nmax = -20', "s.toml: Requirement 1 names S31"),
        ('target = "thru"', "Did you mean 'through'"),
        ('target = "missing.s2p"', "requirement 1: Cannot read"),
        ('target = "through"\ncoupling = 3', "has no coupling"),
        ('target = "through"\nconvention = "paper"', "'convention' does not apply"),
        ('target = "through"\ndeviation = 5', "5%"),
        ("target = [[0, 1], [0, 0]]", "breaks reciprocity"),
        ("target = [[[0]]]\nfrequencies = [9e9, 11e9]", "one N x N matrix for each"),
        ('s = ["S11"]\nmax = -20 dB', "TOML is broken"),
    ],
)
def test_a_mistake_is_named(read, requirement, message):
    with pytest.raises(ZimError, match=message):
        read(requirement)


def test_another_format_or_a_newer_version_is_refused(read):
    with pytest.raises(ZimError, match="Upgrade"):
        read("", HEAD.replace("version = 1", "version = 2"))
    with pytest.raises(ZimError, match=r"a design file.*but a specification is needed"):
        zim.load_spec(ROOT / "tests/data/version_1.toml")


def test_a_broken_file_is_not_taken_for_a_design_by_its_name(read):
    with pytest.raises(ZimError, match="not a specification file: its TOML is broken"):
        read("", HEAD.replace("format = ", "format =\u00a0"))
