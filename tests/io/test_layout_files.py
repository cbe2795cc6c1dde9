"""The drawing, the DXF, and the choice of a format."""

import itertools
import subprocess
import sys

import ezdxf
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from skrf_zim.errors import ZimError
from skrf_zim.io.cad.dxf import write_dxf
from skrf_zim.io.cad.step_entities import Entities
from skrf_zim.io.layout_files import write_layout
from skrf_zim.layout.planar import Region
from skrf_zim.plotting.drawing import plot_layout
from support import DATA
from support.layouts import awkward, box, cage, grid, mm, pair, port, sheet, turned, wire


def read_dxf(layout, folder):
    write_dxf(layout, folder / "plan.dxf")
    document = ezdxf.readfile(folder / "plan.dxf")
    audit = document.audit()
    assert not audit.errors
    assert not audit.fixes
    assert document.units == ezdxf.units.MM
    return document.modelspace().groupby("layer")


def test_the_dxf_holds_each_part_on_its_layer_in_millimetres(tmp_path):
    ports = (port((0, 1.5), (0, -1.5)), port((39, -1.5), (39, 1.5), load=True))
    layers = read_dxf(pair(wires=cage(6, 0), ports=ports), tmp_path)
    (guide,) = layers["GUIDES"]
    assert guide.closed
    np.testing.assert_allclose(
        guide.get_points("xy"), [(12, -1.5), (19, -1.5), (19, 1.5), (12, 1.5)]
    )
    rods = [(*circle.dxf.center.vec2, circle.dxf.radius) for circle in layers["RODS"]]
    np.testing.assert_allclose(rods, [(6, 0, 3), (25, 0, 2.5)])
    assert [circle.dxf.radius for circle in layers["WIRES"]] == pytest.approx([0.03] * 16)
    assert sum(line.dxf.start.distance(line.dxf.end) for line in layers["WALLS"]) == pytest.approx(
        110
    )
    assert layers["PORTS"][0].dxf.start.isclose((0, 1.5))
    assert layers["LOADS"][0].dxf.end.isclose((39, 1.5))
    assert len(layers["BODIES"]) == 2
    labels = {text.plain_text() for text in layers["LABELS"]}
    assert {"left", "port 1", "load 2", "eps 16.250000-0.125000j"} <= labels


def test_the_dxf_of_a_sheet_labels_its_openings(tmp_path):
    layers = read_dxf(sheet(), tmp_path)
    assert len(layers["OPENINGS"]) == 2
    assert "to channel 1-2" in {text.plain_text() for text in layers["LABELS"]}


def test_a_name_stays_text_in_the_dxf(tmp_path):
    shown = ezdxf.decode_dxf_unicode(read_dxf(awkward(), tmp_path)["LABELS"][0].plain_text())
    assert shown == r"""=a\n0\nEOF #1 $x^$ 'q' "r" % %d \P\ U+0041 */ µ"""


def rows(figure):
    return [" ".join(text.get_text().split()) for text in figure.texts]


def plan_labels(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def test_the_drawing_gives_every_size():
    figure = plot_layout(pair(wires=(*cage(6, 0), wire(15, 0, 0.1))))
    assert {
        "R1 left rod (6.000, 0.000) 3.00000 17.500000 16 × r 0.0300 on R 3.050",
        "R2 right rod (25.000, 0.000) 2.50000 16.250000-0.125000j none",
        "(15.000, 0.000) 0.1000",
        "B2 right 20.000 × 10.000 0.00° (29.000, 0.000) 200.000 1.0000",
        "G1 1 3.000 7.000 2.1000",
        "port 2 3.000 2.1000 (39.000, -1.500) → (39.000, 1.500)",
    } <= set(rows(figure))
    assert "Height 15.0000" in rows(figure)[1]
    assert {"39.000", "12.000", "port 1", "B1", "R2", "G1"} <= set(plan_labels(figure))


def test_a_turned_guide_that_is_wider_than_long_keeps_its_width():
    wedge = Region("wedge", "body", mm((13, -6), (25, 0), (13, 6)))
    regions = (pair().regions[0], box("stub", 12, -1.5, 13, 1.5, "guide"), wedge)
    layout = pair(regions=regions, dopants=(), ports=pair().ports[:1])
    assert "G1 1 3.000 1.000 2.1000" in rows(plot_layout(turned(layout, 1.0)))
    assert "B2 (13.000, -6.000) (25.000, 0.000) (13.000, 6.000)" in rows(plot_layout(layout))


def test_a_sheet_is_drawn_with_its_openings():
    figure = plot_layout(sheet())
    assert "to channel 1-2" in plan_labels(figure)
    assert "A2 to node 1 3.000 (30.000, 6.000)" in rows(figure)


def test_with_thirty_bodies_all_text_is_on_the_page_and_apart():
    figure = plot_layout(grid(6, 5, wires=16))
    assert {"B30", "R30", "load 2"} <= set(plan_labels(figure))
    renderer = FigureCanvasAgg(figure).get_renderer()
    texts = [*figure.texts, *figure.axes[0].texts]
    boxes = [text.get_window_extent(renderer).padded(-1) for text in texts]
    assert all(figure.bbox.contains(*corner) for extent in boxes for corner in extent.corners())
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("a.json", b"{"),
        ("a.PNG", b"\x89PNG"),
        ("a.svg", b"<?xml"),
        ("a.pdf", b"%PDF"),
        ("a.dxf", b"  0"),
        ("a.step", b"ISO-10303-21;"),
        ("a.Stp", b"ISO-10303-21;"),
    ],
)
def test_the_suffix_picks_the_format(name, start, tmp_path):
    write_layout(awkward(), tmp_path / name)
    assert [path.name for path in tmp_path.iterdir()] == [name]
    assert (tmp_path / name).read_bytes().startswith(start)


def test_an_unknown_suffix_or_folder_is_refused(tmp_path):
    with pytest.raises(ZimError, match=r"a\.stl.*\.step"):
        write_layout(pair(), tmp_path / "a.stl")
    with pytest.raises(ZimError, match="folder does not exist"):
        write_layout(pair(), tmp_path / "missing" / "a.dxf")


def test_an_interrupted_write_leaves_the_old_file(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    path = tmp_path / "a.step"
    path.write_text("old")
    monkeypatch.setattr(Entities, "prism", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_layout(pair(), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_step_needs_no_cad_library(tmp_path):
    script = (
        "import sys; from skrf_zim.io import layout_files, layout_json;"
        "layout_files.write_layout(layout_json.load_layout(sys.argv[1]), sys.argv[2]);"
        "print(sorted({'ezdxf', 'netgen'} & set(sys.modules)))"
    )
    command = [sys.executable, "-c", script, DATA / "chain_gain.json", tmp_path / "a.step"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "[]\n"
