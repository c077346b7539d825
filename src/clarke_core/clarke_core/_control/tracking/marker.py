"""Where the marker is in the world, and which configuration takes it somewhere."""

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._control.tracking.deviation import Deviation, largest_correction
from clarke_core._errors import ClarkeError
from clarke_core._models import (
    DIRECTION,
    POSE,
    IKResult,
    Tolerance,
    as_targets,
    descend_with,
    forward_kinematics,
    nearest_solution,
    result_at,
    tip_jacobian,
)
from clarke_core._models.arcs import base_pose
from clarke_core._robot import Array, Robot, total_length

_STEPS = 60
_ROUNDS = 4  # Of aiming the tip anew, since the marker swings about it.


class Marker:
    """An `Effector` in the world. A `deviation` moves its position, up to the largest correction.

    Its orientation is that of the tip, as the robot file predicts it.
    """

    def __init__(self, robot: Robot, deviation: Deviation | None = None) -> None:
        self.robot, self.deviation = robot, deviation
        self._base, self._mount = base_pose(robot.base), np.eye(4)
        self._mount[:3, 3] = robot.marker
        self._length, self._units = total_length(robot), robot._timed_units

    def poses(self, q: Array) -> Array:
        poses = self._by_file(q)
        if self.deviation:
            shifts, most = self._shifts(self.deviation, q, poses), largest_correction(self.robot)
            sizes = np.linalg.norm(shifts, axis=-1, keepdims=True)
            poses[..., :3, 3] += shifts * most / np.maximum(sizes, most)
        return poses

    def place(self, tips: Array) -> Array:
        """Return the marker's poses for those of the tip (..., 4, 4) in the base frame."""
        return np.asarray(self._base @ tips @ self._mount)

    def jacobian(self, q: Array) -> Array:
        """Return the Jacobian (6, dof) in the world. At the largest correction, the file's."""
        rates = self._rates_by_file(q)
        if deviation := self.deviation:
            shift = self._shifts(deviation, q, self._by_file(q))
            if np.linalg.norm(shift) < largest_correction(self.robot):
                rates[:3] = self._rates_by_file(deviation.apply(q))[:3] @ deviation.matrix
        return rates

    def nearest(
        self, target: ArrayLike, start: Array, direction: ArrayLike | None, tolerance: Tolerance
    ) -> IKResult:
        """The tip's solver gives the guesses, for the target less the lever from tip to marker."""
        mode, values = as_targets(target, direction)
        if values.ndim != 1:
            raise ClarkeError("target holds a batch, but a move has one target")
        to_base = np.linalg.inv(self._base)
        goal = to_base @ (np.asarray(target, dtype=float) if mode == POSE else np.eye(4))
        axis = to_base[:3, :3] @ values[3:6] if mode == DIRECTION else None

        def solved_from(q: Array) -> IKResult:
            return result_at(self.solve_locally(mode, values, q[None], tolerance), 0)

        # From the start too, so that a small step of the marker is a small one of the robot.
        results, found = [solved_from(start)], start
        for _ in range(_ROUNDS if any(self.robot.marker) or self.deviation else 1):
            lever = self.poses(found) - self._base @ forward_kinematics(self.robot, found)
            goal[:, 3] = to_base @ np.append(values[:3] - lever[:3, 3], 1)
            tip = goal if mode == POSE else goal[:3, 3]
            found = nearest_solution(self.robot, tip, start, axis, tolerance).q
            results.append(solved_from(found))
            if any(result.success for result in results):
                break
        return min(results, key=lambda result: self._rank(result, start))

    def solve_locally(
        self, mode: int, target: Array, starts: Array, tolerance: Tolerance
    ) -> IKResult:
        ends = [self._descend(mode, target, start, _STEPS) for start in starts]
        q, position, angle = map(np.array, zip(*ends, strict=True))
        success = (position < tolerance.position) & (angle < tolerance.orientation)
        return IKResult(q, success, position, angle)

    def descend(
        self, mode: int, target: Array, q: Array, steps: int, turn: float = 1.0, drag: float = 0.0
    ) -> Array:
        """Return `q` after steps of the IK solver toward a target of `as_targets`.

        A radian of orientation weighs as much as `turn` robot lengths. Directions that move the
        marker by less than `drag` lengths a radian are followed only slowly.
        """
        return self._descend(mode, target, q, steps, turn, drag)[0]

    def _descend(
        self, mode: int, target: Array, q: Array, steps: int, turn: float = 1.0, drag: float = 0.0
    ) -> tuple[Array, float, float]:
        def kinematics(q: Array) -> tuple[Array, Array]:
            return self.poses(q)[None], self.jacobian(q)[None]

        weights = turn * self._length, (drag / turn) ** 2 or None
        return descend_with(self.robot, kinematics, mode, target, q, steps, *weights)

    def _by_file(self, q: Array) -> Array:
        return self.place(forward_kinematics(self.robot, q))

    def _shifts(self, deviation: Deviation, q: Array, by_file: Array) -> Array:
        deviating = self._by_file(deviation.apply(q))
        return np.asarray((deviating - by_file)[..., :3, 3] + deviation.bias)

    def _rates_by_file(self, q: Array) -> Array:
        linear, angular = self._base[:3, :3] @ tip_jacobian(self.robot, q).reshape(2, 3, -1)
        if any(self.robot.marker):
            x, y, z = self._by_file(q)[:3, :3] @ self.robot.marker
            linear = linear + np.array([[0, z, -y], [-z, 0, x], [y, -x, 0]]) @ angular
        return np.vstack([linear, angular])

    def _rank(self, result: IKResult, start: Array) -> tuple[bool, float]:
        if result.success:
            return False, float(np.linalg.norm((result.q - start) / self._units))
        return True, float(np.hypot(result.position_error / self._length, result.orientation_error))
