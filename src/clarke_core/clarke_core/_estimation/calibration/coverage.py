"""How much of the workspace a log covers, and the error to expect over all of it."""

import math

import numpy as np

from clarke_core._estimation.calibration.prediction import logged_joints
from clarke_core._robot import Array, Robot, encode, sample, total_length

_SAMPLES, _MOST_POSES = 1000, 500
_PLANES = np.linspace(0, 2 * math.pi, 72, endpoint=False)
_UNCHECKED = 0.04  # Of the robot's length: a model's usual miss where no log has checked it.
_DEGREE = 5
_LITTLE, _NOTHING = 0.5, 0.05  # Of a segment's range.


def describe_gaps(robot: Robot, shares: Array) -> list[str]:
    little = [
        f"{share:.0%} of the range of {segment.name}"
        for segment, share in zip(robot.segments, shares, strict=True)
        if share < _LITTLE
    ]
    return [f"the log spans only {', '.join(little)}: beyond that, the fit is a guess"] * bool(
        little
    )


def covered_shares(robot: Robot, readings: Array) -> Array:
    """Return the share (segments,) of each one's range within the convex hull of its logged poses.

    Bends count by their angle, so a log that goes to half of `max_bend` in every plane covers half.
    What a segment only does in step with those before it does not count.
    """
    logged, everywhere = _logged(robot, readings), _workspace(robot)
    shares = []
    for segment, own in zip(robot.segments, robot.coordinate_slices, strict=True):
        before = (logged - logged.mean(axis=0))[:, : own.start]
        alone = logged[:, own] - before @ np.linalg.lstsq(before, logged[:, own], rcond=1e-3)[0]
        outward = np.zeros((segment.dof, len(_PLANES)))
        outward[:2] = np.cos(_PLANES), np.sin(_PLANES)
        extras = np.eye(segment.dof)[:, 2:]
        outward = np.hstack([outward, extras, -extras])
        edges = (alone @ outward).max(axis=0)
        shares.append(np.mean(np.all(everywhere[:, own] @ outward <= edges + 1e-9, axis=1)))
    return np.array(shares)


def workspace_error(robot: Robot, readings: Array, shares: Array, held_out: float) -> float | None:
    """Return the RMS error [m] over the workspace, from that at `readings`, one for each pose.

    The model's own error is taken for an unknown polynomial of the configuration (a Gaussian
    process), which each pose pins down to within `held_out`. The error grows as the uncertainty of
    that function does, from a pose of the log that is left out to any pose of the workspace.
    A segment whose covered share is nothing may bend in any plane, so there is no estimate then.
    """
    if shares.min() < _NOTHING:
        return None
    logged = _logged(robot, readings)[:: 1 + len(readings) // _MOST_POSES]
    everywhere, length = _workspace(robot), total_length(robot)
    squares = np.sum(everywhere**2, axis=1)
    own = (1 + squares / squares.mean()) ** _DEGREE
    noise = own.mean() * max(held_out / math.hypot(_UNCHECKED * length, 2 * held_out), 1e-4) ** 2
    among, between = ((1 + x @ logged.T / squares.mean()) ** _DEGREE for x in (logged, everywhere))
    inverse = np.linalg.inv(among + noise * np.eye(len(logged)))
    anywhere = noise + np.mean(own - np.sum(between @ inverse * between, axis=1))
    return held_out * math.sqrt(max(anywhere / np.mean(1 / np.diag(inverse)), 1.0))


def _logged(robot: Robot, readings: Array) -> Array:
    return _relative(robot, encode(robot, logged_joints(robot, readings)))


def _workspace(robot: Robot) -> Array:
    q = sample(robot, _SAMPLES, 0, distribution="line", min_bend=0, max_plane=math.pi)
    return _relative(robot, q)


def _relative(robot: Robot, q: Array) -> Array:
    """Return configurations in which every limit lies at 1."""
    middle, half = np.zeros(robot.dof), np.ones(robot.dof)
    for block in robot._blocks:
        middle[block.coordinates] = (block.low + block.high) / 2
        half[block.coordinates] = (block.high - block.low) / 2 or np.inf
    return np.asarray((q - middle) / half)
