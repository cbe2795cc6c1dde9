"""Writing the paper's spectra, figures and tables to a folder."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import numpy as np
import skrf
from matplotlib.figure import Figure

from skrf_zim._base.files import PathLike, write_text
from skrf_zim._base.types import Progress
from skrf_zim.errors import ZimError
from skrf_zim.io.touchstone.writer import write_touchstone
from skrf_zim.paper import figures
from skrf_zim.paper.comparison import comparison
from skrf_zim.paper.devices import DEVICES, F0, device, planar_demux
from skrf_zim.paper.field_figure import plot_body_fields
from skrf_zim.paper.studies import verdict_on
from skrf_zim.plotting.spectra import plot_spectra
from skrf_zim.plotting.style import TITLES, add_caveats, save_figure

# Steps in Hz, for 201 points round f0 each: the first spans the file, the last the unicast's band.
_STEPS = (200e3, 50e3, 10e3)
_SOURCES = {"unicast": " (Fig. 3b)", "multicast": " (Fig. S2a)", "demux": " (Fig. S2b)"}
_FOUR_PORTS = tuple(_SOURCES)


def reproduce(folder: PathLike, *, progress: Progress | None = None) -> list[Path]:
    """Write the paper's spectra, designs and figures, and a comparison with its printed tables.

    Parameters
    ----------
    folder : str or path
        Where the files go. It is made if it does not exist.
    progress : callable, optional
        Called after each file with the number written and the number in all.

    Returns
    -------
    list of pathlib.Path
        The files that were written.
    """
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        raise ZimError(
            f"Cannot make the folder {folder}. Give a writable place that no file has taken."
        ) from error
    writers, paths = _writers(), []
    for name, write in writers.items():
        paths.append(Path(folder, name))
        write(paths[-1])
        if progress is not None:
            progress(len(paths), len(writers))
    return paths


def _writers() -> dict[str, Callable[[Path], None]]:
    writers: dict[str, Callable[[Path], None]] = {}
    plots: dict[str, Callable[[], Figure]] = {}
    for name in DEVICES:
        network = _spectrum(name, _STEPS)
        writers[f"{name}.s{network.nports}p"] = partial(write_touchstone, network)
        writers[f"{name}.toml"] = device(name).save
        title = f"{TITLES[name]}{_SOURCES.get(name, '')}, lumped model"
        plots[name] = partial(plot_spectra, network, F0, title=title)
    title = f"{TITLES['unicast']} near its band, lumped model"
    plots |= {
        "unicast_band": partial(plot_spectra, _spectrum("unicast", _STEPS[-1:]), F0, title=title),
        "models": partial(_noting_oscillation, figures.plot_models),
        "coherent": partial(_noting_oscillation, figures.plot_powers, _FOUR_PORTS),
        "fields": partial(_noting_oscillation, plot_body_fields),
        "design_space": figures.plot_design_space,
        "isolation": partial(_noting_oscillation, figures.plot_isolation),
        "monte_carlo": partial(_noting_oscillation, figures.plot_monte_carlo, _FOUR_PORTS),
    }
    writers["planar_demux.toml"] = planar_demux().save
    writers |= {f"{name}.png": partial(_save, plot) for name, plot in plots.items()}
    writers["comparison.md"] = lambda path: write_text(path, comparison())
    return writers


def _spectrum(name: str, steps: tuple[float, ...]) -> skrf.Network:
    hertz = F0 + np.unique(np.outer(steps, np.arange(-100, 101)))
    return device(name).network(hertz, model="lumped")


def _noting_oscillation(plot: Callable[[], Figure], shown: Iterable[str] = DEVICES) -> Figure:
    """A figure of several devices, with a caveat that names those which would oscillate."""
    names = ", ".join(TITLES[name].lower() for name in shown if verdict_on(name).growing_poles)
    caveat = f"Would oscillate, so that S could not be measured: {names}."
    return add_caveats(plot(), [caveat])


def _save(plot: Callable[[], Figure], path: Path) -> None:
    save_figure(plot(), path)
