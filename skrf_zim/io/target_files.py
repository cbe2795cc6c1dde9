"""Reading an S-matrix from a file of any format: design targets, and data to tune against."""

from pathlib import Path

from skrf_zim._base.files import PathLike, read_bytes, read_text
from skrf_zim._base.text import format_frequency
from skrf_zim._base.types import Array
from skrf_zim.errors import ZimError, located
from skrf_zim.io.matrix.from_binary import parse_mat, parse_npy
from skrf_zim.io.matrix.from_text import parse_matrix
from skrf_zim.io.touchstone.reader import TOUCHSTONE_SUFFIX, read_touchstone
from skrf_zim.io.touchstone.syntax import looks_like_touchstone
from skrf_zim.targets.sampling import SAME_FREQUENCY, s_at

_BINARY_PARSERS = {".npy": parse_npy, ".mat": parse_mat}
_UNREAD_SUFFIXES = (".xlsx", ".xls", ".ods", ".npz")


def read_target(path: PathLike, *, at: float | None = None, f0: float | None = None) -> Array:
    """Read one S-matrix from a Touchstone, CSV, text, ``.npy`` or ``.mat`` file.

    Reciprocity and passivity are not checked here: `synthesize` does that.

    Parameters
    ----------
    path : str or os.PathLike
        The file. A bare matrix has no frequency, so `at` and `f0` are ignored for one.
    at : float, optional
        The frequency in hertz at which to take S. Between two points S is interpolated, with a
        warning. A file with one point must have it at this frequency.
    f0 : float, optional
        The design frequency in hertz, at which a sweep is read if `at` is not given. A file with
        one point is used whatever `f0` is.

    Returns
    -------
    numpy.ndarray
        The complex N x N matrix.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import skrf_zim as zim
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "line.txt")
    ...     _ = path.write_text("[0 1i; 1i 0]")
    ...     zim.read_target(path).tolist()
    [[0j, 1j], [1j, 0j]]
    """
    suffix = Path(path).suffix.lower()
    if suffix in _UNREAD_SUFFIXES:
        raise ZimError(f"{path}: {suffix} files are not read. Save the matrix as .csv or .npy.")
    if suffix in _BINARY_PARSERS:
        data = read_bytes(path)
        with located(path):
            return _BINARY_PARSERS[suffix](data)
    if not TOUCHSTONE_SUFFIX.fullmatch(suffix):
        text = read_text(path)
        if not looks_like_touchstone(text):
            with located(path):
                return parse_matrix(text)

    network = read_touchstone(path)
    first = float(network.f[0])
    with located(path):
        if len(network.f) == 1 and at is not None and not abs(first - at) <= SAME_FREQUENCY * first:
            raise ZimError(
                f"The only point is at {format_frequency(first)}, not at {format_frequency(at)}. "
                "Leave out --at to use that point."
            )
        return s_at(network, f0 if at is None else at)
