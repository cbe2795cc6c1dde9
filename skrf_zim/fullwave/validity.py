"""What the field solver refuses, and where it warns."""

import numpy as np

from skrf_zim.aliases import Array
from skrf_zim.errors import ZimError, warn
from skrf_zim.fullwave.feeds import wavenumber_squared
from skrf_zim.fullwave.metal import penetration
from skrf_zim.layout.planar import Layout, PortPlane, Region, Rod
from skrf_zim.text import format_frequency

# A surface impedance needs a skin much thinner than the guides. In wavelengths.
MAX_PENETRATION = 1e-3
# The mesh is sized at f0, and each order of the elements stretches it by about this much.
REACH_PER_ORDER = 0.4


def check_solvable(layout: Layout) -> None:
    if layout.openings:
        raise ZimError(
            "This layout is a sheet of separate bodies, because its channels would cross. The "
            "field solver needs a planar build: use the circuit models, or draw a layout by hand."
        )
    if layout.nports == 0:
        raise ZimError("The layout has no port of its own. Add one that is not a load.")
    for number, port in enumerate(layout.ports, 1):
        if complex(port.permittivity).real <= 0:
            raise ZimError(
                f"No wave travels in the feed of port {number}. Give it a positive permittivity."
            )
    if abs(penetration(layout, 1.0)) > MAX_PENETRATION:
        raise ZimError(
            f"Walls of {layout.conductivity:g} S/m conduct too poorly for a surface impedance. "
            "Give a metal's conductivity in S/m: copper has 5.8e7."
        )


def check_frequencies(layout: Layout, hertz: Array, *, scalar: bool, order: int) -> None:
    if not np.isfinite(hertz).all():
        raise ZimError("A frequency is not a finite number. Check the sweep's range.")
    frequencies = hertz / layout.f0
    _check_feeds(layout, float(frequencies.min()), float(frequencies.max()))
    reach = 1 + REACH_PER_ORDER * (order - 1) / 2
    if frequencies.max() > reach:
        raise ZimError(
            f"Elements of order {order} on this mesh are accurate up to "
            f"{format_frequency(reach * layout.f0)}. End the sweep there, or raise the order."
        )
    if scalar:
        _check_contrast(layout, frequencies)


def _check_feeds(layout: Layout, lowest: float, highest: float) -> None:
    crowded = []
    for number, port in enumerate(layout.ports, 1):
        permittivity = complex(port.permittivity).real
        cutoff = permittivity**-0.5
        if lowest <= cutoff * (1 + 1e-12):
            raise ZimError(
                f"The feed of port {number} is cut off up to {format_frequency(cutoff * layout.f0)}"
                f", and {format_frequency(lowest * layout.f0)} was asked for. Stay above cutoff."
            )
        width = abs(complex(*port.end) - complex(*port.start)) / (2 * layout.height)
        if wavenumber_squared(permittivity, highest).real >= (np.pi / width) ** 2:
            crowded.append(str(number))
    if crowded:
        warn(
            f"At {format_frequency(highest * layout.f0)} a second mode travels in the feed of port "
            f"{', '.join(crowded)}. It is absorbed, and S leaves its power out. Use narrower feeds."
        )


def _check_contrast(layout: Layout, frequencies: Array) -> None:
    """Where two effective permittivities nearly cancel, an ideal cage has no converged answer."""
    parts: list[Region | Rod | PortPlane] = [*layout.regions, *layout.dopants, *layout.ports]
    fillings = np.unique([complex(part.permittivity).real for part in parts])
    for frequency in frequencies:
        effective = fillings - frequency**-2
        ratios = -effective[effective < 0, None] / effective[effective > 0]
        if np.any((ratios > 1 / 4) & (ratios < 4)):
            warn(
                f"At {format_frequency(frequency * layout.f0)} two fillings have effective "
                "permittivities of opposite sign and like size. Ideal cages then carry surface "
                "waves that no mesh resolves, so the result is doubtful. Use the vector mode."
            )
            return
