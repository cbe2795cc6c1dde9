"""A design's spectrum and band against one of its parameters."""

from dataclasses import replace
from typing import Any

import numpy as np
from skrf.networkSet import NetworkSet

from skrf_zim._base import limits
from skrf_zim._base.networks import as_frequency
from skrf_zim._base.types import Progress
from skrf_zim.analysis.bands import band, goal_of, sweep_range
from skrf_zim.analysis.editing import with_option, with_part_value
from skrf_zim.analysis.series import series
from skrf_zim.errors import ZimError
from skrf_zim.model.design import Design
from skrf_zim.solver.models import choose_model

_POINTS = 401


def parameter_sweep(
    design: Design,
    parameter: str,
    values: Any,
    *,
    part: str | None = None,
    frequency: Any = None,
    return_loss: float | None = 20.0,
    deviation: float | None = 0.05,
    model: str | None = None,
    progress: Progress | None = None,
) -> NetworkSet:
    """One Network for each of `values`, all on `frequency` or on a range that shows every band.

    `parameter` is an option of `synthesize`, and the design is made anew from its target for each
    value. Or it is a value of the `part` with that name ("node 1", "gap 1-2", "port 1"), and
    nothing else changes. Each network's `params` hold the value under the parameter's name, and
    its `band`: "bandwidth" (over f0), "band_start" and "band_stop" (Hz) and "open_ended". With no
    band, the bandwidth is 0 and its ends are None.
    """
    steps = series("values", values)
    if frequency is not None:
        frequency = as_frequency(frequency)
    count = len(steps) * (_POINTS if frequency is None else len(frequency.f)) * design.nports**2
    limits.check_limit("S values (values x points x ports²)", count, limits.MAX_S_VALUES)
    model = choose_model(design, model)
    if part is None:
        change = with_option(design, parameter)
    else:
        # Every variant is judged against the design as it was.
        change = with_part_value(replace(design, target=goal_of(design, model)), part, parameter)

    variants, bands, spans = [], [], []
    for value in steps:
        try:
            variant = change(value)
        except ZimError as error:
            raise ZimError(f"With {parameter} = {value!r:.60}: {error}") from None
        own = model if variant.ideal == design.ideal else None
        variants.append((variant, own))
        bands.append(band(variant, return_loss=return_loss, deviation=deviation, model=own))
        if frequency is None:
            spans.append(sweep_range(variant, model=own))
        if progress is not None:
            progress(len(variants), 2 * len(steps))
    if frequency is None:
        frequency = as_frequency(np.linspace(*min(spans), _POINTS))

    networks = []
    for value, (variant, own), found in zip(steps, variants, bands, strict=True):
        network = variant.network(frequency, model=own)
        shown = f"{value:.10g}" if isinstance(value, float | complex) else value
        network.name = f"{design.name}, {parameter} = {shown}"
        network.params = {
            # A NetworkSet hashes its values, so a list of phases becomes a tuple.
            parameter: tuple(value) if isinstance(value, list) else value,
            "bandwidth": found.fraction if found else 0.0,
            "band_start": found.start if found else None,
            "band_stop": found.stop if found else None,
            "open_ended": found.open_ended if found else False,
        }
        networks.append(network)
        if progress is not None:
            progress(len(steps) + len(networks), 2 * len(steps))
    return NetworkSet(networks, name=design.name)
