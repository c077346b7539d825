"""The geometry that markers, the live view and figures draw. An ideal robot's never compiles."""

import math
from dataclasses import dataclass, replace

import numpy as np

from clarke_core._models.arcs import Pose, to_matrices
from clarke_core._models.look import STEPS, Look, look_of
from clarke_core._models.robot_model import Shape, check_shape
from clarke_core._robot import Array, Robot, home

_BASE_LINK = np.eye(4)[None]


@dataclass(frozen=True, eq=False)
class Drawing:
    look: Look
    frames: Array  # (segments, STEPS + 1, 4, 4), from each segment's base to its end.
    stage: Array  # (1 + axes, 4, 4): base_link, and each axis after its motion.
    axes: list[float]  # m or rad: where each axis stands.

    @property
    def line(self) -> Array:
        """The points (points, 3) of the whole backbone."""
        points = self.frames[..., :3, 3]
        return np.concatenate([points[0, :1], points[:, 1:].reshape(-1, 3)])

    @property
    def ends(self) -> Array:
        """The poses (n, 4, 4) of base_link, of each axis and of each segment's end."""
        return np.concatenate([self.stage, self.frames[:, -1]])

    @property
    def poses(self) -> Array:
        """The poses (n, 4, 4) of the look's `cones`."""
        poses: Array = self.frames.reshape(-1, 4, 4)[self.look.places]
        if len(self.stage) == 1:
            return poses
        return np.concatenate([poses, *self.stage[self.look.carriers] @ self.look.mounts])

    @property
    def tendons(self) -> list[Array]:
        """The points (joints, points, 3) of each of the look's `routes`."""
        frames = self.frames.reshape(-1, 4, 4)[:, :3]
        return [(frames[r.places] @ r.holes).transpose(2, 0, 1) for r in self.look.routes]

    @property
    def stage_strokes(self) -> Array:
        """Pairs of points (axes, 2, 3): a slide's ram, or a turn's pointer."""
        look = self.look
        return np.asarray(self.stage[look.carriers, :3] @ look.anchors[..., None])[..., 0]

    @property
    def strokes(self) -> list[Array]:
        """Pairs of points (n, 2, 3) for each of the look's `pens`."""
        routes = zip(self.tendons, self.look.routes, strict=True)
        return [
            self.line.repeat(2, axis=0)[1:-1].reshape(-1, 2, 3),
            *(points.take(route.pairs, axis=1).reshape(-1, 2, 3) for points, route in routes),
            *([self.stage_strokes] if len(self.stage) > 1 else []),
        ]


def draw(robot: Robot, q: Array) -> Drawing:
    """Return the drawing of one configuration, in base_link."""
    q = np.asarray(q, dtype=float)
    return draw_shape(robot, robot._model.shape(q), q)


def draw_shape(robot: Robot, shape: Shape, values: Array) -> Drawing:
    """Return the drawing of one shape, or raise if the robot has none.

    `values` are its configuration or its joints, which both begin with the stage's axes.
    """
    check_shape(shape, "these joints")
    look, stage, axes = look_of(robot), _BASE_LINK, values[: len(robot.stage)].tolist()
    for pose in axis_poses(robot, values):
        stage = np.concatenate([stage, stage[-1:] @ to_matrices(pose)])
    frames = shape.frames(look.arc_lengths).reshape(-1, STEPS + 1, 4, 4)
    return Drawing(look, frames, stage, axes)


def draw_straight(robot: Robot) -> Drawing:
    """Return a drawing at home, for which no model has to be solved."""
    return replace(draw(robot.ideal, home(robot)), look=look_of(robot))


def axis_poses(robot: Robot, values: Array) -> list[Pose]:
    """Return each axis after its motion, in the frame that the one before it leaves."""
    poses: list[Pose] = []
    for i, axis in enumerate(robot.stage):
        way, half = (values[i], 0.0) if axis.kind == "slide" else (0.0, values[i] / 2)
        (x, y, z), sine = axis.direction, math.sin(half)
        poses.append(((math.cos(half), sine * x, sine * y, sine * z), (way * x, way * y, way * z)))
    return poses
