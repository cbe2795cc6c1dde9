import numpy as np
import pytest
import skrf
from scipy.constants import c, mu_0
from skrf.media import Media, RectangularWaveguide

import skrf_zim as zim
from support import F0, WAVELENGTH, network_from
from support.random_targets import around_f0

ETA = mu_0 * c


def textbook(frequency, width=WAVELENGTH / 10, rho=None, **arguments):
    return RectangularWaveguide(frequency, a=WAVELENGTH / 2, b=width, rho=rho, **arguments)


@pytest.mark.parametrize("band", [(5, 6.5), (7.5, 9.5), (10.5, 15)])
@pytest.mark.parametrize("filling", [1.0, 2.1])
@pytest.mark.parametrize("impedances", [{}, {"z0_port": 50}, {"z0_override": 75}])
def test_away_from_cutoff_it_is_scikit_rfs_guide(band, filling, impedances):
    frequency = skrf.Frequency(*band, 11, "GHz")
    ours = zim.CutoffWaveguide(frequency, F0, permittivity=filling, **impedances)
    theirs = textbook(frequency, ep_r=filling, **impedances)
    assert isinstance(ours, Media)
    assert ours.gamma == pytest.approx(theirs.gamma, rel=1e-8)
    assert ours.z0 == pytest.approx(theirs.z0, rel=1e-8)
    with np.errstate(divide="ignore"):
        expected = theirs.line(7, "mm", s_def="power" if impedances else "traveling")
    assert np.abs(ours.line(7, "mm").s - expected.s).max() < 1e-6


@pytest.mark.parametrize("z0_port", [50, 300 + 20j])
def test_through_cutoff_a_section_has_the_closed_form(z0_port):
    frequency, length = around_f0(0.01, 5), 0.02
    k = 2 * np.pi * frequency.f / c
    angle = k * length * np.sqrt(1 - (F0 / frequency.f) ** 2 + 0j)
    series = 1j * ETA * k * length * np.sinc(angle / np.pi)
    line = zim.CutoffWaveguide(frequency, F0, z0_port=z0_port).line(length, "m")
    assert line.a[:, 0, 0] == pytest.approx(np.cos(angle))
    assert line.a[:, 0, 1] == pytest.approx(series)
    assert abs(line.a[2, 1, 0]) < 1e-10
    assert np.all(line.z0 == z0_port)


def test_at_cutoff_a_thru_and_a_shorted_stub_are_finite():
    medium = zim.CutoffWaveguide(around_f0(0.01, 5), F0, z0_port=50)
    assert np.allclose(medium.thru().s, [[0, 1], [1, 0]])
    stub = medium.delay_short(1, "mm")
    assert stub.z[2, 0, 0] == pytest.approx(1j * ETA * 2 * np.pi * 1e-3 / WAVELENGTH)


def test_what_has_no_meaning_at_cutoff_is_refused():
    medium = zim.CutoffWaveguide(around_f0(0.01, 5), F0)
    with pytest.raises(zim.ZimError, match="z0_port"):
        medium.line(1, "mm")
    with pytest.raises(zim.ZimError, match="unit='m'"):
        zim.CutoffWaveguide(medium.frequency, F0, z0_port=50).line(90)


def test_wall_loss_is_the_textbooks_away_from_cutoff_and_finite_at_it():
    frequency = skrf.Frequency(10.5, 18, 16, "GHz")
    ours = zim.CutoffWaveguide(frequency, F0, walls="copper")
    assert ours.gamma.real == pytest.approx(textbook(frequency, rho=1 / 5.8e7).gamma.real, rel=2e-3)
    # At cutoff γ² = (j − 1)·k²·δ·(2/h + 1/w), from the perturbed eigenvalue.
    depth = 1 / np.sqrt(np.pi * F0 * mu_0 * 5.8e7)
    square = (1j - 1) * (2 * np.pi / WAVELENGTH) ** 2 * depth * (4 + 10) / WAVELENGTH
    assert zim.CutoffWaveguide(F0, F0, walls="copper").gamma ** 2 == pytest.approx(square, rel=1e-3)


def test_an_undoped_straight_body_loses_what_the_textbook_guide_does():
    frequency, length = skrf.Frequency(10.1, 10.5, 5, "GHz"), WAVELENGTH / 2
    body = zim.Blocks(frequency, F0, walls=1e6, z0="wave").doped_segment(length)
    gamma = np.arccosh(body.a[:, 0, 0]) / length
    assert np.abs(gamma.real) == pytest.approx(textbook(frequency, rho=1e-6).gamma.real, rel=0.05)
    guide = zim.CutoffWaveguide(frequency, F0, walls=1e6, z0_port=body.z0[:, 0])
    assert np.abs(body.s - guide.line(length, "m").s).max() < 1e-5


def test_wall_loss_matches_hfss(samples):
    hfss = network_from(samples / "wr1p5_1in_swg_Al_0rough.s2p")
    guide = zim.CutoffWaveguide(hfss.frequency, c / (2 * 381e-6), width=190.5e-6, walls=3.8e7)
    loss = 20 * np.log10(np.e) * guide.gamma.real * 0.0254
    assert loss == pytest.approx(-hfss.s_db[:, 1, 0], rel=0.01)
