"""The choices that a synthesis makes hardware by. A design keeps them, so it can be remade."""

from dataclasses import dataclass, fields
from typing import Any

from skrf_zim._base import checks
from skrf_zim.errors import ZimError, check_choice, suggestion
from skrf_zim.model.parts import set_fields
from skrf_zim.physics.materials import wall_conductivity

PLATFORMS = ("compact", "paper", "ideal")
_NOT_NEGATIVE = ("area_margin", "tan_delta", "gap_tan_delta", "drop_below")


@dataclass(frozen=True, kw_only=True)
class Options:
    """SI units. None leaves the choice to the platform; docs/synthesis.md gives the defaults."""

    platform: str = "compact"
    width: float | None = None
    port_permittivity: float | None = None
    gap_permittivity: float | None = None
    gap_width: float | None = None
    gap_length: float | None = None
    dopant_permittivity: float | None = None
    dopant_radius: float | None = None
    nominal_permittivity: float | None = None
    node_area: float | None = None
    channel_area: float | None = None
    area_margin: float = 0.0
    clearance: float | None = None
    tan_delta: float = 0.0
    gap_tan_delta: float = 0.0
    walls: str | float | None = None
    keep_isolating: bool = False
    port_phases: tuple[float, ...] | None = None
    drop_below: float = 0.0

    def __post_init__(self) -> None:
        check_choice("platform", self.platform, PLATFORMS)
        conductivity = wall_conductivity(self.walls)
        set_fields(
            self,
            keep_isolating=bool(self.keep_isolating),
            walls=self.walls if isinstance(self.walls, str) else conductivity,
        )
        for name in NUMERIC_OPTIONS:
            value = getattr(self, name)
            if name in _NOT_NEGATIVE:
                set_fields(self, **{name: checks.not_negative(name, value)})
            elif value is not None:
                set_fields(self, **{name: checks.positive(name, value)})
        if self.port_phases is not None:
            try:
                phases = tuple(checks.real("port_phases", phase) for phase in self.port_phases)
            except TypeError:
                raise ZimError("port_phases must be a list of radians, one a port.") from None
            set_fields(self, port_phases=phases)
        if self.dopant_permittivity is not None and self.dopant_radius is not None:
            raise ZimError(
                "Give the dopants' permittivity or their radius, not both: the other is solved for."
            )
        for name in ("tan_delta", "gap_tan_delta", "drop_below"):
            if getattr(self, name) >= 1:
                raise ZimError(f"{name} is a plain ratio below 1, not {getattr(self, name):g}.")


OPTION_NAMES = tuple(field.name for field in fields(Options))
NUMERIC_OPTIONS = tuple(
    name
    for name in OPTION_NAMES
    if name not in ("platform", "walls", "keep_isolating", "port_phases")
)


def options_from(given: dict[str, Any]) -> Options:
    for name in given:
        if name not in OPTION_NAMES:
            raise ZimError(f"Unknown option {name!r}. {suggestion(name, OPTION_NAMES)}")
    return Options(**given)
