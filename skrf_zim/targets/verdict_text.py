"""Verdicts in words, for the terminal, the data sheet and the caveats in files."""

from collections.abc import Sequence

from skrf_zim._base.text import format_frequency, listed
from skrf_zim.targets.limit import format_band
from skrf_zim.targets.margins import Verdict

VERDICT_HEADINGS = ("Requirement", "Band", "Worst", "In", "At", "Margin", "Verdict")
_MISSES_LISTED = 4


def verdict_cells(verdict: Verdict) -> tuple[str, ...]:
    """The text under each of VERDICT_HEADINGS."""
    return (
        f"{verdict.requirement}. {verdict.description}",
        format_band(verdict.band),
        _amount(verdict.worst, verdict.unit),
        verdict.entry,
        format_frequency(float(f"{verdict.frequency:.6g}")),
        _amount(verdict.margin, verdict.unit, "+"),
        "met" if verdict.passed else "MISSED",
    )


def misses(verdicts: Sequence[Verdict]) -> str | None:
    """Each requirement that is missed and by how much, or None if all are met."""
    missed = [
        f"requirement {v.requirement} ({v.description}) by {-v.margin:.3g} {v.unit}".rstrip()
        for v in verdicts
        if not v.passed
    ]
    return listed(missed, _MISSES_LISTED) if missed else None


def overall(verdicts: Sequence[Verdict]) -> str:
    missed = misses(verdicts)
    return "every requirement is met" if missed is None else f"it misses {missed}"


def _amount(value: float, unit: str, sign: str = "") -> str:
    return f"{value:{sign}.2f} {unit}" if unit else f"{value:{sign}.4f}"
