"""A layout as named STEP solids, for a 3-D field solver."""

import re
from datetime import UTC, datetime

from skrf_zim._base.files import PathLike, replacing
from skrf_zim._base.text import one_line
from skrf_zim._version import __version__
from skrf_zim.io.cad.step_entities import Entities, quoted, references
from skrf_zim.layout.planar import Layout
from skrf_zim.layout.solids import Prism, feeds, prisms


def write_step(layout: Layout, path: PathLike) -> None:
    """Write one AP214 part, in mm, whose solids are the dielectrics and the wires.

    Everything outside them is metal. A comment at the top lists the materials and the ports.
    """
    stubs = feeds(layout)
    solids = _named([*prisms(layout), *(solid for _, _, solid in stubs)])
    title = quoted(one_line(layout.name)[:60] or "layout")
    with replacing(path) as scratch, open(scratch, "w", encoding="ascii", newline="\n") as file:
        file.write(_header(title))
        notes = _notes(layout, solids, {index: length for index, length, _ in stubs})
        file.writelines(f"/* {note} */\n" for note in notes)
        entities = Entities(file)
        shapes = [entities.prism(name, part.loops, layout.height) for name, part in solids.items()]
        _add_product(entities, title, shapes)
        file.write("ENDSEC;\nEND-ISO-10303-21;\n")


def _named(solids: list[Prism]) -> dict[str, Prism]:
    """Unique names of letters, digits and underscores, which any CAD tool accepts."""
    named: dict[str, Prism] = {}
    for number, solid in enumerate(solids, 1):
        name = "_".join([solid.kind, *re.findall("[a-z0-9]+", solid.name.lower())])[:48]
        # The first form has no double underscore, so the second is always free.
        named[name if name not in named else f"{name}__{number}"] = solid
    return named


def _header(title: str) -> str:
    now = datetime.now(UTC).isoformat(timespec="seconds")
    program = quoted(f"skrf-zim {__version__}")
    return (
        "ISO-10303-21;\nHEADER;\n"
        "FILE_DESCRIPTION(('Zero-index waveguide network'),'2;1');\n"
        f"FILE_NAME({title},'{now}',(''),(''),{program},{program},'');\n"
        "FILE_SCHEMA(('AUTOMOTIVE_DESIGN { 1 0 10303 214 1 1 1 1 }'));\n"
        "ENDSEC;\nDATA;\n"
    )


def _notes(layout: Layout, solids: dict[str, Prism], feed_lengths: dict[int, float]) -> list[str]:
    """What STEP has no place for. No text of the user's goes in, so none can end a comment."""
    metal = "a perfect conductor" if layout.conductivity is None else f"{layout.conductivity:g} S/m"
    notes = [f"Lengths are in mm. The background is metal: {metal}. The wire solids are metal."]
    for name, solid in solids.items():
        if (value := solid.permittivity) is not None:
            loss = f", loss tangent {-value.imag / value.real + 0.0:.12g}" if value.real else ""
            notes.append(f"{name}: permittivity {value.real:.12g}{loss}")
    for index, port in enumerate(layout.ports):
        start, end = (f"({x * 1e3:.6f}, {y * 1e3:.6f})" for x, y in (port.start, port.end))
        length = feed_lengths.get(index, 0.0) * 1e3
        notes.append(
            f"{'load' if port.load else 'port'} {index + 1}: voltage from {start} to {end}, "
            f"de-embed {length:.6f}"
        )
    return notes


def _add_product(entities: Entities, title: str, solids: list[str]) -> None:
    add = entities.add
    length = add("(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))")
    angle = add("(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.))")
    solid_angle = add("(NAMED_UNIT(*)SI_UNIT($,.STERADIAN.)SOLID_ANGLE_UNIT())")
    accuracy = add(
        f"UNCERTAINTY_MEASURE_WITH_UNIT(LENGTH_MEASURE(1.E-06),{length},"
        "'distance_accuracy_value','')"
    )
    space = add(
        f"(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT(({accuracy}))"
        f"GLOBAL_UNIT_ASSIGNED_CONTEXT(({length},{angle},{solid_angle}))"
        "REPRESENTATION_CONTEXT('',''))"
    )
    items = references([entities.origin(), *solids])
    shape = add(f"ADVANCED_BREP_SHAPE_REPRESENTATION({title},{items},{space})")
    application = add("APPLICATION_CONTEXT('core data for automotive mechanical design processes')")
    add(
        "APPLICATION_PROTOCOL_DEFINITION('international standard','automotive_design',2000,"
        f"{application})"
    )
    discipline = add(f"PRODUCT_CONTEXT('',{application},'mechanical')")
    product = add(f"PRODUCT({title},{title},'',({discipline}))")
    add(f"PRODUCT_RELATED_PRODUCT_CATEGORY('part',$,({product}))")
    formation = add(f"PRODUCT_DEFINITION_FORMATION('','',{product})")
    stage = add(f"PRODUCT_DEFINITION_CONTEXT('part definition',{application},'design')")
    definition = add(f"PRODUCT_DEFINITION('design','',{formation},{stage})")
    product_shape = add(f"PRODUCT_DEFINITION_SHAPE('','',{definition})")
    add(f"SHAPE_DEFINITION_REPRESENTATION({product_shape},{shape})")
