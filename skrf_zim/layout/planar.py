"""A planar build seen from above, as the layout JSON describes it.

Lengths are in metres. Permittivities are the material's own, in the RF convention.
"""

from dataclasses import dataclass

from skrf_zim.layout.contents import Opening, Parts, PortPlane, Region, Rod, Wire
from skrf_zim.layout.validation import check_layout

__all__ = ["Layout", "Opening", "PortPlane", "Region", "Rod", "Wire"]


@dataclass(frozen=True)
class Layout(Parts):
    """Regions between two metal plates `height` apart, with their rods, wires and ports.

    `conductivity` (S/m) is that of the plates and walls; None is a perfect conductor.
    A layout with `openings` is a sheet of separate bodies: it can be drawn but not solved.
    Making a layout checks that its parts fit together.
    """

    def __post_init__(self) -> None:
        check_layout(self)

    @property
    def f0(self) -> float:
        """The cutoff of the air-filled guide, in Hz."""
        return float(f"{299_792_458.0 / (2 * self.height):.15g}")

    @property
    def nports(self) -> int:
        """The device's own ports: loads are not counted."""
        return sum(not port.load for port in self.ports)
