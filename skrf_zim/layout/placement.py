"""Putting a design's bodies in their places: each gap fixes where the next body must be."""

from dataclasses import dataclass

import numpy as np
import shapely

from skrf_zim._base.text import format_length, one_line
from skrf_zim._base.types import Point, Polygon
from skrf_zim.errors import InfeasibleError, ZimError
from skrf_zim.model.apertures import place_apertures
from skrf_zim.model.design import Design, arms_of, port_label

FEED_ROOM = 0.5  # λ0 kept clear beyond each reference plane, for a flange or a wave port
_CLOSURE = 1e-5  # λ0


@dataclass(frozen=True)
class Pose:
    """A turn (of modulus 1) and then a shift, in the complex plane."""

    turn: complex = 1.0
    shift: complex = 0.0

    def __call__(self, point: Point | complex) -> complex:
        return self.turn * (complex(*point) if isinstance(point, tuple) else point) + self.shift


Mouth = tuple[complex, complex]  # an aperture's ends, counter-clockwise round its body


@dataclass(frozen=True)
class Placement:
    poses: dict[str, Pose]
    mouths: list[Mouth]  # in the order of `arms_of`, in each body's own coordinates

    def mouth(self, arm: int, body: str) -> Mouth:
        start, end = self.mouths[arm]
        return self.poses[body](start), self.poses[body](end)


def as_points(*points: complex) -> Polygon:
    return tuple((point.real, point.imag) for point in points)


def outward(mouth: Mouth) -> complex:
    return -1j * (mouth[1] - mouth[0]) / abs(mouth[1] - mouth[0])


def guide_from(mouth: Mouth, length: float) -> Polygon:
    """The rectangle that leaves `mouth` at a right angle."""
    reach = length * outward(mouth)
    return as_points(mouth[0], mouth[0] + reach, mouth[1] + reach, mouth[1])


def local_mouths(design: Design) -> list[Mouth]:
    arms = arms_of(design)
    on_body: dict[str, list[int]] = {}
    for number, (arm, _) in enumerate(arms):
        on_body.setdefault(arm.body, []).append(number)
    mouths: dict[int, Mouth] = {}
    for body in design.bodies:
        if body.outline is None:
            cure = "Design it on a waveguide platform" if design.ideal else "Give it an outline"
            raise ZimError(f"{one_line(body.name)} has no outline, so it cannot be drawn. {cure}.")
        own = tuple((arms[n][0].at or (0.0, 0.0), arms[n][1]) for n in on_body[body.name])
        placed = place_apertures(body.name, body.outline, own)
        for number, aperture in zip(on_body[body.name], placed, strict=True):
            mouths[number] = complex(*aperture.start), complex(*aperture.end)
    return [mouths[number] for number in range(len(arms))]


def place(design: Design, feed_room: float = FEED_ROOM) -> Placement:
    """Place every body, or say which gap does not close or which parts collide."""
    placement = Placement({}, local_mouths(design))
    leaving: dict[str, list[int]] = {body.name: [] for body in design.bodies}
    for number, (arm, _) in enumerate(arms_of(design)[: 2 * len(design.gaps)]):
        leaving[arm.body].append(number)
    floor = None
    for body in design.bodies:
        if body.name in placement.poses:
            continue
        group = _place_connected(design, placement, leaving, body.name)
        shapes = _footprints(design, placement, set(group), feed_room)
        _check_room(design, shapes)
        # Unconnected parts are stacked downwards.
        _, bottom, _, top = shapely.total_bounds(list(shapes.values()))
        drop = 0.0 if floor is None else floor - top - 0.1 * design.wavelength
        for name in group:
            pose = placement.poses[name]
            placement.poses[name] = Pose(pose.turn, pose.shift + 1j * drop)
        floor = bottom + drop
    return placement


def _place_connected(
    design: Design, placement: Placement, leaving: dict[str, list[int]], root: str
) -> list[str]:
    placement.poses[root] = Pose()
    group = [root]
    for name in group:
        for arm in leaving[name]:
            gap, far_arm = design.gaps[arm // 2], arm ^ 1
            other, mouth = gap.ends[far_arm % 2].body, placement.mouth(arm, name)
            reach = gap.length * outward(mouth)
            if other not in placement.poses:
                local = placement.mouths[far_arm]
                turn = -outward(mouth) / outward(local)
                shift = (sum(mouth) - turn * sum(local)) / 2 + reach
                placement.poses[other] = Pose(turn, shift)
                group.append(other)
                continue
            miss = np.abs(np.subtract(placement.mouth(far_arm, other)[::-1], mouth) - reach).max()
            if miss > _CLOSURE * design.wavelength:
                raise InfeasibleError(
                    f"The loop through {one_line(gap.name)} does not close: its end misses "
                    f"{one_line(other)} by {format_length(miss)}."
                )
    return group


def _footprints(
    design: Design, placement: Placement, group: set[str], feed_room: float
) -> dict[tuple[str, str], shapely.Polygon]:
    shapes = {}
    for body in design.bodies:
        if body.name in group:
            shapes["body", body.name] = as_points(
                *map(placement.poses[body.name], body.outline or ())
            )
    for number, gap in enumerate(design.gaps):
        if gap.ends[0].body in group:
            mouth = placement.mouth(2 * number, gap.ends[0].body)
            shapes["gap", gap.name] = guide_from(mouth, gap.length)
    for number, port in enumerate(design.ports):
        if port.arm.body in group:
            mouth = placement.mouth(2 * len(design.gaps) + number, port.arm.body)
            length = port.line_length + feed_room * design.wavelength
            shapes["feed", f"the feed of {port_label(design, number)}"] = guide_from(mouth, length)
    return {key: shapely.Polygon(points) for key, points in shapes.items()}


def _check_room(design: Design, shapes: dict[tuple[str, str], shapely.Polygon]) -> None:
    names = [one_line(name) for _, name in shapes]
    cores = shapely.buffer(list(shapes.values()), -10 * _CLOSURE * design.wavelength)
    for first, second in shapely.STRtree(cores).query(cores, "intersects").T:
        if first < second:
            raise InfeasibleError(
                f"There is no room: {names[first]} would overlap {names[second]}."
            )
