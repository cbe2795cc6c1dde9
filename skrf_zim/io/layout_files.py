"""Writing a layout in the format that a file's name asks for."""

from pathlib import Path

from skrf_zim._base.files import PathLike, check_suffix
from skrf_zim.layout.planar import Layout

LAYOUT_SUFFIXES = (".json", ".png", ".svg", ".pdf", ".dxf", ".step", ".stp")


def write_layout(layout: Layout, path: PathLike) -> None:
    """Write a layout as JSON, as a drawing or for CAD.

    Parameters
    ----------
    layout : Layout
        The hardware, from `Design.layout` or `load_layout`.
    path : str or os.PathLike
        The file. Its suffix chooses the format: ``.json`` (which `load_layout` reads back),
        ``.png``, ``.svg`` or ``.pdf`` for a drawing, ``.dxf``, or ``.step`` or ``.stp``.

    Examples
    --------
    >>> import os, tempfile
    >>> import skrf_zim as zim
    >>> layout = zim.synthesize([[0, -1j], [-1j, 0]], 10e9).layout()
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     zim.write_layout(layout, f"{folder}/line.json")
    ...     os.listdir(folder)
    ['line.json']
    """
    check_suffix(path, "a layout", LAYOUT_SUFFIXES)
    # matplotlib and ezdxf are slow to import, so each format loads only its own.
    match Path(path).suffix.lower():
        case ".json":
            from skrf_zim.io.layout_json import save_layout

            save_layout(layout, path)
        case ".dxf":
            from skrf_zim.io.cad.dxf import write_dxf

            write_dxf(layout, path)
        case ".step" | ".stp":
            from skrf_zim.io.cad.step import write_step

            write_step(layout, path)
        case _:
            from skrf_zim.plotting.drawing import plot_layout
            from skrf_zim.plotting.style import save_figure

            save_figure(plot_layout(layout), path)
