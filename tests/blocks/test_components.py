import matplotlib.pyplot as plt
import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st
from scipy import special
from skrf.circuit import Circuit
from skrf.networkSet import NetworkSet

import skrf_zim as zim
from support import DATA, F0, WAVELENGTH, reference
from support.random_targets import around_f0

AREA, RADIUS = 0.1631 * WAVELENGTH**2, 0.1 * WAVELENGTH


def xi_by_eq_s12(permittivity, ratio=1.0, area=0.1631, radius=0.1):
    k, index = 2 * np.pi * ratio, np.sqrt(permittivity - ratio**-2 + 0j)
    x = index * k * radius
    rod = 2 * np.pi * radius * special.jv(1, x) / (index * special.jv(0, x))
    return (k * (area - np.pi * radius**2) + rod) * np.sqrt(2.1 - ratio**-2) / 0.1


@given(st.complex_numbers(max_magnitude=150))
def test_dopant_to_xi_is_eq_s12(offset):
    permittivity = 17.3 + offset
    xi = zim.dopant_to_xi(zim.Dopant(RADIUS, permittivity), AREA, F0)
    assert xi == pytest.approx(xi_by_eq_s12(permittivity), rel=1e-9)


@given(st.complex_numbers(max_magnitude=1e4), st.sampled_from([None, 1, 2, 3]))
def test_xi_to_dopant_inverts_it(xi, branch):
    dopant = zim.xi_to_dopant(xi, AREA, F0, radius=RADIUS, branch=branch)
    assert xi_by_eq_s12(dopant.permittivity) == pytest.approx(xi, rel=1e-8, abs=1e-9)
    assert dopant.permittivity.imag * xi.imag >= -1e-20


@given(st.floats(-1e3, 1e3), st.integers(1, 3), st.sampled_from(["radius", "permittivity"]))
def test_a_real_root_stays_on_its_branch(xi, branch, given_value):
    fixed = {"radius": RADIUS} if given_value == "radius" else {"permittivity": 90}
    dopant = zim.xi_to_dopant(xi, AREA, F0, branch=branch, **fixed)
    radius = dopant.radius / WAVELENGTH
    zeros = special.jn_zeros(0, 4)
    assert (
        zeros[branch - 1]
        < 2 * np.pi * radius * (dopant.permittivity.real - 1) ** 0.5
        < zeros[branch]
    )
    assert xi_by_eq_s12(dopant.permittivity, radius=radius) == pytest.approx(xi, rel=1e-8, abs=1e-9)


def test_the_papers_values_come_out_in_its_convention():
    dopant = zim.xi_to_dopant(-3j, AREA, F0, radius=RADIUS, convention="paper")
    assert dopant.permittivity == pytest.approx(17.6735 + 0.6447j, abs=1.5e-4)
    assert zim.dopant_to_xi(dopant, AREA, F0, convention="paper") == pytest.approx(-3j)
    isolating = zim.xi_to_dopant(np.inf, AREA, F0, radius=RADIUS)
    assert isolating.permittivity == pytest.approx(15.6490, abs=1.5e-4)


def test_a_rod_that_does_not_fit_is_refused():
    with pytest.raises(zim.ZimError, match="does not fit"):
        zim.xi_to_dopant(1, 1e-5, F0, radius=RADIUS)


@pytest.mark.parametrize("arms", [1, 2, 5])
def test_a_node_is_a_series_junction_with_dispersion(arms):
    frequency = around_f0(0.01, 5)
    body = zim.Body("n", area=AREA, dopant=zim.Dopant(RADIUS, 17.7 - 0.1j))
    node = zim.Blocks(frequency, F0).node(body, arms)
    xi = xi_by_eq_s12(17.7 - 0.1j, frequency.f / F0)
    assert np.abs(node.s - np.eye(arms) + (2 / (arms + 1j * xi))[:, None, None]).max() < 1e-10
    assert (node.name, node.frequency) == ("n", frequency)


def test_an_ideal_body_keeps_its_permeability_off_f0():
    frequency = around_f0(0.3, 5)
    body = zim.Body("c", area=0.25 * WAVELENGTH**2, permeability=0.4)
    channel = zim.Blocks(frequency, F0, ideal=True).channel(body)
    xi = np.pi * 0.4 * frequency.f / F0
    assert channel.s[:, 1, 0] == pytest.approx(-2 / (2 + 1j * xi))


def test_a_gap_is_a_line_of_the_filled_guide():
    frequency = around_f0(0.1, 11)
    blocks = zim.Blocks(frequency, F0, z0="wave")
    assert blocks.gap().s[5, 1, 0] == pytest.approx(-1j)
    assert np.all(np.diff(blocks.gap().s_rad_unwrap[:, 1, 0]) < 0)
    other = blocks.gap(5e-3, permittivity=4)
    guide = skrf.media.RectangularWaveguide(
        frequency, a=WAVELENGTH / 2, ep_r=4, rho=None, z0_port=other.z0[:, 0]
    )
    assert np.abs(other.s - guide.line(5, "mm").s).max() < 1e-7


def test_a_doped_segment_tunnels_when_its_xi_is_zero():
    length, width = 0.4 * WAVELENGTH, 0.3 * WAVELENGTH
    dopant = zim.xi_to_dopant(0, length * width, F0, permittivity=37)
    segment = zim.Blocks(around_f0(1e-3, 3), F0).doped_segment(length, dopant, width=width)
    assert np.abs(segment.s[1] - [[0, 1], [1, 0]]).max() < 1e-9
    assert "Model: shape" in segment.comments


def test_blocks_joined_by_hand_give_the_reference_demultiplexer():
    expected = reference("lumped_demux")
    design = zim.synthesize(zim.named_target("demux"), F0, platform="paper", keep_isolating=True)
    blocks = zim.Blocks(expected.frequency, F0)
    bodies = {body.name: body for body in design.bodies}
    nodes = [blocks.node(bodies[f"node {n}"], 4, model="lumped") for n in (1, 2, 3, 4)]
    connections = [
        [(Circuit.Port(expected.frequency, f"p{n}"), 0), (nodes[n], n)] for n in range(4)
    ]
    for m, n in zip(*np.triu_indices(4, 1), strict=True):
        channel = blocks.channel(bodies[f"channel {m + 1}-{n + 1}"], model="lumped")
        link = blocks.gap() ** channel ** blocks.gap()
        link.name = f"link {m} {n}"
        connections += [[(nodes[m], n), (link, 0)], [(link, 1), (nodes[n], m)]]
    assert np.abs(Circuit(connections).network.s - expected.s).max() < 1e-7


def test_blocks_work_beside_other_networks():
    frequency = around_f0(1e-3, 5)
    blocks, other = zim.Blocks(frequency, F0), skrf.media.DefinedGammaZ0(frequency, z0=50)
    node = blocks.node(zim.Body("n", area=AREA, dopant=zim.Dopant(RADIUS, 17.7)), 3)
    ended = skrf.network.connect(node, 2, other.match(), 0)
    assert np.allclose(ended.s, node.s[:, :2, :2])
    gaps = NetworkSet([blocks.gap(length, name=str(length)) for length in (0, 1e-3)])
    assert np.allclose(gaps.mean_s.s, (gaps[0].s + gaps[1].s) / 2)
    node.plot_s_db(m=1, n=0)
    assert np.allclose(plt.gca().lines[-1].get_ydata(), node.s_db[:, 1, 0])
    plt.close("all")


def test_a_modal_block_is_the_transmission_line_that_it_draws():
    frequency = around_f0(0.2, 4)
    blocks = zim.Blocks(frequency, F0, z0="wave")
    segment = blocks.doped_segment(5e-3, model="modal")
    guide = skrf.media.RectangularWaveguide(
        frequency, a=WAVELENGTH / 2, rho=None, z0_port=segment.z0[:, 0]
    )
    assert np.abs(segment.s - guide.line(5, "mm").s).max() < 1e-4
    assert "Model: modal" in segment.comments


def test_blocks_on_the_air_filled_feeds_of_wr90_are_modal():
    blocks = zim.Blocks(10e9, 299_792_458 / 45.72e-3, width=10.16e-3, port_permittivity=1)
    beta = np.sqrt((2 * np.pi * 10e9 / 299_792_458) ** 2 - (np.pi / 22.86e-3) ** 2)
    assert blocks.gap(0.02).s[0, 1, 0] == pytest.approx(np.exp(-0.02j * beta))
    assert blocks.doped_segment(0.02).s[0] == pytest.approx(blocks.gap(0.02).s[0], abs=1e-4)


def test_a_modal_circuit_gives_the_reference_lattice():
    expected = reference("lattice_hybrid")
    design = zim.design_from_layout(zim.load_layout(DATA / "lattice_hybrid.json"))
    circuit = design.circuit(expected.frequency, model="modal")
    assert np.abs(circuit.network.s - expected.s).max() < 1e-3
