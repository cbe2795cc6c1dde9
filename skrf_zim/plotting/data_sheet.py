"""A design on one page: findings, spectra, group delay, paths and bodies."""

import textwrap
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import numpy as np
import skrf
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from skrf_zim._base.text import one_line, plot_text, shortened
from skrf_zim.analysis.bands import sweep_range
from skrf_zim.analysis.body_table import HEADINGS, body_table, cells
from skrf_zim.analysis.findings import PATH_HEADINGS, findings, headline, path_cells
from skrf_zim.analysis.report import Analysis
from skrf_zim.model.design import Design
from skrf_zim.plotting.spectra import draw_spectra, legend_beside, s_label, set_detuning_axis
from skrf_zim.plotting.style import COLORS, new_figure

_A4 = (8.27, 11.69)  # inches
_POINTS = 401
_LINE = 0.165  # inches
_FONT = 8.5
_MOST_BODIES = 12
_MOST_PATHS = 6
_SUBJECT_LETTERS = 26
_FINDING_LETTERS = 88
_NAME_LETTERS = 22
_TITLE_LETTERS = 44
# A path's phase, and so its delay, means little once |S| is below this fraction of |S(f0)|.
_WEAKEST = 0.1

_Rows = list[Sequence[str]]


def plot_data_sheet(design: Design, analysis: Analysis) -> Figure:
    """Draw a design's findings, spectra, group delay, paths and bodies on one A4 page.

    Long tables are cut short, with a row that says so.

    Parameters
    ----------
    design : Design
        The design to describe.
    analysis : Analysis
        The result of `analyze` for that design. The spectra use the same model.

    Returns
    -------
    matplotlib.figure.Figure
        The page. Write it to a file with its `savefig` method.
    """
    hertz = np.linspace(*sweep_range(design, model=analysis.model), _POINTS)
    network = design.network(hertz, model=analysis.model)
    words = _finding_rows(design, analysis)
    tables = [_table(HEADINGS, [cells(row) for row in body_table(design)], _MOST_BODIES)]
    if analysis.paths:
        tables.insert(0, _table(PATH_HEADINGS, list(map(path_cells, analysis.paths)), _MOST_PATHS))

    figure = new_figure(*_A4)
    figure.set_layout_engine("constrained", rect=(0.04, 0.03, 0.92, 0.95))
    written = [_LINE * (len(rows) + 1) for rows in (words, *tables)]
    heights = [0.55, written[0], 0.95 * _A4[1] - 0.55 - sum(written), *written[1:]]
    grid = figure.add_gridspec(len(heights), height_ratios=heights)
    title, summary, charts, *lists = (figure.add_subfigure(grid[n]) for n in range(len(heights)))
    name = plot_text(shortened(design.name, _TITLE_LETTERS))
    title.text(0.01, 0.95, name, fontsize=16, fontweight="bold", va="top")
    title.text(0.01, 0.38, headline(design), fontsize=10, va="top", color="0.3")
    _write_findings(summary.add_subplot(), words)
    for panel, rows in zip(lists, tables, strict=True):
        _write_table(panel.add_subplot(), rows)

    if analysis.paths:
        spectra, delays = charts.subplots(2, sharex=True, height_ratios=(5, 3))
        _draw_delays(delays, network, design.f0, analysis)
    else:
        spectra = charts.add_subplot()
    draw_spectra(spectra, network, design.f0)
    spectra.label_outer()
    _shade_band(spectra, network, analysis)
    return figure


def _draw_delays(axes: Axes, network: skrf.Network, f0: float, analysis: Analysis) -> None:
    x = set_detuning_axis(axes, network.f, f0)
    for path, colour in zip(analysis.paths[:_MOST_PATHS], COLORS, strict=False):
        m, n = path.ports
        s = network.s[:, n, m]
        delay = -np.gradient(np.unwrap(np.angle(s)), 2 * np.pi * network.f)
        delay[np.abs(s) < _WEAKEST * np.abs(s[_POINTS // 2])] = np.nan
        axes.plot(x, 1e9 * delay, color=colour, linewidth=1.3, label=s_label(n, m, network.nports))
    axes.set_ylabel("Group delay (ns)")
    legend_beside(axes)


def _shade_band(axes: Axes, network: skrf.Network, analysis: Analysis) -> None:
    if analysis.band is None:
        return
    low, high = axes.get_xlim()
    edges = np.interp([analysis.band.start, analysis.band.stop], network.f[[0, -1]], [low, high])
    axes.axvspan(*edges, color=COLORS[5], alpha=0.16, linewidth=0, zorder=0)
    axes.set_title("Shaded: the band that meets both criteria", fontsize=_FONT, loc="left")


def _finding_rows(design: Design, analysis: Analysis) -> _Rows:
    rows: _Rows = []
    for subject, finding in findings(design, analysis):
        left = textwrap.wrap(subject, _SUBJECT_LETTERS)
        right = textwrap.wrap(one_line(finding), _FINDING_LETTERS, max_lines=3, placeholder=" ...")
        rows += zip_longest(left, right, fillvalue="")
    return rows


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]], most: int) -> _Rows:
    shown = [(shortened(name, _NAME_LETTERS), *rest) for name, *rest in rows[:most]]
    more = [(f"and {len(rows) - most:,} more",)] if len(rows) > most else []
    return [headings, *shown, *more]


def _write_findings(axes: Axes, rows: _Rows) -> None:
    _rule_lines(axes, len(rows))
    for line, (subject, finding) in enumerate(rows):
        _write(axes, 0, line, subject, fontweight="bold")
        _write(axes, 0.26, line, finding)


def _write_table(axes: Axes, rows: _Rows) -> None:
    _rule_lines(axes, len(rows))
    axes.axhline(0.5, color="black", linewidth=0.6)
    letters = [max(map(len, column)) + 3 for column in zip_longest(*rows, fillvalue="")]
    ends = np.cumsum(letters) / sum(letters)
    for line, (name, *numbers) in enumerate(rows):
        weight = "normal" if line else "bold"
        _write(axes, 0, line, name, fontweight=weight)
        for end, cell in zip(ends[1:], numbers, strict=False):
            _write(axes, end, line, cell, fontweight=weight, ha="right")


def _rule_lines(axes: Axes, lines: int) -> None:
    """Make y count lines of text from the top."""
    axes.set(xlim=(0, 1), ylim=(lines - 0.5, -1))
    axes.set_axis_off()


def _write(axes: Axes, x: float, line: int, text: str, **style: Any) -> None:
    axes.text(
        x, line, plot_text(text), fontsize=_FONT, va="center_baseline", in_layout=False, **style
    )
