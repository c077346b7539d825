"""A straight line of the tip, and configurations that follow it without a jump."""

import math

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._models import DIRECTION, POSE, POSITION, Tolerance, as_targets, is_exact, scatter
from clarke_core._models.arcs import exponential, to_matrices, to_rotation_vectors
from clarke_core._planning.trajectories.effector import Effector
from clarke_core._planning.trajectories.tip_goal import EXACT
from clarke_core._robot import Array, home

LINE_TOLERANCE = Tolerance(1e-4, math.radians(0.1))
_ON_THE_WAY = Tolerance(LINE_TOLERANCE.position / 2, LINE_TOLERANCE.orientation / 2)
_LEAST_STEP = 1e-7  # Of the line. Near the straight pose, the bend grows as a square root.
_MOST_POINTS = 1000
_FREEDOMS = {POSITION: 3, DIRECTION: 5, POSE: 6}
_AHEAD = 0.02  # Of the line: how far beyond a dead end a solution is looked for.


class Line:
    """From the pose `begin` to `end`. What `mode` counts of the orientation turns evenly."""

    def __init__(self, begin: Array, end: Array, mode: int) -> None:
        self.mode, self._begin = mode, begin
        self._shift = end[:3, 3] - begin[:3, 3]
        self._turn = to_rotation_vectors(end[:3, :3] @ begin[:3, :3].T) * (mode != POSITION)
        # Between opposed directions every way is as short, and the robot's own is kept.
        if mode == DIRECTION and begin[:3, 2] @ end[:3, 2] > 1e-12 - 1:
            self._turn = self._turns(end[None], np.zeros(3))[0]

    def target(self, share: float) -> tuple[Array, Array | None]:
        """Return the `target` and `direction` of `solve_ik` after a share of the line."""
        x, y, z = share * self._turn
        pose = to_matrices(exponential((x, y, z), 0.0, True)[0]) @ self._begin
        pose[:3, 3] = self._begin[:3, 3] + share * self._shift
        if self.mode == POSE:
            return pose, None
        return pose[:3, 3], pose[:3, 2] if self.mode == DIRECTION else None

    def fault(self, poses: Array) -> str:
        """Return how the tip's `poses` (n, 4, 4), in order, fail to follow the line, or nothing."""
        scales = np.repeat([LINE_TOLERANCE.position, LINE_TOLERANCE.orientation], 3)
        turns = self._turns(poses, self._turn)
        points = np.hstack([poses[:, :3, 3] - self._begin[:3, 3], turns]) / scales
        whole = np.concatenate([self._shift, self._turn]) / scales
        length = max(float(np.linalg.norm(whole)), 1e-100)
        along = points @ whole / length
        aside = points - np.outer(np.clip(along / length, 0, 1), whole)
        # The margins are for what happens between the poses.
        if np.linalg.norm(aside, axis=1).max() > 0.9:
            position, angle = np.linalg.norm((aside * scales).reshape(-1, 2, 3), axis=2).max(axis=0)
            return f"it would stray by {position * 1e3:.3g} mm and {math.degrees(angle):.3g} deg"
        return "it would back up" if (np.maximum.accumulate(along) - along).max() > 0.05 else ""

    def _turns(self, poses: Array, like: Array) -> Array:
        """Return the rotation vectors (n, 3) from the beginning. Beyond π they go on `like` one."""
        if self.mode == POSITION:
            return np.zeros((len(poses), 3))
        if self.mode == POSE:
            turns = to_rotation_vectors(poses[:, :3, :3] @ self._begin[:3, :3].T)
        else:
            axes = np.cross(self._begin[:3, 2], poses[:, :3, 2])
            sines = np.maximum(np.linalg.norm(axes, axis=1), 1e-100)
            turns = (
                axes * (np.arctan2(sines, poses[:, :3, 2] @ self._begin[:3, 2]) / sines)[:, None]
            )
        angles = np.maximum(np.linalg.norm(turns, axis=1, keepdims=True), 1e-100)
        wraps = (turns @ like < 0)[:, None] & (angles > 3)
        return np.where(wraps, turns * (1 - 2 * np.pi / angles), turns)


def follow(
    tip: Effector,
    line: Line,
    start: Array,
    stride: float,
    goal: Array,
    tolerance: Tolerance,
    pace: float | None = None,
) -> Array:
    """Return configurations (n, dof) along `line`, at most `stride` [rad] apart, or raise.

    Each descends from the one before, so the robot keeps to its branch of the inverse kinematics.
    The last is within `tolerance` of `goal`, a target from `as_targets`. `pace` is the share of
    the line that the first step tries.
    """
    units = tip.robot._units
    points, share, step, may_turn = [start], 0.0, pace or stride, 0.0
    while share < 1:
        if step < _LEAST_STEP and share >= may_turn:
            turned, may_turn = _turned(tip, line, points[-1], share), share + _AHEAD
            if turned is not None:  # A point that is given twice is a rest.
                points, step = [*points, points[-1], turned, turned], stride
        if step < _LEAST_STEP or len(points) > _MOST_POINTS:
            raise ClarkeError(_obstacle(tip, line, share))
        # What is left is split evenly, so that no sliver remains.
        count = math.ceil((1 - share) / step - 1e-9)
        ahead = 1.0 if count <= 1 else share + (1 - share) / count
        aim = (goal, tolerance) if ahead == 1 else (as_targets(*line.target(ahead))[1], _ON_THE_WAY)
        point = _next_point(tip, line.mode, *aim, points[-1], stride)
        if point is None:
            step = (ahead - share) / 2
            continue
        taken = float(np.linalg.norm((point - points[-1]) / units))
        step = min((ahead - share) * min(0.7 * stride / max(taken, 1e-100), 2.0), 2 * stride)
        points.append(point)
        share = ahead
    return np.array(points)


def _next_point(
    tip: Effector, mode: int, target: Array, tolerance: Tolerance, last: Array, stride: float
) -> Array | None:
    """Return a solution within `stride` of `last`: an exact one, if there is one."""
    units, inexact = tip.robot._units, None
    # In a singular pose no descent begins, so the second try is from around it.
    for count in (0, 4):
        guesses = last + stride / 4 * scatter(tip.robot, count) if count else last[None]
        result = tip.solve_locally(mode, target, guesses, tolerance)
        distances = np.linalg.norm((result.q - last) / units, axis=1)
        for i in np.argsort(distances):
            if result.success[i] and distances[i] <= stride:
                if is_exact(result)[i]:
                    return np.asarray(result.q[i])
                inexact = result.q[i] if inexact is None else inexact
    return inexact


def _turned(tip: Effector, line: Line, last: Array, share: float) -> Array | None:
    """Return `last` with its stage turned toward what lies ahead, if that leaves the tip in place.

    A straight catheter can follow a line to the side only after it has rolled.
    """
    if not (turns := [block.first for block in tip.robot._blocks if block.period]):
        return None
    target, direction = line.target(min(share + _AHEAD, 1.0))
    ahead, turned = tip.nearest(target, last, direction, _ON_THE_WAY), last.copy()
    turned[turns] = ahead.q[turns]
    poses = tip.poses(np.linspace(last, turned, 16))
    is_in_place = not Line(poses[0], poses[0], line.mode).fault(poses)
    return turned if ahead.success and is_in_place else None


def _obstacle(tip: Effector, line: Line, share: float) -> str:
    target, direction = line.target((share + min(share + _AHEAD, 1.0)) / 2)
    if tip.nearest(target, home(tip.robot), direction, EXACT).success:
        return f"the tip cannot follow the line beyond {share:.0%} without a jump to another shape"
    dof = tip.robot.dof
    few = f": with {dof} coordinate{'s' * (dof > 1)}, the tip cannot go every way"
    return f"the line leaves the workspace after {share:.0%}{few * (dof < _FREEDOMS[line.mode])}"
