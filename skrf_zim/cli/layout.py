"""`skrf-zim layout`."""

from pathlib import Path
from typing import Annotated

from skrf_zim._base.files import check_suffix
from skrf_zim.cli import flags
from skrf_zim.cli.paths import check_outputs, is_layout, read_design
from skrf_zim.cli.terminal import say
from skrf_zim.errors import ZimError, warn


def layout(
    source: flags.DesignOrLayoutFile,
    output: Annotated[Path, flags.output("Ends in .json, .png, .svg, .pdf, .dxf or .step.")],
    wires: flags.Wires = None,
    wire_radius: flags.WireRadius = None,
    overwrite_input: flags.OverwriteInput = False,
) -> None:
    """Write the hardware as JSON, a drawing, DXF or STEP.

    Where channels must cross, it says which and draws the bodies one by one.
    """
    from skrf_zim.io.layout_files import LAYOUT_SUFFIXES, write_layout
    from skrf_zim.io.layout_json import load_layout
    from skrf_zim.layout.build import build_layout, planar_layout, with_cages
    from skrf_zim.solver.caveats import NOT_PLANAR, with_caveats

    check_outputs([output], [source], overwrite_input)
    check_suffix(output, "a layout", LAYOUT_SUFFIXES)
    if is_layout(source):
        refuse_cage_flags(wires, wire_radius)
        build = load_layout(source)
    else:
        design = read_design(source)
        lay_out = planar_layout if is_layout(output) else build_layout
        build = with_caveats(lay_out(with_cages(design, wires, wire_radius)), design)
    for caveat in build.caveats:
        if not caveat.startswith(NOT_PLANAR):  # `build_layout` has warned of that
            warn(caveat)
    write_layout(build, output)
    say(f"Wrote {output}")


def refuse_cage_flags(wires: int | None, wire_radius: float | None) -> None:
    if wires is not None or wire_radius is not None:
        raise ZimError(
            "A layout JSON lists its own wires, so --wires and --wire-radius do not apply. Edit "
            "the file, or give the design that it was made from."
        )
