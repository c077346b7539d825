"""A motion among obstacles, as solids and the cameras that have room for them."""

from dataclasses import dataclass

import numpy as np

from clarke_core._models import draw_shape, room_of
from clarke_core._models.arcs import base_pose, transformed
from clarke_core._planning.scene import Scene, Thinner, drawable, obstacles_of
from clarke_core._robot import Array, Robot, body_radius, encode, total_length
from clarke_core._tools.plots.following import Following
from clarke_core._tools.plots.raster import Camera
from clarke_core._tools.plots.solids import Solid, body_solid, joined, obstacle_solid, path_solid
from clarke_core._tools.plots.stage import Stage

OBLIQUE, ABOVE = np.radians([-78, 22]), np.radians([-90, 90])  # Azimuth and elevation.
_MOST_ITEMS = 50_000  # Points and triangles.
_MOST_ROWS, _MOST_SLOW_ROWS = 5000, 600


@dataclass(frozen=True, eq=False)
class Motion:
    """At each `time` (n,), the `planned` configuration, and the `joints` if the robot has run.

    A robot that follows a `path` (m, 3), in base_link, has approached it by the time `entry`.
    """

    robot: Robot
    time: Array
    planned: Array
    joints: Array | None = None
    path: Array | None = None
    entry: float = 0.0


class Shots:
    """A motion's solids, and the stages that have room for all of them."""

    def __init__(self, motion: Motion, scene: Scene) -> None:
        self._motion, self.time, robot = motion, motion.time, motion.robot
        self._base, self._reach = base_pose(robot.base), room_of(robot).reach
        self._rows = spread(motion, _MOST_ROWS if robot._model.is_instant else _MOST_SLOW_ROWS)
        poses = robot._model.shape(motion.planned[self._rows]).tip
        self._tips = transformed(self._base, poses[:, :3, 3])
        thinned = Thinner(_MOST_ITEMS).thin(obstacles_of(scene))
        self._obstacles = [drawable(o, self._base[:3, 3], self._reach) for o in thinned]
        self.following = None
        if motion.path is not None:
            rows, joints = self._rows, motion.joints
            q = motion.planned[rows] if joints is None else encode(robot, joints[rows])
            self.following = Following(robot, motion.time[rows], q, motion.path, motion.entry)
        self._moves, self._extent = move_numbers(motion.planned * robot._weights), self._points()

    def stage(self, angles: Array, pixels: int, is_close: bool = False) -> Stage:
        """A close one shows only the path that is followed, and what is around it."""
        above = Camera.around(self._extent, ABOVE, 2 * pixels)
        extent = self._surroundings() if is_close else self._extent
        camera = above if angles is ABOVE else Camera.around(extent, angles, 2 * pixels)
        return Stage(camera, above, self._obstacles)

    def body(self, row: int) -> Solid:
        """It is empty where an elastic robot has no shape."""
        robot, joints, q = self._motion.robot, self._motion.joints, self._motion.planned[row]
        shape = robot._model.shape(q) if joints is None else robot._model.driven(joints[row])
        if not shape.success:
            return joined([])
        drawing = draw_shape(robot, shape, q if joints is None else joints[row])
        return body_solid(robot, self._base, drawing)

    def path(self, row: int) -> Solid:
        """Return the tip's planned way in the move of `row`: from one rest to the next."""
        if self.following:
            return joined([])
        tips = self._tips[self._moves[self._rows] == self._moves[row]]
        return path_solid(tips, total_length(self._motion.robot) / 250)

    def caption(self, row: int) -> str:
        time = self.time[row]
        return f"{time:.1f} s{self.following.caption(time) if self.following else ''}"

    def _points(self) -> Array:
        """Return what must be in the picture: the robot, its path, and what it could touch."""
        middle, robot = self._base[:3, 3], self._motion.robot
        bodies = joined(self.body(row) for row in spread(self._motion, 40))
        corners = self._corners(middle, 1.3 * self._reach)
        room = 2 * max(map(body_radius, robot.segments)) * np.eye(3)
        bases = robot.ideal._model.shape(self._motion.planned[self._rows]).frames(0)[:, 0, :3, 3]
        around = np.vstack([middle, transformed(self._base, bases)])[:, None] + [*room, *-room]
        tips = self._tips[np.isfinite(self._tips).all(axis=1)]
        body, path = bodies.triangles[:, 0], self.following.points if self.following else tips
        return np.vstack([around.reshape(-1, 3), tips, path, body, corners])

    def _surroundings(self) -> Array:
        assert self.following
        path = self.following.points
        room = 4 * max(map(body_radius, self._motion.robot.segments)) * np.eye(3)
        corners = self._corners(path.mean(axis=0), float(np.linalg.norm(np.ptp(path, axis=0))))
        return np.vstack([*(path[:, None] + [*room, *-room]), corners])

    def _corners(self, middle: Array, radius: float) -> Array:
        solids = joined(obstacle_solid(o) for o in self._obstacles if o.shape != "plane")
        corners = solids.triangles.reshape(-1, 3)
        return np.asarray(corners[np.linalg.norm(corners - middle, axis=1) < radius])


def move_numbers(planned: Array) -> Array:
    """Return for each row which move it is in. A rest belongs to the move before it, if any."""
    steps = np.linalg.norm(np.diff(planned, axis=0, prepend=planned[:1]), axis=1)
    is_moving = steps > 1e-3 * steps.max()
    starts = np.cumsum(np.diff(is_moving.astype(int), prepend=0) > 0)
    return np.asarray(np.maximum(starts, 1))


def spread(motion: Motion, most: int) -> Array:
    return np.linspace(0, len(motion.time) - 1, min(len(motion.time), most)).astype(int)
