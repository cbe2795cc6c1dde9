"""`skrf-zim fullwave`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from skrf_zim.cli import flags
from skrf_zim.cli.layout import refuse_cage_flags
from skrf_zim.cli.paths import check_outputs, check_plot_name, is_layout, read_design
from skrf_zim.cli.ranges import frequency_grid, given_range
from skrf_zim.cli.spectrum_files import SpectrumFiles
from skrf_zim.cli.terminal import progress_bar, say
from skrf_zim.errors import ZimError, warn
from skrf_zim.io.quantities import parse_complex, split_list

if TYPE_CHECKING:
    from skrf_zim.layout.planar import Layout
    from skrf_zim.model.design import Design


def _parse_waves(text: str, what: str) -> list[complex]:
    return [parse_complex(item, what) for item in split_list(text, what)]


def fullwave(
    source: flags.DesignOrLayoutFile,
    output: flags.TouchstoneOutput = None,
    span: flags.Span = None,
    start: flags.Start = None,
    stop: flags.Stop = None,
    points: flags.Points = 21,
    mode: Annotated[Any, flags.choice("--mode", flags.MODES, flags.MODE_HELP)] = "scalar",
    wires: flags.Wires = None,
    wire_radius: flags.WireRadius = None,
    plot: flags.Plot = None,
    field: Annotated[
        Path | None, typer.Option("--field", metavar="FILE", help="A map of H_z: .png, .svg, .pdf.")
    ] = None,
    excite: Annotated[
        Any,
        flags.flag("--excite", _parse_waves, "WAVES", "Incident waves for --field: 1,0,1j,0."),
    ] = None,
    part: Annotated[
        Any, flags.choice("--part", ("real", "magnitude", "phase"), "What the map shows.")
    ] = "real",
    at: Annotated[float | None, flags.frequency("--at", "The map's frequency, if not f0.")] = None,
    touchstone: flags.Touchstone = "1.0",
    form: flags.Form = "ri",
    z0: flags.Z0 = 50.0,
    renormalize: flags.Renormalize = None,
    overwrite_input: flags.OverwriteInput = False,
) -> None:
    """Solve the whole layout by finite elements.

    A point takes seconds. It needs the extra skrf-zim[fullwave].
    """
    swept = output is not None or plot is not None
    if not swept and field is None:
        raise ZimError("There is nothing to write. Give -o FILE, --plot FILE or --field FILE.")
    if field is None and (excite is not None or at is not None or part != "real"):
        raise ZimError("--excite, --part and --at describe a field map. Add --field map.png.")
    if not swept and (span, start, stop) != (None, None, None):
        raise ZimError("A range is for a sweep: add -o FILE. The map's frequency is --at.")
    check_outputs([output, plot, field], [source], overwrite_input)
    check_plot_name(field)
    from skrf_zim.fullwave import require_ngsolve
    from skrf_zim.fullwave.solver import FieldSolver

    require_ngsolve()
    layout, design = _read(source, wires, wire_radius)
    if mode == "scalar" and (wires is not None or wire_radius is not None):
        warn("The scalar mode has ideal cages and ignores the wires. Add --mode vector.")
    waves = excite or [1] + [0] * (layout.nports - 1)
    if len(waves) != layout.nports:
        raise ZimError(
            f"--excite has {len(waves)} values for {layout.nports} ports. Give one for each port, "
            "with 0 for a port that is not driven."
        )
    files = SpectrumFiles(output, plot, touchstone, form, z0, renormalize)
    files.check(layout.nports, dispersive=points > 1)
    ends = given_range(layout.f0, span, start, stop)
    if swept:
        frequency = frequency_grid(
            layout.f0, ends, lambda: _default_range(layout, design), points, layout.nports
        )

    with progress_bar("Solving the fields") as progress:
        solver = FieldSolver(layout, mode=mode)
        # The map is one solve, so a mistake in its flags shows before the long sweep.
        if field is not None:
            from skrf_zim.plotting.fields import plot_field
            from skrf_zim.plotting.style import save_figure

            save_figure(plot_field(solver.field(waves, frequency=at), part=part), field)
        network = solver.network(frequency, z0=z0, progress=progress) if swept else None
    if network is not None:
        files.write(network, layout.f0, f"{mode} field solver")
    if field is not None:
        say(f"Wrote {field}")


def _read(
    source: Path, wires: int | None, wire_radius: float | None
) -> tuple["Layout", "Design | None"]:
    from skrf_zim.io.layout_json import load_layout
    from skrf_zim.layout.build import planar_layout, with_cages
    from skrf_zim.solver.caveats import with_caveats

    if is_layout(source):
        refuse_cage_flags(wires, wire_radius)
        return load_layout(source), None
    design = read_design(source)
    return with_caveats(planar_layout(with_cages(design, wires, wire_radius)), design), design


def _default_range(layout: "Layout", design: "Design | None") -> tuple[float, float]:
    from skrf_zim.analysis.bands import sweep_range
    from skrf_zim.layout.to_design import design_from_layout

    try:
        return sweep_range(design or design_from_layout(layout))
    except ZimError as error:
        raise ZimError(
            f"Give --span, or --start and --stop: the circuit model, which would pick the range, "
            f"cannot take this layout. {error}"
        ) from error
