"""The package's one error type and its one warning type."""

import difflib
import warnings
from collections.abc import Collection


class ZimError(ValueError):
    """Bad input or an impossible request. The message names the cause and the cure."""


class ZimWarning(UserWarning):
    """The result stands, but something about it must be known."""


def warn(message: str) -> None:
    warnings.warn(message, ZimWarning, stacklevel=3)


def nearest(word: str, known: Collection[str], cutoff: float = 0.6) -> str | None:
    """The known word that `word` most likely is a slip for."""
    lowered = {name.lower(): name for name in known}
    matches = difflib.get_close_matches(word.lower()[:100], lowered, n=1, cutoff=cutoff)
    return lowered[matches[0]] if matches else None


def suggestion(word: str, known: Collection[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them."""
    match = nearest(word, known)
    if match is not None:
        return f"Did you mean {match!r}?"
    names = list(known)
    return f"Choose from: {', '.join(names[:24])}{', ...' if len(names) > 24 else ''}."


def check_choice(what: str, value: object, known: Collection[str]) -> None:
    if not isinstance(value, str) or value not in known:
        raise ZimError(f"Unknown {what} {value!r}. {suggestion(str(value), known)}")
