"""OpenCASCADE, which comes with NGSolve, reads the files. Volumes are in mm³."""

import math
import re

import pytest
import shapely

from skrf_zim.errors import ZimWarning
from skrf_zim.io.cad.step import write_step
from skrf_zim.io.layout_json import load_layout
from support import DATA
from support.layouts import (
    REFERENCE_LAYOUTS,
    awkward,
    box,
    cage,
    moved,
    pair,
    port,
    sheet,
    turned,
    wire,
)

PI = math.pi


@pytest.fixture
def solids(tmp_path):
    occ = pytest.importorskip("netgen.occ")

    def read(layout):
        write_step(layout, tmp_path / "build.step")
        return list(occ.OCCGeometry(str(tmp_path / "build.step")).shape.solids)

    return read


def areas(solids):
    return {solid.name: solid.mass / 15 for solid in solids}


@pytest.mark.parametrize("mirror", [1, -1])
def test_each_solid_has_its_name_and_volume(solids, mirror):
    layout = turned(moved(pair(wires=cage(6, 0, 4)), lambda p: (p[0], mirror * p[1])), 0.7)
    expected = {
        "body_left": 144 - 9 * PI - 4 * PI * 0.03**2,
        "guide_gap": 21,
        "body_right": 200 - 6.25 * PI,
        "rod_left_rod": 9 * PI,
        "rod_right_rod": 6.25 * PI,
        **{f"wire_{number}": PI * 0.03**2 for number in (1, 2, 3, 4)},
        "feed_1": 22.5,
        "feed_2": 22.5,
    }
    assert areas(solids(layout)) == pytest.approx(expected, rel=1e-9)


def test_solids_stand_in_their_places_and_fuse_without_overlap(solids):
    parts = solids(pair())
    centers = {solid.name: (solid.center.x, solid.center.y, solid.center.z) for solid in parts}
    assert centers["rod_right_rod"] == pytest.approx((25, 0, 7.5), abs=1e-9)
    assert centers["feed_1"] == pytest.approx((-3.75, 0, 7.5), abs=1e-9)
    (whole,) = sum(parts[1:], parts[0]).solids
    assert whole.mass == pytest.approx(15 * (144 + 21 + 200 + 45))


@pytest.mark.parametrize("name", REFERENCE_LAYOUTS)
def test_the_reference_layouts_are_filled(solids, name):
    layout = load_layout(DATA / f"{name}.json")
    parts = solids(layout)
    assert len(parts) == sum(map(len, (layout.regions, layout.dopants, layout.wires, layout.ports)))
    area = sum(shapely.Polygon(region.polygon).area for region in layout.regions)
    volume = sum(solid.mass for solid in parts if not solid.name.startswith("feed"))
    assert volume == pytest.approx(1e9 * area * layout.height, rel=1e-9)


@pytest.mark.parametrize("angle", [0, 2.0])
def test_wires_astride_an_open_edge_are_cut_from_both_sides(solids, angle):
    found = areas(solids(turned(pair(wires=(wire(12, 0.7, 0.4), wire(12.2, -0.7, 0.4))), angle)))
    disc = PI * 0.4**2
    cap = 0.4**2 * (PI / 3 - math.sqrt(3) / 4)  # beyond a chord at half the radius
    assert found["body_left"] == pytest.approx(144 - 9 * PI - disc / 2 - cap)
    assert found["guide_gap"] == pytest.approx(21 - disc / 2 - (disc - cap))


def test_a_wire_on_a_corner_takes_a_quarter(solids):
    left, _, right = pair().regions
    halves = (box("a", 12, 0, 19, 1.5, "guide"), box("b", 12, -1.5, 19, 0, "guide"))
    found = areas(solids(pair(regions=(left, *halves, right), wires=(wire(12, 0, 1),))))
    assert (found["guide_a"], found["guide_b"]) == pytest.approx([10.5 - PI / 4] * 2)


def test_a_wire_may_cut_a_thin_region_in_two(solids):
    left, _, right = pair().regions
    guides = (box("film", 12, -1.5, 13, 1.5, "guide"), box("gap", 13, -1.5, 19, 1.5, "guide"))
    wires = (wire(12.5, 0, 1), wire(12.5, 1.25, 0.1))
    found = areas(solids(pair(regions=(left, *guides, right), wires=wires)))
    half = (3 - PI / 3 - math.sqrt(3) / 2) / 2
    film = sorted(area for name, area in found.items() if name.startswith("guide_film"))
    assert film == pytest.approx([half - PI * 0.01, half])


def test_a_feed_stops_short_of_a_wall_ahead(solids):
    found = areas(solids(pair(ports=(port((12, 2), (12, 5)),))))
    assert found["feed_1"] == pytest.approx(3 * 15 / 4)


def test_a_feed_without_room_is_left_out(tmp_path):
    blocked = pair(regions=(*pair().regions, box("block", 39.5, -5, 45, 5)))
    with pytest.warns(ZimWarning, match="no room for a feed in front of port 2"):
        write_step(blocked, tmp_path / "build.step")
    assert "feed_2" not in (tmp_path / "build.step").read_text()


def test_a_sheet_has_no_feeds(solids):
    assert len(solids(sheet())) == 4


def test_awkward_names_give_distinct_plain_solids(solids):
    names = [solid.name for solid in solids(awkward())]
    assert len(set(names)) == 7
    assert all(re.fullmatch(r"[a-z]\w+", name, re.ASCII) for name in names)


def test_the_notes_give_materials_and_ports(tmp_path):
    write_step(pair(conductivity=5.8e7), tmp_path / "build.step")
    text = (tmp_path / "build.step").read_text(encoding="ascii")
    assert f"rod_right_rod: permittivity 16.25, loss tangent {0.125 / 16.25:.12g} " in text
    assert (
        "port 1: voltage from (0.000000, 1.500000) to (0.000000, -1.500000), de-embed 7.5" in text
    )
    assert "metal: 5.8e+07 S/m" in text


def test_every_edge_is_used_once_in_each_direction(tmp_path):
    """OpenCASCADE mends a shell that breaks this rule, but other kernels may not."""
    write_step(pair(wires=(wire(12, 0), *cage(6, 0, 3))), tmp_path / "build.step")
    text = (tmp_path / "build.step").read_text()
    edges = {edge: ends for edge, *ends in re.findall(r"(#\d+)=EDGE_CURVE\('',(#\d+),(#\d+)", text)}
    uses = re.findall(r"(#\d+)=ORIENTED_EDGE\('',\*,\*,(#\d+),\.([TF])", text)
    assert sorted(use[1:] for use in uses) == [(e, way) for e in sorted(edges) for way in "FT"]
    ends = {use: edges[edge][:: 1 if way == "T" else -1] for use, edge, way in uses}
    for loop in re.findall(r"EDGE_LOOP\('',\(([^)]*)", text):
        steps = [ends[use] for use in re.findall(r"#\d+", loop)]
        assert all(steps[k - 1][1] == steps[k][0] for k in range(len(steps)))
