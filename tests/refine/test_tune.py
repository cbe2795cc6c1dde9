from dataclasses import replace

import numpy as np
import pytest
import skrf

import skrf_zim as zim
from support import F0
from support.random_targets import named, quietly, symmetric

DEMUX = zim.named_target("demux")


def built(design, seed, size=0.003):
    """The hardware of `design`, made with rods and lines that are always off in the same way."""
    random = np.random.default_rng(seed)
    bodies = []
    for body in design.bodies:
        rod = replace(body.dopant, offset=size * body.dopant.permittivity.real * random.normal())
        bodies.append(replace(body, dopant=rod, cage_offset=0))
    ports = [
        replace(port, offset=0 if port.load else 1e-4 * random.normal()) for port in design.ports
    ]
    return replace(design, bodies=bodies, ports=ports)


def distance(design, target):
    return np.linalg.norm(design.network(F0).s[0] - target)


@pytest.mark.parametrize(
    ("name", "options"),
    [("demux", {}), ("wilkinson", {}), ("through", {}), ("demux", {"dopant_radius": 3e-3})],
)
def test_three_rounds_correct_a_build(name, options):
    design, target = named(name, **options), zim.named_target(name)
    assert distance(built(design, 1), target) > 0.02
    with quietly():
        for _ in range(3):
            design = zim.tune(design, built(design, 1).network(F0)).design
    assert distance(built(design, 1), target) < 1e-3
    # It remembers the offsets, so its own sweep predicts the build.
    assert distance(design, built(design, 1).network(F0).s[0]) < 1e-3


@pytest.mark.parametrize("hertz", [F0, 1.001 * F0])
def test_the_offsets_of_rods_that_the_data_determines_are_found(hertz):
    design = named("demux")
    rod = replace(design.bodies[4].dopant, offset=0.05)
    real = replace(
        design,
        bodies=[*design.bodies[:4], replace(design.bodies[4], dopant=rod), *design.bodies[5:]],
    )
    with quietly():
        tuning = zim.tune(design, real.network(hertz))
    offsets = [body.dopant.offset.real for body in tuning.design.bodies]
    assert offsets == pytest.approx([0, 0, 0, 0, 0.05, 0, 0, 0], abs=0.01)
    assert tuning.errors[0] == pytest.approx(distance(real, DEMUX), rel=0.02)


def test_loss_and_noise_that_the_design_lacks_are_not_chased():
    design = named("hybrid90")
    real = replace(built(design, 2), conductivity=1e7)
    noise = symmetric(4, 0, 2e-3)
    with quietly():
        tuned = zim.tune(design, real.network(F0).s[0] + noise).design
    assert max(abs(body.dopant.offset) for body in tuned.bodies) < 0.5
    assert not tuned.needs_gain
    s = replace(built(tuned, 2), conductivity=1e7).network(F0).s[0]
    floor = np.linalg.norm(1 - np.linalg.svd(s, compute_uv=False))
    assert np.linalg.norm(s - zim.named_target("hybrid90")) < 1.2 * floor
    assert distance(tuned, s) < 0.4 * floor


def test_it_says_when_the_data_cannot_tell_bodies_apart():
    design = named("wilkinson")
    with pytest.warns(zim.ZimWarning, match=r"cannot tell apart.*node 4"):
        zim.tune(design, built(design, 0).network(F0))


def test_a_result_that_no_offsets_explain_is_doubted():
    with pytest.warns(zim.ZimWarning) as caught:
        zim.tune(named("through"), 1.5 * zim.named_target("through"))
    assert any("No offsets explain" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (np.eye(3), "3 ports and the design 2"),
        ([[0, 1], [0.5, 0]], "result is not reciprocal"),
        (skrf.Network(f=[2e9], f_unit="Hz", s=np.eye(2)[None]), "too far from f0"),
    ],
)
def test_a_result_of_something_else_is_refused(result, message):
    with pytest.raises(zim.ZimError, match=message):
        zim.tune(named("through"), result)


def test_the_caged_demultiplexer_is_tuned_in_eight_vector_solves():
    pytest.importorskip("ngsolve")
    tuning = zim.tune_fullwave(named("demux"), solves=8)
    assert tuning.errors[0] > 1
    layout = tuning.design.layout()
    assert len(layout.wires) == 16 * 8
    frequency = skrf.Frequency.from_f([F0, 1.001 * F0], unit="Hz")
    s = zim.FieldSolver(layout, mode="vector").network(frequency).s
    assert np.linalg.norm(s[0] - DEMUX) < 2.5e-3
    assert np.abs(s - tuning.design.network(frequency).s).max() < 0.02
