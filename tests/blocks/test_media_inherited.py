"""Every method that `CutoffWaveguide` inherits from scikit-rf, below, at and above cutoff.

A network is compared with a circuit's own voltages and currents, which no choice of waves changes.
"""

import pickle
import re
from pathlib import Path

import numpy as np
import pytest
import skrf
from matplotlib.figure import Figure
from scipy.constants import c, mu_0
from skrf.media import Media, RectangularWaveguide

import skrf_zim as zim
from support import F0, WAVELENGTH

SWEEPS = {
    "below": [7e9, 8e9, 9e9],
    "at": [9.9e9, 10e9, 10.1e9],
    "across": [8e9, 9e9, 11e9, 12e9],
    "above": [11e9, 12e9],
}
LENGTH, R, L, C = 7e-3, 120.0, 3e-9, 40e-15


def guides(sweeps=SWEEPS):
    return pytest.mark.parametrize(
        "guide",
        [
            pytest.param(
                zim.CutoffWaveguide(SWEEPS[sweep], F0, walls=walls, z0_port=z0_port),
                id=f"{sweep}-{walls}-{z0_port}",
            )
            for sweep in sweeps
            for walls in (None, "copper")
            for z0_port in (None, 50, 300 + 80j)
            if (sweep, walls, z0_port) != ("at", None, None)
        ],
    )


def assert_obeys(network, volts, amps):
    """The network turns the incident waves of these port voltages and currents into the rest.

    `volts` and `amps` hold, for each port, a number or a value at each frequency.
    """
    z0 = network.z0
    v, i = (np.stack(np.broadcast_arrays(*x, z0[:, 0])[:-1], axis=1) for x in (volts, amps))
    a, b = v + z0 * i, v - (z0.conj() if network.s_def == "power" else z0) * i
    assert np.abs(np.einsum("fmn,fn->fm", network.s, a) - b).max() < 1e-7 * np.abs(a).max()


def abcd(guide, length=LENGTH):
    """A, B and C of a section, from the telegrapher's equations with γ·z0 = jωμ0 if lossless."""
    gamma, lossy = guide.gamma, guide.conductivity is not None
    series = gamma * guide.z0 if lossy else 1j * guide.frequency.w * mu_0
    span = length * np.sinc(1j * gamma * length / np.pi)
    return np.cosh(gamma * length), series * span, gamma**2 / series * span


def assert_abcd(network, a, b, c):
    assert_obeys(network, (a, 1), (c, 0))
    assert_obeys(network, (b, 0), (a, -1))


@guides()
def test_lines_and_stubs(guide):
    a, b, c = abcd(guide)
    assert_abcd(guide.line(7, "mm"), a, b, c)
    assert_abcd(guide.thru(), 1, 0, 0)
    assert_obeys(guide.delay_short(7, "mm"), [b], [a])
    assert_obeys(guide.delay_open(7, "mm"), [a], [c])
    assert_abcd(guide.shunt_delay_short(7, "mm"), 1, 0, a / b)
    assert_abcd(guide.shunt_delay_open(7, "mm"), 1, 0, c / a)
    floating = guide.line_floating(7, "mm")
    assert_obeys(floating, (a, 1, 0, 0), (c, 0, -c, 0))
    assert_obeys(floating, (b + 2, 3, 2, 3), (a, -1, -a, 1))


@guides()
def test_lumped_components(guide):
    w = guide.frequency.w
    for name, value, z in (
        ("resistor", R, R),
        ("inductor", L, 1j * w * L),
        ("capacitor", C, 1 / (1j * w * C)),
    ):
        assert_abcd(getattr(guide, name)(value), 1, z, 0)
        assert_abcd(getattr(guide, f"shunt_{name}")(value), 1, 0, 1 / z)
    assert_abcd(guide.capacitor_q(C, F0, 30), 1, 1 / (1j * w * C + 2 * np.pi * F0 * C / 30), 0)
    losses = skrf.media.DefinedGammaZ0(guide.frequency).inductor_q(L, F0, 30).a[:, 0, 1]
    assert_abcd(guide.inductor_q(L, F0, 30), 1, losses, 0)
    assert_obeys(guide.short(), [0], [1])
    assert_obeys(guide.open(), [1], [0])
    assert_obeys(guide.tee(), (5, 5, 5), (1, 2, -3))
    assert_obeys(guide.splitter(4), (5, 5, 5, 5), (1, 2, 4, -7))
    assert_abcd(guide.shunt(guide.open()), 1, 0, 0)


@guides()
def test_components_that_are_defined_by_their_waves(guide):
    assert not guide.match().s.any()
    assert np.all(guide.match().z0[:, 0] == (guide.z0 if guide.z0_port is None else guide.z0_port))
    assert np.all(guide.load(0.3j).s == 0.3j)
    assert np.allclose(guide.attenuator(0.5, db=False).s, [[0, 0.5], [0.5, 0]])
    assert np.allclose(guide.isolator().s, guide.thru().s * [[1, 0], [1, 1]])
    assert np.allclose(guide.impedance_mismatch(50, 150).s[:, 0, 0], 0.5)
    line = guide.line(7, "mm").s
    expected = line[:, 0, 0] + line[:, 1, 0] ** 2 * 0.3 / (1 - 0.3 * line[:, 1, 1])
    stub = guide.delay_load(0.3, 7, "mm")
    if stub.s_def == "traveling" or not stub.z0.imag.any():
        assert stub.s[:, 0, 0] == pytest.approx(expected)
    assert_abcd(guide.shunt_delay_load(0.3, 7, "mm"), 1, 0, 1 / impedance(stub))
    for network in (guide.random(2), guide.white_gaussian_polar(0.1, 0.1)):
        assert np.isfinite(network.s).all() and network.frequency == guide.frequency
    if guide.match().z0.real.all():
        assert guide.lossless_mismatch(-10).is_lossless()
    else:
        with pytest.raises(zim.ZimError, match=r"pure reactance.*z0_port"):
            guide.lossless_mismatch(-10)


def impedance(one_port):
    z0, s = one_port.z0[:, 0], one_port.s[:, 0, 0]
    return ((z0.conj() if one_port.s_def == "power" else z0) + s * z0) / (1 - s)


NETWORKS = {
    "": "match short open thru tee isolator random",
    "value": "load resistor capacitor inductor shunt_resistor shunt_capacitor shunt_inductor "
    "attenuator lossless_mismatch",
    "length": "line line_floating delay_short delay_open shunt_delay_short shunt_delay_open",
}


@pytest.mark.parametrize(
    ("kind", "arguments"), [("", ()), ("value", (0.1,)), ("length", (1, "mm"))]
)
def test_at_cutoff_a_network_needs_a_port_impedance(kind, arguments):
    for name in NETWORKS[kind].split():
        with pytest.raises(zim.ZimError, match=r"exactly at cutoff.*z0_port"):
            getattr(zim.CutoffWaveguide(SWEEPS["at"], F0), name)(*arguments)


def test_power_waves_on_a_reactance_are_refused():
    guide = zim.CutoffWaveguide(SWEEPS["below"], F0)
    for make in (guide.thru, guide.short, guide.tee):
        with pytest.raises(zim.ZimError, match=r"s_def='power'.*z0_port"):
            make(s_def="power")


def test_a_long_section_below_cutoff_is_its_own_impedance():
    guide = zim.CutoffWaveguide(SWEEPS["below"], F0, z0_port=50)
    assert_obeys(guide.line(100, "m"), (guide.z0, 0), (1, 0))


@guides(["below", "at"])
def test_below_cutoff_only_a_physical_length_is_a_length(guide):
    for unit in ("deg", "rad", "s", "us", "ns", "ps"):
        with pytest.raises(zim.ZimError, match=r"below its cutoff.*unit='m'"):
            guide.line(1, unit)
    for ask in (lambda: guide.theta_2_d(90), lambda: guide.extract_distance(guide.short())):
        with pytest.raises(zim.ZimError, match="below its cutoff"):
            ask()
    assert guide.to_meters(2, "IN") == 0.0508
    assert guide.electrical_length(2) == pytest.approx(2 * guide.gamma)


def test_above_cutoff_angles_and_delays_are_the_textbooks():
    guide = zim.CutoffWaveguide(12.5e9, F0)  # where β = 0.6·k
    assert guide.to_meters(90) == pytest.approx(c / 12.5e9 / 0.6 / 4)
    assert guide.to_meters(1, "ns") == pytest.approx(0.6 * c * 1e-9)
    assert guide.line(np.pi / 2, "rad").s[0, 1, 0] == pytest.approx(-1j)
    swept = guide.mode(frequency=np.linspace(12e9, 13e9, 11))
    assert swept.extract_distance(swept.line(7, "mm").s21) == pytest.approx(LENGTH)
    across = guide.mode(frequency=[9e9, 12.5e9, 13e9])
    assert across.to_meters(90) == guide.to_meters(90)
    for ask in (lambda: across.to_meters(1, "ns"), lambda: across.theta_2_d(90, bc=False)):
        with pytest.raises(zim.ZimError, match="at 9 GHz"):
            ask()
    with pytest.raises(zim.ZimError, match="Did you mean 'mil'"):
        guide.line(1, "mils")


def test_velocities_and_constants_through_cutoff():
    guide = zim.CutoffWaveguide([6e9, 10e9, 12.5e9], F0)
    k = guide.frequency.w / c
    assert guide.alpha == pytest.approx(k * [4 / 3, 0, 0])
    assert guide.beta == pytest.approx(k * [0, 0, 0.6])
    assert guide.v_p == pytest.approx([0.75j * c, np.inf, c / 0.6])
    assert -guide.v_g.imag == pytest.approx([0, 0, 0.6 * c])
    assert guide.z0 == pytest.approx([0.75j * mu_0 * c, np.inf, mu_0 * c / 0.6])
    with pytest.deprecated_call():
        assert np.array_equal(guide.Z0, guide.z0_characteristic)
    fine = skrf.Frequency(12, 12.01, 11, "GHz")
    theirs = RectangularWaveguide(fine, a=WAVELENGTH / 2, rho=None)
    assert guide.mode(frequency=fine).v_g == pytest.approx(theirs.v_g, rel=1e-4)


@pytest.mark.parametrize(
    "change",
    [
        {"f0": 8e9},
        {"walls": "brass"},
        {"walls": None},
        {"permittivity": 2.1 - 0.01j},
        {"width": 1e-3},
        {"frequency": [11e9, 13e9]},
        {"z0_port": 75},
        {"z0_override": 75},
    ],
    ids=str,
)
def test_mode_gives_the_guide_that_those_arguments_make(change):
    arguments = {"frequency": SWEEPS["at"], "f0": F0, "walls": "copper", "z0_port": 50}
    guide = zim.CutoffWaveguide(**arguments)
    changed, fresh = guide.mode(**change), zim.CutoffWaveguide(**arguments | change)
    assert changed == fresh and (changed.height, changed.width) == (fresh.height, fresh.width)
    assert np.array_equal(changed.line(7, "mm").s, fresh.line(7, "mm").s)
    assert not np.array_equal(changed.line(7, "mm").s, guide.line(7, "mm").s)
    assert guide == zim.CutoffWaveguide(**arguments)


def test_mode_checks_what_it_is_given():
    guide = zim.CutoffWaveguide(SWEEPS["at"], F0)
    assert guide.mode(height=WAVELENGTH).f0 == pytest.approx(F0 / 2)
    assert guide.mode(conductivity=5.8e7) == guide.mode(walls="copper") != guide
    for change in ({"ep_r": 2}, {"f0": 10}, {"width": -1}, {"walls": "wood"}, {"frequency": 0}):
        with pytest.raises(zim.ZimError):
            guide.mode(**change)


@pytest.mark.parametrize("sweep", SWEEPS)
def test_copies_tables_and_plots(sweep, tmp_path):
    guide = zim.CutoffWaveguide(SWEEPS[sweep], F0, z0_port=50)
    assert guide.copy() == pickle.loads(pickle.dumps(guide)) == guide != guide.mode(f0=9.5e9)
    assert len(guide) == guide.npoints == len(guide.get_array_of(1)) == len(SWEEPS[sweep])
    guide.write_csv(str(tmp_path / "guide.csv"))
    table = np.loadtxt(tmp_path / "guide.csv", delimiter=",")
    assert np.array_equal(table[:, 3] + 1j * table[:, 4], guide.gamma)
    axes = Figure().add_subplot()
    guide.plot(guide.beta, ax=axes)
    assert np.array_equal(axes.lines[0].get_ydata(), guide.beta)


def test_no_inherited_method_is_left_out():
    used = set(re.findall(r"\w+", Path(__file__).read_text(encoding="utf-8")))
    assert not {name for name in dir(Media) if name[0] != "_"} - used
