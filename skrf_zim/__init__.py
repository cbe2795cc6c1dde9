"""Zero-index waveguide networks for scikit-rf.

The names here are the public API; the modules behind them may change. Each is imported when it
is first used, so that the command line starts quickly.
"""

import importlib as _importlib
import typing as _typing

from skrf_zim._version import __version__ as __version__

if _typing.TYPE_CHECKING:
    from skrf_zim import paper as paper
    from skrf_zim.analysis.bands import band as band
    from skrf_zim.analysis.body_table import body_table as body_table
    from skrf_zim.analysis.coherent import excite as excite
    from skrf_zim.analysis.coherent import phase_sweep as phase_sweep
    from skrf_zim.analysis.design_space import design_space as design_space
    from skrf_zim.analysis.isolation import finite_isolation as finite_isolation
    from skrf_zim.analysis.parameter_sweep import parameter_sweep as parameter_sweep
    from skrf_zim.analysis.report import analyze as analyze
    from skrf_zim.analysis.stability import stability as stability
    from skrf_zim.analysis.tolerance.deviation import deviation_study as deviation_study
    from skrf_zim.analysis.tolerance.estimate import Tolerances as Tolerances
    from skrf_zim.analysis.tolerance.estimate import estimate_yield as estimate_yield
    from skrf_zim.blocks.components import Blocks as Blocks
    from skrf_zim.blocks.media import CutoffWaveguide as CutoffWaveguide
    from skrf_zim.errors import ZimError as ZimError
    from skrf_zim.errors import ZimWarning as ZimWarning
    from skrf_zim.fullwave.solver import FieldSolver as FieldSolver
    from skrf_zim.io.design_toml import load as load
    from skrf_zim.io.layout_files import write_layout as write_layout
    from skrf_zim.io.layout_json import load_layout as load_layout
    from skrf_zim.io.spice.subcircuit import write_spice as write_spice
    from skrf_zim.io.target_files import read_target as read_target
    from skrf_zim.io.touchstone.reader import read_touchstone as read_touchstone
    from skrf_zim.io.touchstone.writer import write_touchstone as write_touchstone
    from skrf_zim.layout.planar import Layout as Layout
    from skrf_zim.layout.to_design import design_from_layout as design_from_layout
    from skrf_zim.model.design import Design as Design
    from skrf_zim.model.parts import Arm as Arm
    from skrf_zim.model.parts import Body as Body
    from skrf_zim.model.parts import Dopant as Dopant
    from skrf_zim.model.parts import Gap as Gap
    from skrf_zim.model.parts import Port as Port
    from skrf_zim.paper.reproduce import reproduce as reproduce
    from skrf_zim.physics.conventions import convert_s as convert_s
    from skrf_zim.plotting.data_sheet import plot_data_sheet as plot_data_sheet
    from skrf_zim.plotting.drawing import plot_layout as plot_layout
    from skrf_zim.plotting.fields import plot_field as plot_field
    from skrf_zim.plotting.spectra import plot_spectra as plot_spectra
    from skrf_zim.plotting.yield_plot import plot_yield as plot_yield
    from skrf_zim.refine.optimize import optimize as optimize
    from skrf_zim.refine.tune import tune as tune
    from skrf_zim.refine.tune_fullwave import tune_fullwave as tune_fullwave
    from skrf_zim.synthesis.doped.xi import dopant_to_xi as dopant_to_xi
    from skrf_zim.synthesis.doped.xi import xi_to_dopant as xi_to_dopant
    from skrf_zim.synthesis.synthesize import synthesize as synthesize
    from skrf_zim.targets.named import named_target as named_target

_MODULES = {
    "analysis.bands": "band",
    "analysis.body_table": "body_table",
    "analysis.coherent": "excite phase_sweep",
    "analysis.design_space": "design_space",
    "analysis.tolerance.deviation": "deviation_study",
    "analysis.isolation": "finite_isolation",
    "analysis.parameter_sweep": "parameter_sweep",
    "analysis.report": "analyze",
    "analysis.stability": "stability",
    "analysis.tolerance.estimate": "Tolerances estimate_yield",
    "blocks.components": "Blocks",
    "model.design": "Design",
    "errors": "ZimError ZimWarning",
    "fullwave.solver": "FieldSolver",
    "io.design_toml": "load",
    "io.layout_files": "write_layout",
    "io.layout_json": "load_layout",
    "io.spice.subcircuit": "write_spice",
    "io.target_files": "read_target",
    "io.touchstone.reader": "read_touchstone",
    "io.touchstone.writer": "write_touchstone",
    "layout.planar": "Layout",
    "layout.to_design": "design_from_layout",
    "blocks.media": "CutoffWaveguide",
    "paper.reproduce": "reproduce",
    "model.parts": "Arm Body Dopant Gap Port",
    "physics.conventions": "convert_s",
    "plotting.data_sheet": "plot_data_sheet",
    "plotting.drawing": "plot_layout",
    "plotting.fields": "plot_field",
    "plotting.spectra": "plot_spectra",
    "plotting.yield_plot": "plot_yield",
    "refine.optimize": "optimize",
    "synthesis.synthesize": "synthesize",
    "refine.tune": "tune",
    "refine.tune_fullwave": "tune_fullwave",
    "targets.named": "named_target",
    "synthesis.doped.xi": "dopant_to_xi xi_to_dopant",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}
__all__ = sorted([*_HOMES, "paper"])


def __getattr__(name: str) -> object:
    if name == "paper":
        return _importlib.import_module("skrf_zim.paper")
    if name not in _HOMES:
        raise AttributeError(f"module 'skrf_zim' has no attribute {name!r}")
    return getattr(_importlib.import_module(f"skrf_zim.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
