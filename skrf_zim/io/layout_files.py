"""Writing a layout in the format that a file's name asks for."""

from pathlib import Path

from skrf_zim._base.files import PathLike
from skrf_zim._base.text import one_line
from skrf_zim.errors import ZimError
from skrf_zim.layout.planar import Layout

LAYOUT_SUFFIXES = (".json", ".png", ".svg", ".pdf", ".dxf", ".step", ".stp")


def check_layout_path(path: PathLike) -> None:
    if Path(path).suffix.lower() not in LAYOUT_SUFFIXES:
        raise ZimError(
            f"Cannot write a layout to {one_line(str(path))}. End its name in one of "
            f"{', '.join(LAYOUT_SUFFIXES)}."
        )


def write_layout(layout: Layout, path: PathLike) -> None:
    """Write JSON, a drawing (PNG, SVG, PDF), DXF or STEP, by the suffix of `path`."""
    check_layout_path(path)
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
