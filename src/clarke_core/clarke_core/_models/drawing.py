"""The geometry that markers, the live view and figures draw. An ideal robot's never compiles."""

from dataclasses import dataclass

import numpy as np

from clarke_core._models.arcs import to_quaternions
from clarke_core._models.robot_model import Shape, check_shape
from clarke_core._robot import Array, Robot

STEPS = 8
DISKS = slice(2, None, 2)  # Of a segment's frames.
COLOURS = ((0.0, 0.45, 0.7), (0.9, 0.6, 0.0), (0.0, 0.62, 0.45), (0.8, 0.47, 0.65))


@dataclass(frozen=True, eq=False)
class Drawing:
    frames: Array  # (segments, STEPS + 1, 4, 4), from each segment's base to its end.
    tendons: list[Array]  # For each segment (joints, points, 3), through all that they pass.

    @property
    def line(self) -> Array:
        """The points (points, 3) of the whole backbone."""
        return _joined(self.frames)[:, :3, 3]

    @property
    def disks(self) -> Array:
        """The poses (disks, 4, 4) of every segment's disks."""
        return self.frames[:, DISKS].reshape(-1, 4, 4)

    @property
    def disk_poses(self) -> Array:
        """The same as (disks, 7): the quaternion (w, x, y, z), then the position."""
        disks = self.disks
        return np.concatenate([to_quaternions(disks), disks[:, :3, 3]], axis=1)

    @property
    def strokes(self) -> list[Array]:
        """Pairs of points (n, 2, 3): the backbone, then each segment's tendons, disk to disk."""
        paths = [self.line[None], *(tendons[:, :: DISKS.step] for tendons in self.tendons)]
        return [path.repeat(2, axis=1)[:, 1:-1].reshape(-1, 2, 3) for path in paths]


def draw(robot: Robot, q: Array) -> Drawing:
    """Return the drawing of one configuration, in base_link."""
    return draw_shape(robot, robot._model.shape(np.asarray(q, dtype=float)))


def draw_shape(robot: Robot, shape: Shape) -> Drawing:
    """Return the drawing of one shape, or raise if the robot has none."""
    check_shape(shape, "these joints")
    frames = shape.frames(robot._model.even_arc_lengths(STEPS).ravel()).reshape(-1, STEPS + 1, 4, 4)
    joined, tendons = _joined(frames), []
    for index, segment in enumerate(robot.segments):
        first = 0 if robot.routing == "coupled" else index * STEPS
        passed = joined[first : (index + 1) * STEPS + 1]
        holes = passed[:, :3, :2] @ segment._holes.T + passed[:, :3, 3:]
        tendons.append(holes.transpose(2, 0, 1))
    return Drawing(frames, tendons)


def disk_size(robot: Robot, index: int) -> tuple[float, float]:
    """Return a radius that holds every joint through segment `index`, and a thickness."""
    passing = robot.segments[index : None if robot.routing == "coupled" else index + 1]
    return 1.2 * max(max(segment.radii) for segment in passing), passing[0].length / 50


def stroke_widths(robot: Robot) -> list[float]:
    """Return a width for each of a drawing's `strokes`."""
    radii = [segment.radius for segment in robot.segments]
    return [0.25 * min(radii), *(0.07 * radius for radius in radii)]


def colour(index: int) -> tuple[float, float, float]:
    return COLOURS[index % len(COLOURS)]


def _joined(frames: Array) -> Array:
    return np.concatenate([frames[0, :1], frames[:, 1:].reshape(-1, 4, 4)])
