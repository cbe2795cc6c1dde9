"""Reading other tools' Touchstone files. Never with `skrf.Network(path)`, which unpickles."""

import io
import re
from pathlib import Path

import numpy as np
import skrf

from skrf_zim._base.files import PathLike, read_text
from skrf_zim._base.text import format_frequency
from skrf_zim._base.types import Array
from skrf_zim.errors import ZimError, located, warn
from skrf_zim.io.touchstone.syntax import Contents, Record, scan

TOUCHSTONE_SUFFIX = re.compile(r"\.(?:[syzgh]([0-9]{1,9})p|snp|ts)", re.IGNORECASE)

_DEFAULT_OHMS = 50.0
# A segmented sweep measures the frequency where two segments meet twice, with this much noise.
_REPEATABILITY = 0.01
# Port by port: 1 where the matrix takes a current and gives a voltage, -1 for the reverse.
_DRIVE_SIGNS = {"z": (1,), "y": (-1,), "h": (1, -1), "g": (-1, 1)}


def read_touchstone(path: PathLike) -> skrf.Network:
    """Read a Touchstone file of version 1 or 2, checking every line.

    Unlike ``skrf.Network(path)``, this never unpickles the file. Y, Z, G and H data are converted
    to S, and noise data is skipped.

    Parameters
    ----------
    path : str or os.PathLike
        The file, such as ``hybrid.s4p`` or ``hybrid.ts``.

    Returns
    -------
    skrf.Network
        S by rising frequency, on the file's own reference impedances.

    Raises
    ------
    ZimError
        If the file is damaged or ambiguous. The message gives the line.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import skrf_zim as zim
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "load.s1p")
    ...     _ = path.write_text("# GHz S RI R 50\\n10 0.5 0.25")
    ...     network = zim.read_touchstone(path)
    >>> float(network.f[0]), complex(network.s[0, 0, 0])
    (10000000000.0, (0.5+0.25j))
    """
    text = read_text(path)
    with located(path):
        contents = scan(text)
        _check_suffix(Path(path), contents)
        with np.errstate(all="ignore"):
            z0 = _reference_impedances(contents)
            s = _scattering(_matrices(contents), z0, contents)
        kept = _rising(contents.records, s)
    network = skrf.Network(
        frequency=skrf.Frequency.from_f([contents.records[k].hertz for k in kept], unit="Hz"),
        s=s[kept],
        z0=z0[kept],
        s_def=_wave_definition(contents),
        name=Path(path).stem,
        comments="\n".join(contents.comments),
    )
    network.frequency.unit = contents.options.unit
    return network


def _check_suffix(path: Path, contents: Contents) -> None:
    """Version 1 states its port count nowhere else, so a mismatch may be a file cut short."""
    match = TOUCHSTONE_SUFFIX.fullmatch(path.suffix)
    if not contents.keywords and match and match[1] and int(match[1]) != contents.nports:
        raise ZimError(
            f"the name says {int(match[1])} ports, but the data is that of a "
            f"{contents.nports}-port. Rename it to .s{contents.nports}p, or export it again."
        )


def _matrices(contents: Contents) -> Array:
    """The records as complex matrices, through scikit-rf in a layout that it reads correctly."""
    layout = contents.keywords.get("matrix format", "full")
    lines = [
        "[Version] 2.0",
        f"# Hz S {contents.options.form} R 1",
        f"[Number of Ports] {contents.nports}",
        "[Two-Port Data Order] 12_21",  # with the other order it loses half of a triangle
        f"[Matrix Format] {layout}",
        "[Network Data]",
        *(" ".join(["0", *record.numbers]) for record in contents.records),
    ]
    file = io.StringIO("\n".join(lines))
    file.name = "checked.ts"
    matrices: Array = skrf.io.Touchstone(file).s
    _check_finite(matrices, contents, "a value is not finite. Fix it or remove this frequency.")
    order = contents.keywords.get("two-port data order")
    if contents.nports != 2 or order == "12_21":
        return matrices
    if contents.keywords and order is None and not np.allclose(matrices, matrices.mT):
        warn("The file gives no [Two-Port Data Order]; it is read as 21_12, as version 1 is.")
    return matrices.mT


def _check_finite(values: Array, contents: Contents, problem: str) -> None:
    finite = np.isfinite(values).reshape(len(values), -1).all(axis=1)
    if not finite.all():
        raise ZimError(f"line {contents.records[int(np.argmin(finite))].line}: {problem}")


def _has_port_impedances(contents: Contents) -> bool:
    """HFSS's comments give the references of S data; Y and Z data do not depend on them."""
    listed = any(record.port_impedances for record in contents.records)
    return listed and contents.options.parameter == "s"


def _reference_impedances(contents: Contents) -> Array:
    if _has_port_impedances(contents):
        z0 = np.array([_port_impedances(record, contents.nports) for record in contents.records])
        _check_finite(z0, contents, "a port impedance is not finite. Remove this frequency.")
        return z0
    references = np.array(contents.references or [_DEFAULT_OHMS], dtype=complex)
    if not references.any() and contents.options.parameter == "s":
        warn(
            "The file gives a reference impedance of 0, which is read as 'not renormalised': S "
            f"is taken as it stands and labelled {_DEFAULT_OHMS:g} ohm."
        )
        references[:] = _DEFAULT_OHMS
    if np.any(references.real <= 0):
        raise ZimError("a reference impedance is not positive. Give the one that S refers to.")
    return np.broadcast_to(references, (len(contents.records), contents.nports)).copy()


def _port_impedances(record: Record, nports: int) -> Array:
    numbers = np.array(record.port_impedances or [], dtype=float)
    if len(numbers) == 2 * nports:
        return numbers.view(complex)
    if len(numbers) == 2 * nports**2:  # terminal solutions list a whole matrix
        return numbers.view(complex)[:: nports + 1]
    raise ZimError(
        f"line {record.line}: the '! Port Impedance' comment after this frequency has "
        f"{len(numbers)} numbers, not {2 * nports}. Export the file again, or remove all such "
        "comments."
    )


def _wave_definition(contents: Contents) -> str:
    if not _has_port_impedances(contents):
        return "power"
    stated = re.search(
        r"S-parameter uses the (power|pseudo|traveling) definition", "\n".join(contents.comments)
    )
    return stated[1] if stated else str(skrf.constants.S_DEF_HFSS_DEFAULT)


def _scattering(matrices: Array, z0: Array, contents: Contents) -> Array:
    parameter = contents.options.parameter
    if parameter == "s":
        return matrices
    name = parameter.upper()
    if parameter in "gh" and contents.nports != 2:
        raise ZimError(f"{name} data exists only for two-ports. Export S-parameters.")
    if np.any(z0.imag) or (not contents.keywords and np.any(z0 != z0[0, 0])):
        raise ZimError(
            f"{name} data needs real reference impedances, and in version 1 the same at every "
            "port. Export S-parameters."
        )
    signs = np.resize(_DRIVE_SIGNS[parameter], contents.nports)
    if contents.keywords:  # version 2 data is in ohms and siemens; version 1 comes normalised
        scale = z0[0].real ** (-signs / 2)
        matrices = matrices * np.outer(scale, scale)
    elif contents.references in ((), (1,)):
        warn(
            f"The {name} data is read as normalised to {z0[0, 0].real:g} ohm, as version 1 "
            "specifies, and S refers to that impedance. If that is not the system's "
            "impedance, export S-parameters instead."
        )
    # Not scikit-rf's conversions: those of G and H go through Z, which a series element lacks.
    identity = np.eye(contents.nports)
    problem = f"this {name} data has no finite S matrix. Export S-parameters."
    try:
        s: Array = signs[:, None] * np.linalg.solve(matrices + identity, matrices - identity)
    except np.linalg.LinAlgError:
        raise ZimError(problem) from None
    _check_finite(s, contents, problem)
    return s


def _rising(records: list[Record], s: Array) -> list[int]:
    """The records' indices by rising frequency, with each frequency once."""
    kept: list[int] = []
    spread = 0.0
    for k in sorted(range(len(records)), key=lambda k: records[k].hertz):
        if not kept or records[k].hertz > records[kept[-1]].hertz:
            kept.append(k)
            continue
        spread = max(spread, 2 * float(np.abs(s[k] / 2 - s[kept[-1]] / 2).max()))
        if spread > _REPEATABILITY:
            raise ZimError(
                f"lines {records[kept[-1]].line} and {records[k].line} give different data for "
                f"{format_frequency(records[k].hertz)}. Keep one sweep in a file."
            )
    if spread:
        warn(f"Some frequencies come twice, with S up to {spread:.1g} apart. The first is kept.")
    return kept
