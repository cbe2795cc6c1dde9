"""A design's bodies as people compare them with the paper: ξ, μ, dopant and area at f0."""

import html
from dataclasses import dataclass

import numpy as np

from skrf_zim._base.text import format_complex, format_frequency, one_line
from skrf_zim.model.design import Design
from skrf_zim.physics.conventions import convert_phasor
from skrf_zim.solver.elements import elements_at
from skrf_zim.solver.netlist import netlist_of

HEADINGS = ("Body", "ξ", "μ", "Dopant ε", "Radius, mm", "Area, mm²", "Loss or gain")
_HTML_ROWS = 200


@dataclass(frozen=True)
class BodyRow:
    """ξ is against the first port's feed. Lengths are in metres."""

    name: str
    xi: complex
    permeability: complex
    dopant_permittivity: complex | None
    dopant_radius: float | None
    area: float
    nature: str  # "lossless", "loss" or "gain"


def cells(row: BodyRow) -> tuple[str, ...]:
    """The text under each of HEADINGS."""
    return (
        one_line(row.name),
        format_complex(row.xi),
        format_complex(row.permeability),
        "" if row.dopant_permittivity is None else format_complex(row.dopant_permittivity),
        "" if row.dopant_radius is None else f"{row.dopant_radius * 1e3:.5f}",
        f"{row.area * 1e6:.5g}",
        row.nature,
    )


def body_table(design: Design, *, convention: str = "rf") -> list[BodyRow]:
    """One row for each body at f0, with its complex values in `convention`."""
    netlist = netlist_of(design, "lumped")
    elements = elements_at(netlist, np.ones(1))
    z_num, z_den = elements.z_num[:, 0] / 1j, elements.z_den[:, 0]
    finite = np.abs(z_num) < 1e11 * np.abs(z_den)

    def over(scale: np.ndarray) -> list[complex]:
        ratio = np.divide(z_num, z_den * scale, out=np.full(len(z_num), np.inf + 0j), where=finite)
        return list(convert_phasor(ratio, convention).tolist())

    xi, permeability = over(elements.feed[0]), over(2 * np.pi * netlist.area[:, 0])
    rows = []
    for index, body in enumerate(design.bodies):
        rod = body.dopant
        material = body.permeability if rod is None else rod.permittivity
        lossy = material.imag or body.permittivity.imag or design.conductivity
        rows.append(
            BodyRow(
                body.name,
                xi[index],
                permeability[index],
                None if rod is None else complex(convert_phasor(rod.permittivity, convention)),
                None if rod is None else rod.radius,
                body.area,
                "gain" if body.needs_gain else "loss" if lossy else "lossless",
            )
        )
    return rows


def body_table_html(design: Design) -> str:
    def row(tag: str, values: tuple[str, ...]) -> str:
        # Jupyter would typeset text between two dollar signs, unless each stands in its own tag.
        texts = (html.escape(cell).replace("$", "<span>$</span>") for cell in values)
        return f"<tr>{''.join(f'<{tag}>{text}</{tag}>' for text in texts)}</tr>"

    rows = body_table(design)
    title = f"{one_line(design.name)}: {design.nports} ports at {format_frequency(design.f0)}"
    lines = [
        row("th", (title,)).replace("<th>", f'<th colspan="{len(HEADINGS)}">'),
        row("th", HEADINGS),
    ]
    lines += [row("td", cells(body)) for body in rows[:_HTML_ROWS]]
    if len(rows) > _HTML_ROWS:
        lines.append(row("td", (f"and {len(rows) - _HTML_ROWS:,} more",)))
    return "\n".join(["<table>", *lines, "</table>"])
