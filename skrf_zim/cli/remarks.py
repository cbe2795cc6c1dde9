"""What more than one command has to say about a design."""

from typing import TYPE_CHECKING

from skrf_zim.cli.terminal import say
from skrf_zim.errors import warn

if TYPE_CHECKING:
    from skrf_zim.model.design import Design


def warn_if_unstable(design: "Design", model: str | None) -> None:
    from skrf_zim.analysis.stability import stability

    verdict = stability(design, model=model)
    if not verdict.stable:
        warn(verdict.reason)


def note_crossings(design: "Design") -> None:
    if design.ideal or any(body.outline is None for body in design.bodies):
        return
    from skrf_zim.layout.build import why_not_planar

    if reason := why_not_planar(design):
        say(
            f"Note: There is no planar layout. {reason} The build needs more than one level, and "
            "the models take no account of out-of-plane bends."
        )
