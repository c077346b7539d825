"""What a robot's drawings have in common, whatever its shape: the parts, their sizes and colours.

A *place* is a row of a drawing's `frames`, counted through all segments.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from clarke_core._models.arcs import tilted_toward
from clarke_core._robot import (
    Array,
    Axis,
    Block,
    Robot,
    Segment,
    body_radii,
    holes_along,
    passed_segments,
    sample_evenly,
    total_length,
)

Colour = tuple[float, float, float]

STEPS = 8
DISKS = slice(2, None, 2)  # Of a segment's frames.
COLOURS = ((0.0, 0.45, 0.7), (0.9, 0.6, 0.0), (0.0, 0.62, 0.45), (0.8, 0.47, 0.65))
_STAGE = (0.4, 0.4, 0.42)
_FRACTIONS = np.linspace(0, 1, STEPS + 1)


class Cone(NamedTuple):
    """A solid about the z axis of a pose, which is in its middle. Most are cylinders."""

    group: str  # disks, bodies or stage.
    radii: tuple[float, float]  # At its base and at its end.
    length: float
    colour: Colour

    def rings(self, sides: int) -> Array:
        """Return its outline (4, sides, 3): the base's middle and rim, the end's rim and middle."""
        rims = np.outer((0, *self.radii, 0), np.exp(2j * np.pi * np.arange(sides) / sides))
        heights = self.length * np.array([-0.5, -0.5, 0.5, 0.5]).repeat(sides).reshape(4, sides)
        return np.dstack([rims.real, rims.imag, heights])


class Pen(NamedTuple):
    group: str  # backbone, tendons or stage.
    width: float
    colour: Colour


class Route(NamedTuple):
    """Where the joints of one segment run."""

    places: Array  # (points,)
    holes: Array  # (points, 4, joints): homogeneous points in the frame of each place.
    pairs: Array  # (strokes, 2): the points that straight strokes join.


@dataclass(frozen=True, eq=False)
class Look:
    arc_lengths: Array  # Of each place.
    routes: list[Route]  # Of each segment that has joints.
    pens: list[Pen]  # For the backbone, for each route, and for the stage if there is one.
    cones: list[Cone]  # The segments', and then the stage's.
    places: Array  # Of the segments' cones.
    # Each axis has two cones, and a stroke from the first to a point of the second.
    carriers: Array  # (axes, 2): the rows of a drawing's `stage` that carry the cones.
    mounts: Array  # (axes, 1, 4, 4): their pose in those frames.
    anchors: Array  # (axes, 2, 4): the stroke's homogeneous ends in those frames.

    @property
    def order(self) -> list[int]:
        """What sorts the pens and then the cones: the backbone, each segment, and the stage."""
        pens = [-1, *(route.places[-1] // (STEPS + 1) for route in self.routes)]
        owners = np.full(len(self.pens) + len(self.cones), np.inf)
        owners[: len(pens)] = pens
        owners[len(self.pens) :][: len(self.places)] = self.places // (STEPS + 1)
        return list(owners.argsort(kind="stable"))


class Room(NamedTuple):
    """What a straight robot takes up in base_link, as its stage carries it everywhere."""

    middle: Array
    size: float  # m across
    reach: float  # m from base_link

    def point(self, shares: tuple[float, float, float]) -> Array:
        """Return a point in units of `size`, from half of that below the middle."""
        return np.asarray(self.middle + self.size * np.subtract(shares, (0, 0, 0.5)))


def look_of(robot: Robot) -> Look:
    if Look not in robot._memo:
        robot._memo[Look] = _look(robot)
    look: Look = robot._memo[Look]
    return look


def room_of(robot: Robot, length: float | None = None) -> Room:
    """Return the room of a robot of that `length`, which by default is the unextended one."""
    length, ideal = length or total_length(robot), robot.ideal
    bases = ideal._model.shape(sample_evenly(ideal, 500 if robot.stage else 1, 0)).frames(0)[:, 0]
    origins = bases[:, :3, 3]
    points = np.vstack([np.zeros(3), origins, origins + length * bases[:, :3, 2]])
    low, high = points.min(axis=0), points.max(axis=0)
    farthest = np.linalg.norm(origins, axis=1).max()
    return Room((low + high) / 2, float(np.linalg.norm(high - low)), float(farthest + length))


def is_solid(segment: Segment) -> bool:
    """Tell whether it is drawn as its body, and not as disks. A solid could not extend."""
    return not (segment.joints or segment.extension)


def body_profile(segment: Segment) -> Array:
    """Return the body's radius at each of a segment's frames."""
    return np.linspace(*body_radii(segment), STEPS + 1)


def disk_size(robot: Robot, index: int, step: int = 0) -> tuple[float, float]:
    """Return a radius that holds every joint at a frame of segment `index`, and a thickness.

    A disk shows the body where the segment has no joints, or where the body is a cone.
    """
    own = robot.segments[index]
    passing = robot.segments[index : None if robot.routing == "coupled" else index + 1]
    holes = np.hstack([holes_along(segment, own, _FRACTIONS[[step]]) for segment in passing])
    body = body_profile(own)[step] if own.end.body_radius or not own.joints else 0.0
    return float((1.2 * np.linalg.norm(holes, axis=-1)).max(initial=body)), own.length / 50


def stroke_widths(robot: Robot) -> list[float]:
    """Return a width for the backbone, and then for the tendons of each segment."""
    radii = [segment.radius for segment in robot.segments]
    return [0.25 * min(radii), *(0.07 * radius for radius in radii)]


def plotted_blocks(robot: Robot) -> dict[str, Block]:
    """Return what a plot over time shows, by name: each bend, and all of a part that has none."""
    bending = {block.owner for block in robot._blocks if block.kind == "bend"}
    return {
        block.owner if block.kind == "bend" else block.names[0]: block
        for block in robot._blocks
        if block.kind == "bend" or block.owner not in bending
    }


def colour(index: int) -> Colour:
    return COLOURS[index % len(COLOURS)]


def _look(robot: Robot) -> Look:
    backbone, *widths = stroke_widths(robot)
    driven = [index for index, segment in enumerate(robot.segments) if segment.joints]
    pens = [Pen("backbone", backbone, (0.85, 0.85, 0.85))]
    pens += [Pen("tendons", widths[index], colour(index)) for index in driven]
    cones = {
        index * (STEPS + 1) + step: cone
        for index in range(len(robot.segments))
        for step, cone in _cones(robot, index).items()
    }
    size = max(disk_size(robot, 0)[0], total_length(robot) / 50)  # Of the stage's parts.
    axes = [_axis(axis, index, size) for index, axis in enumerate(robot.stage)]
    return Look(
        robot._model.even_arc_lengths(STEPS).ravel(),
        [_route(robot, index) for index in driven],
        pens + [Pen("stage", 0.7 * size, _STAGE)] * bool(axes),
        [*cones.values(), *(cone for own, *_ in axes for cone in own)],
        np.array(list(cones)),
        *(np.array([axis[i] for axis in axes]) for i in (1, 2, 3)),
    )


def _cones(robot: Robot, index: int) -> dict[int, Cone]:
    """Return a segment's solids, by the step of the frame that carries each."""
    segment = robot.segments[index]
    if is_solid(segment):
        count = 1 if segment.rigid else STEPS // 2
        half, radii = STEPS // count // 2, body_profile(segment).tolist()
        return {
            step: Cone(
                "bodies",
                (radii[step - half], radii[step + half]),
                segment.length / count,
                colour(index),
            )
            for step in range(half, STEPS, 2 * half)
        }
    sizes = {step: disk_size(robot, index, step) for step in range(STEPS + 1)[DISKS]}
    return {step: Cone("disks", (r, r), h, colour(index)) for step, (r, h) in sizes.items()}


def _route(robot: Robot, index: int) -> Route:
    segment, corners = robot.segments[index], []
    places: list[int] = []
    holes: list[Array] = []
    for passed in passed_segments(robot, index):
        along = holes_along(segment, robot.segments[passed], _FRACTIONS)
        # Where two segments meet, the joints step from one radius to the other.
        goes_on = bool(holes) and np.allclose(holes[-1], along[0], rtol=0, atol=1e-12)
        stride = 1 if passed == index and segment.end.turn else DISKS.step
        for step in range(goes_on, STEPS + 1):
            corners += [len(places)] * (step % stride == 0)
            places.append(passed * (STEPS + 1) + step)
            holes.append(along[step])
    flat = np.swapaxes(holes, 1, 2)
    points = np.concatenate([flat, np.broadcast_to([[0], [1]], flat.shape)], axis=1)
    return Route(np.array(places), points, np.column_stack([corners[:-1], corners[1:]]))


def _axis(axis: Axis, index: int, size: float) -> tuple[list[Cone], Array, Array, Array]:
    """A slide is a ram from a collar to a carriage. A turn is a hub and a wheel with a pointer."""
    mount = tilted_toward(np.eye(4), np.array(axis.direction))
    mount[:3, 3] = -0.6 * size * axis.direction[2] * mount[:3, 2]  # Behind the robot's base.
    if axis.kind == "slide":
        sizes, first, pointer = [(2.4, 0.4), (1.3, 1.2)], index, 0.0
    else:
        sizes, first, pointer = [(1.0, 1.0), (1.9, 0.7)], index + 1, 3.2 * size
    cones = [Cone("stage", (r * size, r * size), h * size, _STAGE) for r, h in sizes]
    anchors = np.array([mount[:, 3], mount @ (pointer, 0, 0, 1)])
    return cones, np.array([first, index + 1]), mount[None], anchors
