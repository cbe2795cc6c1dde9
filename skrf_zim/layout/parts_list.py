"""The loose parts of a build, and what a shop must know about its housing."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from skrf_zim.layout.contents import port_name
from skrf_zim.layout.housing import Housing
from skrf_zim.layout.planar import Layout
from skrf_zim.layout.walls import contacts
from skrf_zim.physics.flanges import standard_flange


def inserts(layout: Layout) -> list[list[int]]:
    """The regions of each dielectric insert. Neighbours of one material are made in one piece."""
    fillings = [region.permittivity for region in layout.regions]
    joined = [c[:2] for c in contacts(layout) if fillings[c.first] == fillings[c.second]]
    pairs = np.array(joined, int).reshape(-1, 2).T
    graph = coo_array((np.ones(len(joined)), tuple(pairs)), shape=(len(fillings),) * 2)
    pieces: dict[int, list[int]] = {}
    for index, piece in enumerate(connected_components(graph, directed=False)[1].tolist()):
        if fillings[index] != 1:
            pieces.setdefault(piece, []).append(index)
    return list(pieces.values())


def material(permittivity: complex) -> str:
    """A dielectric with every digit, as a solver or a supplier names it."""
    real, imag = permittivity.real, permittivity.imag
    loss = f", loss tangent {-imag / real + 0.0:.12g}" if real else ""
    return f"permittivity {real:.12g}{loss}"


def housing_notes(housing: Housing) -> list[str]:
    """Sentences of plain ASCII, in mm. They hold no text of the user's."""
    screw, size, layout = housing.screw, 1e3 * (housing.high - housing.low), housing.cavity
    notes = [
        f"Two halves, each {size.real:.2f} x {size.imag:.2f} x {1e3 * housing.thickness:.2f}, part "
        "at mid-height. Mill half of each pocket's height into each.",
        f"{len(housing.screws)} cap screws {screw.name} x {1e3 * housing.screw_length:.0f}. Upper "
        f"half: drill {1e3 * screw.clearance:g}, counterbore {1e3 * screw.counterbore:g} x "
        f"{1e3 * (housing.thickness - housing.grip):.1f} deep. Lower half: drill "
        f"{1e3 * screw.tap_drill:g} and tap.",
        f"2 dowels {1e3 * screw.diameter:g} m6 x {1e3 * housing.dowel_length:g}. Ream their holes "
        "H7 through both halves together.",
    ]
    for index, (port, length) in enumerate(zip(layout.ports, housing.feed_lengths, strict=True)):
        facts = []
        if port.flange:
            flange = standard_flange(port.flange)
            holes = [hole for hole in housing.flange_holes if hole.port == index]
            first, last = (
                f"drill {1e3 * hole.drill:g} x {1e3 * abs(hole.end - hole.start):.1f} deep"
                for hole in (holes[0], holes[-1])
            )
            pins = f"; {len(flange.pins)} pin holes, {last}" if flange.pins else ""
            facts.append(
                f"{flange.name} flange ({flange.style}); {len(flange.screws)} holes, {first} and "
                f"tap {flange.thread}{pins}"
            )
        if length:
            facts.append(f"its reference plane is {1e3 * length:.2f} inside the end of its guide")
        notes.append(f"{port_name(layout, index).capitalize()}: {'; '.join(facts)}.")
    if housing.flange_holes:
        notes.append("Finish the flange faces and their holes with the halves screwed together.")
    if layout.corner_radius is None:
        notes.append("The inside corners are sharp, which needs wire or spark erosion.")
    return notes
