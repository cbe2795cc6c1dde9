"""What every figure shares: how it is made and how it is saved."""

from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from skrf_zim._base.files import PathLike, replacing
from skrf_zim.errors import ZimError

FIGURE_SUFFIXES = (".png", ".svg", ".pdf")

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")


def new_figure(width: float, height: float) -> Figure:
    """An empty figure; the size is in inches."""
    return Figure(figsize=(width, height), layout="constrained")


def check_figure_path(path: PathLike) -> None:
    if Path(path).suffix.lower() not in FIGURE_SUFFIXES:
        raise ZimError(f"Cannot draw to {path}. End its name in {', '.join(FIGURE_SUFFIXES)}.")


def save_figure(figure: Figure, path: PathLike) -> None:
    """Write a PNG, SVG or PDF atomically."""
    check_figure_path(path)
    with replacing(path) as scratch, rc_context({"svg.hashsalt": "skrf-zim"}):
        figure.savefig(scratch, dpi=150, format=Path(path).suffix.lower()[1:])
