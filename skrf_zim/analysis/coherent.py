"""What a design does when several ports are driven at once."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from skrf_zim._base import checks, limits
from skrf_zim._base.types import Array
from skrf_zim.errors import ZimError
from skrf_zim.model.design import Design
from skrf_zim.physics.conventions import convert_phasor, convert_s
from skrf_zim.solver.network import prepare


@dataclass(frozen=True, eq=False)
class Response:
    """Each array has the excitation's leading axes, and then one entry a port or a body.

    `outgoing` are the waves that leave, and `power` their powers over the whole incident power.
    `fields` is H_z/H_0 in each of `design.bodies` (in the shape model, on its rod's rim), where
    H_0 is the H_z of a unit wave incident on port 1.
    """

    outgoing: Array
    power: Array
    fields: Array


def excite(
    design: Design,
    excitation: ArrayLike,
    *,
    frequency: float | None = None,
    convention: str = "rf",
    model: str | None = None,
) -> Response:
    """The answer to incident waves (..., ports) at `frequency` in Hz, which is f0 by default.

    With `convention="paper"`, waves and fields are given and returned in the paper's convention.
    """
    waves = _waves(excitation, design)
    hertz = design.f0 if frequency is None else checks.positive("The frequency", frequency)
    _, backend, f_norm = prepare(design, hertz, model)
    s, body_fields = backend.fields(f_norm[0])
    if not np.isfinite(s).all():
        raise ZimError(
            "The design is at the threshold of oscillation there, so its fields are not finite. "
            "Check its dopants, or move the frequency."
        )
    outgoing = waves @ convert_s(s, convention).T
    fields = waves @ convert_phasor(body_fields, convention).T
    incident = np.sum(np.abs(waves) ** 2, axis=-1, keepdims=True)
    return Response(outgoing, np.abs(outgoing) ** 2 / incident, fields)


def phase_sweep(
    design: Design,
    excitation: ArrayLike,
    port: int,
    phases: ArrayLike,
    *,
    frequency: float | None = None,
    convention: str = "rf",
    model: str | None = None,
) -> Response:
    """`excite`, with the wave into `port` (from 0) turned by each of `phases`, in radians."""
    waves, turns = _waves(excitation, design), np.atleast_1d(phases)
    if waves.ndim != 1:
        raise ZimError("A phase sweep takes one excitation. For several, use excite.")
    if checks.whole("The port", port) >= design.nports:
        raise ZimError(f"The port counts from 0, so it is below {design.nports}, not {port}.")
    if turns.ndim != 1 or turns.dtype.kind not in "iuf" or not np.isfinite(turns).all():
        raise ZimError("Give the phases as a list of finite numbers, in radians.")
    _check_size(len(turns), design)
    turned = np.tile(waves, (len(turns), 1))
    turned[:, port] *= np.exp(1j * turns)
    return excite(design, turned, frequency=frequency, convention=convention, model=model)


def _waves(excitation: ArrayLike, design: Design) -> Array:
    try:
        waves = np.asarray(excitation, dtype=complex)
    except (TypeError, ValueError, OverflowError):
        waves = np.empty(0)
    if waves.shape[-1:] != (design.nports,):
        raise ZimError(f"An excitation is {design.nports} numbers: the wave into each port.")
    _check_size(waves.size // design.nports, design)
    largest = np.abs(waves).max(axis=-1)
    if not np.all((largest > 1e-100) & (largest < 1e100)):
        raise ZimError("An excitation must be finite, and drive at least one port.")
    return waves


def _check_size(excitations: int, design: Design) -> None:
    count = excitations * len(design.bodies)
    limits.check_limit("field values (excitations x bodies)", count, limits.MAX_S_VALUES)
