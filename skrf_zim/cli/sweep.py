"""`skrf-zim sweep`."""

from skrf_zim.cli import flags, remarks
from skrf_zim.cli.paths import check_outputs, read_design_or_layout
from skrf_zim.cli.ranges import frequency_grid, given_range
from skrf_zim.cli.spectrum_files import SpectrumFiles
from skrf_zim.errors import ZimError


def sweep(
    source: flags.DesignOrLayoutFile,
    output: flags.TouchstoneOutput = None,
    span: flags.Span = None,
    start: flags.Start = None,
    stop: flags.Stop = None,
    points: flags.Points = 401,
    model: flags.Model = None,
    plot: flags.Plot = None,
    touchstone: flags.Touchstone = "1.0",
    form: flags.Form = "ri",
    z0: flags.Z0 = 50.0,
    renormalize: flags.Renormalize = None,
    overwrite_input: flags.OverwriteInput = False,
) -> None:
    """Write a design's S-parameters as a Touchstone file.

    With no range it picks one that shows the band, and f0 is one of its points.
    """
    if output is None and plot is None:
        raise ZimError("There is nothing to write. Give -o FILE, --plot FILE or both.")
    check_outputs([output, plot], [source], overwrite_input)
    from skrf_zim.analysis.bands import sweep_range
    from skrf_zim.analysis.findings import model_name

    design = read_design_or_layout(source)
    files = SpectrumFiles(output, plot, touchstone, form, z0, renormalize)
    files.check(design.nports, dispersive=points > 1 and not design.ideal)
    frequency = frequency_grid(
        design.f0,
        given_range(design.f0, span, start, stop),
        lambda: sweep_range(design, model=model),
        points,
        design.nports,
    )
    network = design.network(frequency, model=model, z0=z0)
    remarks.warn_if_unstable(design, model)
    files.write(network, design.f0, f"{model_name(design, model)} model")
    remarks.note_crossings(design)
