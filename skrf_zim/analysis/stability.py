"""Whether a design would oscillate, which a frequency sweep cannot show."""

from dataclasses import dataclass

from skrf_zim._base.text import format_frequency
from skrf_zim.errors import ZimError
from skrf_zim.model.design import Design
from skrf_zim.solver.models import backend_for
from skrf_zim.solver.poles import NEUTRAL


@dataclass(frozen=True)
class Pole:
    """A natural mode: it rings at `frequency` (Hz), which is f0·(1 + `detuning`).

    Its amplitude goes as exp(`growth`·ω0·t), so a positive `growth` is an oscillation.
    """

    frequency: float
    detuning: float
    growth: float


@dataclass(frozen=True)
class Stability:
    """The verdict with matched feeds and loads. `stable` is None if it could not be proven.

    `poles` are all those within `radius`·f0 of f0 in the complex plane. A design with no gain is
    stable at every frequency; its poles are left empty unless they were asked for.
    """

    stable: bool | None
    poles: tuple[Pole, ...]
    radius: float | None
    model: str
    reason: str

    @property
    def growing_poles(self) -> tuple[Pole, ...]:
        return tuple(pole for pole in self.poles if pole.growth > NEUTRAL)


def stability(design: Design, *, model: str | None = None, all_poles: bool = False) -> Stability:
    """Find the natural frequencies near f0, seen by the ports or not, and check their count."""
    backend = backend_for(design, model)
    model = backend.name
    passive = "Stable: nothing in it has gain."
    if not (design.needs_gain or all_poles):
        return Stability(True, (), None, model, passive)
    try:
        roots, radius = backend.natural_frequencies()
    except ZimError as error:
        if all_poles:
            raise
        return Stability(None, (), None, model, f"It has gain and may oscillate. {error}")
    poles = tuple(Pole(design.f0 * (1 + r.real), r.real, -r.imag) for r in roots.tolist())
    growing = [pole for pole in poles if pole.growth > NEUTRAL]
    region = f"within {100 * radius:.3g} % of f0 ({model} model)"
    if not design.needs_gain:
        return Stability(True, poles, radius, model, passive)
    if not growing:
        reason = f"Stable: none of the {len(poles)} natural modes {region} grows."
        return Stability(True, poles, radius, model, reason)
    worst = max(growing, key=lambda pole: pole.growth)
    reason = (
        f"It would oscillate: {len(growing)} of the {len(poles)} natural modes {region} would "
        f"grow, the fastest at {format_frequency(float(f'{worst.frequency:.7g}'))} with a rate "
        f"of {worst.growth:.3g} ω0. Its S-parameters could not be measured."
    )
    return Stability(False, poles, radius, model, reason)
