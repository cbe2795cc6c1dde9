"""A specification file of version 1 keeps its meaning."""

import skrf_zim as zim
from skrf_zim import Requirement
from support import ROOT


def test_version_1_opens_whole():
    size = 10 ** (-6 / 20)
    requirements = [
        Requirement(["S21", "S12"], min_db=-7, max_db=-5, name="pass band"),
        Requirement("S21/S12", phase_deg=0, within_deg=3),
        Requirement(target=[[0, size], [size, 0]], deviation=0.03, name="attenuator"),
        Requirement(target=[[-1, 0], [0, -0.5 + 0.5j]], band=(9e9, 9.1e9)),
        Requirement(
            target=[[[1, 0], [0, 0]], [[0.9, 0], [0, 0.1j]]],
            frequencies=[11e9, 11.1e9],
            band=(11e9, 11.1e9),
        ),
    ]
    assert zim.load_spec(ROOT / "tests/data/spec_version_1.toml") == zim.Spec(
        requirements,
        name="every key",
        band=(9.9e9, 10.1e9),
        f0=10e9,
        order=(2, 1),
        walls="copper",
        gap_tan_delta=2e-4,
        gap_permittivity=2.05,
        cutter=0.8e-3,
    )
