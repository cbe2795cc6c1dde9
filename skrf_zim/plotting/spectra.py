"""|S| in dB against detuning from f0."""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
import skrf
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from skrf_zim._base.text import format_frequency, plot_text
from skrf_zim._base.types import Array
from skrf_zim.plotting.style import COLORS, new_figure

FLOOR = -60.0  # dB
_SAME = 0.05  # dB: traces this near each other are drawn as one
_WANTED = -20.0  # dB at f0: a weaker transmission counts as leakage
_MOST_ENTRIES = 10
_NAMES_IN_AN_ENTRY = 4
_MOST_MARKED_POINTS = 25
_COLUMNS = 2000  # more than a page resolves


@dataclass
class _Trace:
    kind: str  # a key of _STYLES
    levels: Array
    entries: list[tuple[int, int]]


# In the order of the legend.
_STYLES = {
    "Transmission": ("-", 1.7, 4),
    "Reflection": ("--", 1.2, 3),
    "Leakage": (":", 1.4, 2),
}


def plot_spectra(network: skrf.Network, f0: float, *, title: str | None = None) -> Figure:
    """Plot |S| in dB against the detuning from f0.

    Equal traces are drawn as one line, and those that stay below −60 dB are left out.

    Parameters
    ----------
    network : skrf.Network
        The spectrum to plot.
    f0 : float
        The frequency of zero detuning, in Hz.
    title : str, optional
        The title. By default it is the network's name.

    Returns
    -------
    matplotlib.figure.Figure
        The plot. Write it to a file with its `savefig` method.

    Examples
    --------
    >>> network = zim.paper.device("demux").network(np.linspace(9.99e9, 10.01e9, 51))
    >>> zim.plot_spectra(network, 10e9).savefig("demux.png")
    """
    figure = new_figure(7.2, 4.2)
    axes = figure.add_subplot()
    draw_spectra(axes, network, f0)
    axes.set_title(plot_text((network.name or "") if title is None else title))
    return figure


def draw_spectra(axes: Axes, network: skrf.Network, f0: float) -> None:
    """Equal traces share a line, and those that never rise above FLOOR are left out.

    Where too many differ to be named, they are coloured by kind.
    """
    x = set_detuning_axis(axes, network.f, f0)
    x, traces = _distinct_traces(network.s, x)
    named = len(traces) <= _MOST_ENTRIES
    marker = "o" if len(network.f) <= _MOST_MARKED_POINTS else ""
    for number, (kind, (dashes, width, layer)) in enumerate(_STYLES.items()):
        alike = [trace for trace in traces if trace.kind == kind]
        for trace in alike:
            (line,) = axes.plot(x, trace.levels, marker=marker, markersize=3, zorder=layer)
            if named:
                colour = COLORS[len(axes.get_legend_handles_labels()[1]) % len(COLORS)]
                label = _label(trace.entries, network.nports)
                line.set(color=colour, linestyle=dashes, linewidth=width, label=label)
                continue
            line.set(color=COLORS[number], linewidth=0.9, alpha=max(0.15, len(alike) ** -0.3))
            line.set(zorder=5 if kind == "Reflection" else layer)
        if alike and not named:
            count = sum(len(trace.entries) for trace in alike)
            axes.plot([], [], color=COLORS[number], label=f"{kind} ({count})")

    top = max([0.0, *(trace.levels.max() for trace in traces)])
    bottom = min([-1.0, *(trace.levels.min() for trace in traces)])
    bottom = max(FLOOR, bottom - 0.05 * (top - bottom))
    axes.set(ylim=(bottom, top + 0.04 * (top - bottom)), ylabel="$|S|$ (dB)")
    if not traces:
        axes.set_ylim(FLOOR, 0)
        note = f"Every $|S|$ is below {FLOOR:g} dB"
        axes.text(0.5, 0.5, note, ha="center", transform=axes.transAxes)
    else:
        legend_beside(axes)


def legend_beside(axes: Axes) -> None:
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, borderaxespad=0)


def set_detuning_axis(axes: Axes, hertz: Array, f0: float) -> Array:
    """Make the x axis the detuning from `f0`, and return `hertz` in its unit."""
    detuning = hertz / f0 - 1
    unit, scale = ("ppm", 1e6) if 0 < np.abs(detuning).max() < 0.99e-4 else ("%", 100)
    axes.set_xlabel(f"Detuning from {format_frequency(float(f'{f0:.7g}'))} ({unit})")
    axes.margins(x=0)
    axes.locator_params(axis="x", nbins=6, steps=[1, 2, 5, 10])
    axes.grid(color="0.9", linewidth=0.6)
    axes.set_axisbelow(True)
    return np.asarray(scale * detuning)


def _distinct_traces(s: Array, x: Array) -> tuple[Array, list[_Trace]]:
    centre = int(np.abs(x).argmin())
    starts = np.linspace(0, len(x), _COLUMNS, endpoint=False).astype(int)
    thinned = len(x) > 2 * _COLUMNS

    def levels_of(m: int, n: int) -> Array:
        size = np.abs(s[:, m, n])
        if thinned:  # both extremes of each column, so that no narrow notch is lost
            extremes = np.minimum.reduceat(size, starts), np.maximum.reduceat(size, starts)
            size = np.column_stack(extremes).ravel()
        return np.asarray(20 * np.log10(np.maximum(size, 10 ** ((FLOOR - 5) / 20))))

    def same(first: Array, second: Array) -> bool:
        return bool(np.abs(first - second).max() < _SAME)

    traces: list[_Trace] = []
    for n, m in combinations_with_replacement(range(s.shape[1]), 2):
        forward, backward = levels_of(m, n), levels_of(n, m)
        ways = [(m, n, forward)] + ([] if same(forward, backward) else [(n, m, backward)])
        for row, column, levels in ways:
            if levels.max() <= FLOOR:
                continue
            wanted = abs(s[centre, row, column]) > 10 ** (_WANTED / 20)
            kind = "Reflection" if row == column else "Transmission" if wanted else "Leakage"
            # Once there are too many to name, merging no longer matters.
            few = traces if len(traces) <= _MOST_ENTRIES else []
            twin = next((t for t in few if t.kind == kind and same(t.levels, levels)), None)
            if twin is None:
                traces.append(_Trace(kind, levels, [(row, column)]))
            else:
                twin.entries.append((row, column))
    return (np.repeat(x[starts], 2) if thinned else x), traces


def _label(entries: list[tuple[int, int]], ports: int) -> str:
    names = [s_label(m, n, ports) for m, n in entries]
    if len(names) > _NAMES_IN_AN_ENTRY:
        return f"{', '.join(names[:2])} and {len(names) - 2} more"
    return ", ".join(names)


def s_label(row: int, column: int, ports: int) -> str:
    """An entry's name as mathematics. `row` and `column` count from 0."""
    return f"$S_{{{row + 1}{',' if ports > 9 else ''}{column + 1}}}$"
