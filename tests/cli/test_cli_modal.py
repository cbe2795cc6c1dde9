"""The commands on layouts that only the modal model takes."""

import shutil

import pytest
import skrf

import skrf_zim as zim
from support import DATA
from support.command_line import cli_fixture  # noqa: F401
from support.rectangles import step_in_wr90


def test_sweep_maps_the_field_of_a_lattice_and_refuses_that_of_rods(cli, tmp_path):
    shutil.copy(DATA / "lattice_hybrid.json", "h.json")
    assert "Wrote m.png" in cli.ok("sweep h.json --field m.png --excite 1,1j,0,0 --at 9.8GHz").out
    assert (tmp_path / "m.png").stat().st_size > 10_000
    assert "2 values for 4 ports" in cli.error("sweep h.json --field m.png --excite 1,0")
    assert "`fullwave`" in cli.error("sweep d.toml --field m.png")


def test_air_feeds_are_swept_over_their_own_band_and_have_no_band_round_f0(cli):
    zim.write_layout(step_in_wr90(), "step.json")
    cli.ok("sweep step.json -o step.s2p --model modal")
    assert skrf.Network("step.s2p").f[[0, -1]] == pytest.approx([8.2e9, 12.4e9], rel=0.01)
    assert "carries no wave at f0" in cli.error("analyze step.json")
    assert "port 1 is cut off" in cli.error("tolerance step.json --dimension 25um")


def test_a_band_is_followed_past_ten_percent_where_the_model_holds():
    line = zim.Region("line", "body", ((0, 0), (0.01, 0), (0.01, 0.003), (0, 0.003)), 2.1)
    ports = [zim.PortPlane((x, 0), (x, 0.003), 2.1) for x in (0, 0.01)]
    found = zim.band(zim.design_from_layout(zim.Layout(0.015, [line], ports=ports)), model="modal")
    assert found.open_ended
    assert found.fraction > 0.5
