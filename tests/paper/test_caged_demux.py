"""touchstone/caged_demux.*, which the field solver makes. docs/theory/paper.md has the commands."""

import numpy as np
import pytest

import skrf_zim as zim
from support import DATA, F0, ROOT, network_from

STORED = ROOT / "touchstone" / "caged_demux"
# Fig. 5 of the paper, in the RF convention.
TARGET = 1j * np.array([[0, 0, 1, 1], [0, 0, 1, -1], [1, 1, 0, 0], [1, -1, 0, 0]]) / np.sqrt(2)


@pytest.fixture(scope="module")
def layout():
    return zim.load(STORED.with_suffix(".toml")).layout()


@pytest.fixture(scope="module")
def spectrum():
    return network_from(STORED.with_suffix(".s4p"))


def test_it_is_the_papers_design_in_real_cages(layout):
    paper = {rod.name: rod for rod in zim.load_layout(DATA / "ring_demux.json").dopants}
    assert sorted(rod.name for rod in layout.dopants) == sorted(paper)
    for rod in layout.dopants:
        assert rod.radius == pytest.approx(paper[rod.name].radius)
        assert rod.permittivity == pytest.approx(paper[rod.name].permittivity, rel=5e-3)
    assert len(layout.wires) == 16 * len(paper)
    assert not layout.caveats


def test_the_spectrum_meets_the_target_and_conserves_power(spectrum):
    assert spectrum.f[[0, -1]].tolist() == [9.98e9, 10.02e9]
    assert np.linalg.norm(spectrum.s[spectrum.f == F0][0] - TARGET) < 2.5e-3
    assert spectrum.is_lossless(tol=1e-6)


def test_the_spectrum_is_that_of_the_stored_design(layout, spectrum):
    pytest.importorskip("ngsolve")
    # A direct solve, one order lower, at 1 MHz from f0, where S has moved by more than 0.1.
    point = np.searchsorted(spectrum.f, F0 + 1e6)
    s = zim.FieldSolver(layout, mode="vector", order=3).network(spectrum.f[point]).s[0]
    assert abs(s - TARGET).max() > 0.1
    assert abs(s - spectrum.s[point]).max() < 2e-3
