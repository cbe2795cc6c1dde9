"""The spectra and the data sheet."""

from dataclasses import replace

import numpy as np
import pytest
import skrf
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

import skrf_zim as zim
from skrf_zim.plotting.data_sheet import plot_data_sheet
from skrf_zim.plotting.spectra import plot_spectra
from support import F0, ROOT, reference


def axes_of(s):
    hertz = np.linspace(0.99 * F0, 1.01 * F0, len(s))
    return plot_spectra(skrf.Network(frequency=skrf.Frequency.from_f(hertz, "Hz"), s=s), F0).axes[0]


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_a_line_is_decibels_against_detuning():
    network = reference("lumped_demux")
    axes = plot_spectra(network, F0).axes[0]
    line = next(line for line in axes.lines if "S_{31}" in line.get_label())
    assert axes.get_xlabel() == "Detuning from 10 GHz (%)"
    assert line.get_xdata() == pytest.approx(100 * (network.f / F0 - 1))
    assert line.get_ydata() == pytest.approx(np.maximum(network.s_db[:, 2, 0], -65))


def test_equal_traces_share_an_entry_and_negligible_ones_have_none():
    s = np.tile([[1e-5, 0.7, 0.7j], [0.7, 0.2, 0], [0.7j, 0, -0.2]], (5, 1, 1))
    assert legend(axes_of(s)) == ["$S_{21}$, $S_{31}$", "$S_{22}$, $S_{33}$"]
    assert axes_of(np.zeros((5, 1, 1))).get_legend() is None


def test_both_directions_are_drawn_where_they_differ():
    assert legend(axes_of(np.tile([[0, 0.01], [2, 0]], (5, 1, 1)))) == ["$S_{21}$", "$S_{12}$"]


def test_many_ports_get_a_panel_for_each_kind_of_entry():
    s = np.random.default_rng(0).uniform(0.1, 0.2, (5, 32, 32))
    titles = [axes.get_title() for axes in axes_of(s + s.mT).figure.axes]
    assert titles == ["Transmission (496)", "Reflection (32)"]


def test_a_long_sweep_is_thinned_without_losing_a_notch():
    s = np.ones((200_001, 1, 1))
    s[123_457] = 0.01
    (line,) = axes_of(s).lines
    assert len(line.get_ydata()) <= 4000
    assert line.get_ydata().min() == pytest.approx(-40)


@pytest.mark.parametrize("name", ["short", "sorter"])
def test_the_data_sheet_stays_on_its_page(name):
    design = replace(zim.synthesize(zim.named_target(name), F0), name="$a^$ " * 40)
    analysis = zim.analyze(design, model="lumped")
    figure = plot_data_sheet(design, analysis)
    FigureCanvasAgg(figure).draw()
    texts = [text for panel in figure.subfigs for text in panel.texts]
    texts += [text for axes in figure.axes for text in axes.texts]
    for text in texts:
        assert all(figure.bbox.contains(*corner) for corner in text.get_window_extent().corners())
    words = [text.get_text() for text in figure.findobj(Text)]
    assert f"{design.bodies[0].dopant.radius * 1e3:.5f}" in words
    assert any(f"{100 * analysis.band.fraction:.4g} %" in word for word in words)


def line_network(delay, unit="GHz"):
    frequency = skrf.Frequency.from_f(np.linspace(9.5e9, 10.5e9, 101), unit="Hz")
    frequency.unit = unit
    through = 1j * np.exp(-2j * np.pi * (frequency.f - F0) * delay)
    return skrf.Network(frequency=frequency, s=through[:, None, None] * [[0, 1], [1, 0]])


def test_a_line_has_a_straight_phase_and_a_constant_delay():
    network = line_network(3e-9)
    (phase,) = plot_spectra(network, F0, view="phase").axes[0].lines
    (delay,) = plot_spectra(network, F0, view="delay").axes[0].lines
    assert phase.get_xdata() == pytest.approx(network.f / 1e9)
    assert phase.get_ydata() == pytest.approx(90 - 360 * 3e-9 * (network.f - F0))
    assert delay.get_ydata() == pytest.approx(3)
    with pytest.raises(zim.ZimError, match="at least two frequencies"):
        plot_spectra(network[:1], F0, view="delay")


@pytest.mark.parametrize("with_target", [False, True])
def test_a_weak_coupling_is_solid_and_leakage_dotted(with_target):
    target = np.array([[0, 1, 0.03], [1, 0, 0], [0.03, 0, 0]])
    s = np.tile(target, (21, 1, 1))
    s[:, 1, 2] = s[:, 2, 1] = np.linspace(-0.2, 0.2, 21)
    network = skrf.Network(frequency=skrf.Frequency(9, 11, 21, "GHz"), s=s)
    lines = plot_spectra(network, F0, target=target if with_target else None).axes[0].lines
    styles = {line.get_label(): line.get_linestyle() for line in lines}
    assert styles == {"$S_{21}$": "-", "$S_{31}$": "-", "$S_{32}$": ":"}


def test_the_sorter_has_a_panel_for_each_port_and_a_colour_for_each_output():
    panels = plot_spectra(reference("lumped_sorter"), F0).axes
    assert [axes.get_title() for axes in panels] == [f"Port {n} driven" for n in range(1, 7)]
    meanings = {}
    for line in (line for axes in panels for line in axes.lines):
        output, driven = line.get_label()[4:6]
        meanings.setdefault(line.get_color(), set()).add(output if output != driven else "back")
    assert all(len(meaning) == 1 for meaning in meanings.values()) and len(meanings) == 7


def test_the_panels_of_a_specification_give_no_colour_a_second_meaning():
    spec = zim.load_spec(ROOT / "examples" / "specs" / "hybrid.toml")
    levels, window, angle = plot_spectra(reference("lattice_hybrid"), F0, spec=spec).axes
    colours = [
        {line.get_label(): line.get_color() for line in axes.lines if "S" in line.get_label()}
        for axes in (levels, window, angle)
    ]
    for name, colour in colours[1].items():
        assert [c for label, c in colours[0].items() if name[1:] in label] == [colour]
    assert colours[2]["S41/S31"] not in colours[0].values()
