"""Shared test data. tests/data holds spectra that were computed independently of this package."""

import io
from pathlib import Path

import skrf

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "tests" / "data"
F0 = 10e9
WAVELENGTH = 299_792_458.0 / F0


def network_from(path):
    """A Touchstone file as scikit-rf reads it, with no attempt to unpickle it."""
    text = io.StringIO(Path(path).read_text(encoding="latin-1"))
    text.name = Path(path).name
    return skrf.Network(text)


def reference(name):
    return network_from(next(DATA.glob(f"{name}.s*p")))
