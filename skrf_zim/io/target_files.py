"""The one door for files that hold an S matrix: design targets, and data to tune against."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from skrf_zim._base.files import PathLike, read_bytes, read_text
from skrf_zim._base.text import format_frequency
from skrf_zim._base.types import Array
from skrf_zim.errors import ZimError
from skrf_zim.io.matrix.from_binary import parse_mat, parse_npy
from skrf_zim.io.matrix.from_text import parse_matrix
from skrf_zim.io.touchstone.reader import TOUCHSTONE_SUFFIX, read_touchstone
from skrf_zim.io.touchstone.syntax import looks_like_touchstone
from skrf_zim.targets.sampling import SAME_FREQUENCY, s_at

_BINARY_PARSERS = {".npy": parse_npy, ".mat": parse_mat}
_UNREAD_SUFFIXES = (".xlsx", ".xls", ".ods", ".npz")


def read_target(path: PathLike, *, at: float | None = None, f0: float | None = None) -> Array:
    """The square, finite S matrix in a Touchstone, text, `.npy` or `.mat` file.

    From a sweep, S is taken at `at`, or else at `f0`, both in hertz. A Touchstone file with one
    point is used whatever `f0` is, but must be at `at` if that is given. A bare matrix has no
    frequency, so both are ignored. Reciprocity and passivity are left to the synthesis.
    """
    suffix = Path(path).suffix.lower()
    if suffix in _UNREAD_SUFFIXES:
        raise ZimError(f"{path}: {suffix} files are not read. Save the matrix as .csv or .npy.")
    if suffix in _BINARY_PARSERS:
        data = read_bytes(path)
        with _naming(path):
            return _BINARY_PARSERS[suffix](data)
    if not TOUCHSTONE_SUFFIX.fullmatch(suffix):
        text = read_text(path)
        if not looks_like_touchstone(text):
            with _naming(path):
                return parse_matrix(text)

    network = read_touchstone(path)
    first = float(network.f[0])
    with _naming(path):
        if len(network.f) == 1 and at is not None and not abs(first - at) <= SAME_FREQUENCY * first:
            raise ZimError(
                f"The only point is at {format_frequency(first)}, not at {format_frequency(at)}. "
                "Leave out --at to use that point."
            )
        return s_at(network, f0 if at is None else at)


@contextmanager
def _naming(path: PathLike) -> Iterator[None]:
    try:
        yield
    except ZimError as error:
        raise ZimError(f"{path}: {error}") from error
