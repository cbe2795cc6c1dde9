"""The one way that bytes enter and leave: bounded reads and atomic writes."""

import codecs
import os
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from skrf_zim._base import limits
from skrf_zim.errors import ZimError

PathLike: TypeAlias = str | os.PathLike[str]

# UTF-32's marks begin with UTF-16's, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: PathLike) -> bytes:
    limit = limits.MAX_FILE_BYTES
    try:
        with open(path, "rb") as file:
            # A pipe or a device has no size to ask for, so the read is bounded too.
            fits = os.fstat(file.fileno()).st_size <= limit
            data = file.read(limit + 1) if fits else b""
    except (OSError, ValueError) as error:
        raise ZimError(f"Cannot read {path}: {_reason(error)}. Check the path.") from error
    if not fits or len(data) > limit:
        raise ZimError(
            f"{path} is larger than the limit of {limit // 2**20} MiB. Export fewer points."
        )
    return data


def read_text(path: PathLike) -> str:
    """A text file in any common encoding, with its line ends made line feeds."""
    data = read_bytes(path)
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    if "\0" in text or data[:2] in (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"):
        raise ZimError(
            f"{path} is binary data, not text (a pickle is never loaded: that would run its "
            "code). Export it as text."
        )
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _encoding(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:200]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) == 0:
        return "utf-16-be" if even else "utf-16-le"
    return "utf-8"


def check_suffix(path: PathLike, what: str, suffixes: Sequence[str]) -> None:
    """Refuse to write `what`, such as "a design", under a name that ends in none of `suffixes`."""
    if Path(path).suffix.lower() not in suffixes:
        raise ZimError(f"Cannot write {what} to {path}. End its name in {', '.join(suffixes)}.")


def check_writable(path: PathLike) -> None:
    """Refuse a file that cannot be written, without touching it."""
    final = os.path.realpath(path)
    if os.path.exists(final) and not os.path.isfile(final):
        raise ZimError(f"Cannot write {path}: it is not a plain file. Give a file's name.")
    folder = os.path.dirname(final)
    if not (os.path.isdir(folder) and os.access(folder, os.W_OK)):
        raise ZimError(
            f"Cannot write {path}: its folder does not exist or is not writable. Create the "
            "folder, or choose another."
        )


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A scratch path, with the same suffix, that replaces `path` only once the block succeeds."""
    scratch = None
    try:
        check_writable(path)
        final = Path(os.path.realpath(path))
        scratch = final.with_name(f".{secrets.token_hex(6)}.part{final.suffix}")
        scratch.touch(exist_ok=False)
        yield scratch
        with open(scratch, "rb+") as file:
            os.fsync(file.fileno())
        if final.exists():
            shutil.copymode(final, scratch)
        os.replace(scratch, final)
    except OSError as error:
        raise ZimError(
            f"Cannot write {path}: {_reason(error)}. Check that the folder exists, is writable "
            "and has room."
        ) from error
    finally:
        if scratch is not None and os.path.lexists(scratch):
            scratch.unlink()


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode("utf-8"))


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()
