"""An analysis in words, for the terminal and the data sheet alike."""

from collections.abc import Sequence

from skrf_zim._base.text import counted, format_frequency, listed
from skrf_zim.analysis.bands import Band
from skrf_zim.analysis.report import Analysis, SignalPath
from skrf_zim.model.design import Design
from skrf_zim.solver.models import choose_model

PATH_HEADINGS = ("Ports", "Insertion loss, dB", "Beyond target, dB", "Group delay, ns")
_NAMES_LISTED = 12


def findings(design: Design, analysis: Analysis) -> list[tuple[str, str]]:
    """Each subject, with what was found."""
    error = "the design has no target, so its own S at f0 stands in for one"
    if analysis.error is not None:
        error = f"{analysis.error:.2g} at most, {analysis.frobenius_error:.2g} in Frobenius norm"
    return [
        ("Model", model_name(design, analysis.model)),
        ("Error at f0", error),
        (f"Band, {criteria(analysis.return_loss)}", band_text(analysis.return_loss_band)),
        (f"Band, {criteria(analysis.return_loss, analysis.deviation)}", band_text(analysis.band)),
        ("Gain", gain_text(design)),
        ("Verdict", analysis.stability.reason),
    ]


def headline(design: Design) -> str:
    loads = len(design.ports) - design.nports
    parts = [counted(design.nports, "port"), counted(len(design.bodies), "body", "bodies")]
    parts += [counted(loads, "matched load")] if loads else []
    return f"{', '.join(parts)}, f0 = {format_frequency(design.f0)}"


def model_name(design: Design, model: str | None) -> str:
    return "ideal ZIM" if design.ideal else choose_model(design, model)


def criteria(return_loss: float, deviation: float | None = None) -> str:
    also = "" if deviation is None else f" and |S| within {deviation:g}"
    return f"{return_loss:g} dB return loss{also}"


def band_text(band: Band | None) -> str:
    if band is None:
        return "none, as that is not met at f0"
    width = format_frequency(float(f"{band.stop - band.start:.4g}"))
    start, stop = (format_frequency(float(f"{edge:.8g}")) for edge in (band.start, band.stop))
    text = f"{100 * band.fraction:.4g} % ({width}), {start} to {stop}"
    return f"at least {text}; the search ends there" if band.open_ended else text


def gain_text(design: Design) -> str:
    names = [body.name for body in design.bodies if body.needs_gain]
    return f"needed in {listed(names, _NAMES_LISTED)}" if names else "none needed"


def path_cells(path: SignalPath) -> Sequence[str]:
    """The text under each of PATH_HEADINGS."""
    return (
        f"{path.ports[0] + 1}-{path.ports[1] + 1}",
        f"{path.insertion_loss:z.3f}",
        f"{path.excess_loss:z.3f}",
        f"{path.group_delay * 1e9:z.3f}",
    )
