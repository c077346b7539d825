"""Moves configurations away from what they touch, by Gauss-Newton steps on the body's gaps."""

import numpy as np

from clarke_core._models import POSE, POSITION, NoShapeError
from clarke_core._planning.collision import Checker
from clarke_core._planning.search.constraints import Constraints
from clarke_core._planning.trajectories import Effector
from clarke_core._robot import Array, clamp, farthest_reach, total_length

_PROBE = 1e-5  # rad
_LONGEST = 0.35  # rad in a step.
_AIM = 0.008  # Of the robot's length, beyond the margin.


def pushed(
    checker: Checker | Constraints, q: Array, held: tuple[Effector, int] | None = None
) -> Array:
    """Return `q` (n, dof) after one step, with an effector `held` in a mode of `as_targets`."""
    robot = checker.robot
    units, length = robot._units, total_length(robot)
    probes = q[:, None] + np.eye(robot.dof + 1, robot.dof, k=-1) * units * _PROBE
    gaps = checker.room(probes.reshape(-1, robot.dof)).reshape(*probes.shape[:2], -1)
    lack = np.clip((checker.least - gaps) / length + _AIM, 0, 10)
    rates = (lack[:, :1] - lack[:, 1:]).swapaxes(1, 2) / _PROBE
    steepest = 10 * (farthest_reach(robot)) / length
    rates[np.abs(rates) > steepest] = 0  # A jump, such as to no shape at all.
    if held:
        rates = rates @ _spare(*held, probes, length)
    normal = rates.swapaxes(1, 2) @ rates + 1e-4 * np.eye(robot.dof)
    steps = np.linalg.solve(normal, rates.swapaxes(1, 2) @ lack[:, 0, :, None])[..., 0]
    steps /= np.maximum(np.linalg.norm(steps, axis=1, keepdims=True) / _LONGEST, 1)
    return clamp(robot, q + steps * units)


def _spare(effector: Effector, mode: int, probes: Array, length: float) -> Array:
    """Return projectors (n, dof, dof) onto the changes that leave the effector where it is."""
    identity = np.eye(probes.shape[2])
    try:
        poses = effector.poses(probes)[..., :3, :] / [1, 1, 1, length]
    except NoShapeError:
        return identity
    columns = {POSE: 0, POSITION: 3}.get(mode, 2)
    task = (poses[:, 1:] - poses[:, :1])[..., columns:].reshape(len(probes), len(identity), -1)
    squares = task @ task.swapaxes(1, 2) / _PROBE**2
    return np.asarray(1e-5 * np.linalg.inv(squares + 1e-5 * identity))
