from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from skrf_zim import ZimError, band, named_target, synthesize
from skrf_zim.analysis.parameter_sweep import parameter_sweep
from support import F0, WAVELENGTH

TARGET = named_target("phase-shifter")


@cache
def shifter():
    return synthesize(TARGET, F0, dopant_permittivity=40)


@pytest.mark.parametrize(
    ("option", "values", "kept"),
    [("width", [2e-3, 4e-3], {"dopant_permittivity": 40}), ("dopant_radius", [2e-3], {})],
)
def test_an_option_remakes_the_design(option, values, kept):
    steps = []
    found = parameter_sweep(
        shifter(), option, np.array(values), progress=lambda *s: steps.append(s)
    )
    for value in values:
        (network,) = found.sel({option: value})
        design = synthesize(TARGET, F0, **kept, **{option: value})
        own = band(design)
        assert np.abs(network.s - design.network(network.frequency).s).max() < 1e-12
        assert network.params["bandwidth"] == pytest.approx(own.fraction)
        assert network.f[0] < network.params["band_start"] == pytest.approx(own.start, rel=1e-12)
        assert network.f[-1] > network.params["band_stop"] == pytest.approx(own.stop, rel=1e-12)
    assert steps[-1] == (2 * len(values),) * 2


def test_bandwidth_matches_a_closed_form():
    """An ideal load whose resistance is r·f/f0 has S = (r·f/f0 − 1)/(r·f/f0 + 1)."""
    design = synthesize([[0]], F0, platform="ideal")
    r = np.array([0.98, 1.0, 1.03, 1.2])
    found = parameter_sweep(
        design, "area", r * design.bodies[0].area, part="node 1", deviation=0.02, frequency=F0
    )
    widths = (1.02 / 0.98 - 0.98 / 1.02) / r * [1, 1, 1, 0]
    assert [network.params["bandwidth"] for network in found] == pytest.approx(widths)
    assert found[3].params["band_start"] is None


def test_a_rods_radius_changes_nothing_else():
    design = replace(shifter(), target=None)
    first, *rest = design.bodies
    rod = replace(first.dopant, radius=1.05 * first.dopant.radius)
    found = parameter_sweep(
        design, "radius", [first.dopant.radius, rod.radius], part=first.name, model="lumped"
    )
    edited = replace(design, bodies=(replace(first, dopant=rod), *rest))
    assert np.abs(found[1].s - edited.network(found[1].frequency, model="lumped").s).max() < 1e-12
    assert found[0].params["bandwidth"] > found[1].params["bandwidth"] == 0


def test_a_port_line_turns_the_phase():
    quarter, design = WAVELENGTH / 4 / np.sqrt(1.1), shifter()
    length = design.ports[1].line_length + quarter
    (found,) = parameter_sweep(design, "line_length", length, part="port 2", frequency=F0)
    assert found.s[0, 1, 0] == pytest.approx(-1j * TARGET[1, 0])


def test_options_that_are_not_numbers():
    found = parameter_sweep(shifter(), "platform", ["compact", "paper"], model="lumped")
    assert found[0].params["bandwidth"] > 5 * found[1].params["bandwidth"] > 0
    found = parameter_sweep(shifter(), "port_phases", [[0.1, 0.2]], frequency=F0, model="lumped")
    assert found[0].params["port_phases"] == (0.1, 0.2)


@pytest.mark.parametrize(
    ("parameter", "values", "options", "message"),
    [
        ("widht", [1e-3], {}, "Did you mean 'width'"),
        ("width", [], {}, "Give from 1"),
        ("width", range(10**12), {}, "Give from 1"),
        ("width", [-1], {}, "With width = -1"),
        ("width", range(9999), {"frequency": np.linspace(F0, 2 * F0, 20_000)}, "Too many"),
        ("radius", [1e-3], {"part": "node 7"}, "Unknown part"),
        ("length", [1e-3], {"part": "node 1"}, "Unknown value of node 1"),
        ("radius", [0.1], {"part": "node 1"}, "through a wall"),
    ],
)
def test_bad_requests_are_refused(parameter, values, options, message):
    with pytest.raises(ZimError, match=message):
        parameter_sweep(shifter(), parameter, values, **options)


def test_a_design_with_no_options_cannot_be_remade():
    with pytest.raises(ZimError, match="no target and options"):
        parameter_sweep(replace(shifter(), options=None), "width", [2e-3])


@pytest.mark.parametrize("frequency", [None, [9.99e9, 10.000000001e9]])
def test_its_networks_plot_in_gigahertz(frequency):
    (network,) = parameter_sweep(shifter(), "width", [3e-3], frequency=frequency, model="lumped")
    assert network.frequency.unit == "GHz"
    assert frequency is None or network.f.tolist() == frequency
