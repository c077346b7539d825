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
        f"{share:.0%} of the range of {part.name}"
        for (part, _, _), share in zip(robot._parts, shares, strict=True)
        if share < _LITTLE
    ]
    return [f"the log spans only {', '.join(little)}: beyond that, the fit is a guess"] * bool(
        little
    )


def covered_shares(robot: Robot, readings: Array) -> Array:
    """Return the share (parts,) of each one's range within the convex hull of its logged poses.

    Bends count by their angle, so a log that goes to half of `max_bend` in every plane covers half.
    What a segment only does in step with those before it does not count.
    """
    logged, everywhere = _logged_and_all(robot, readings)
    shares = []
    for part, _, own in robot._parts:
        before = (logged - logged.mean(axis=0))[:, : own.start]
        alone = logged[:, own] - before @ np.linalg.lstsq(before, logged[:, own], rcond=1e-3)[0]
        axes = np.eye(part.dof)
        around = axes[:, :2] @ [np.cos(_PLANES), np.sin(_PLANES)] if part._bends == 2 else axes
        outward = np.hstack([around, axes, -axes])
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
    logged, everywhere = _logged_and_all(robot, readings[:: 1 + len(readings) // _MOST_POSES])
    length = total_length(robot)
    squares = np.sum(everywhere**2, axis=1)
    own = (1 + squares / squares.mean()) ** _DEGREE
    noise = own.mean() * max(held_out / math.hypot(_UNCHECKED * length, 2 * held_out), 1e-4) ** 2
    among, between = ((1 + x @ logged.T / squares.mean()) ** _DEGREE for x in (logged, everywhere))
    inverse = np.linalg.inv(among + noise * np.eye(len(logged)))
    anywhere = noise + np.mean(own - np.sum(between @ inverse * between, axis=1))
    return held_out * math.sqrt(max(anywhere / np.mean(1 / np.diag(inverse)), 1.0))


def _logged_and_all(robot: Robot, readings: Array) -> tuple[Array, Array]:
    """Return the log's configurations and samples of the workspace, with every limit at 1."""
    logged = encode(robot, logged_joints(robot, readings))
    everywhere = sample(robot, _SAMPLES, 0, distribution="line", min_bend=0, max_plane=math.pi)
    q = np.vstack([logged, everywhere])
    for block in robot._blocks:
        own, width = block.coordinates, block.high - block.low
        if 0 < block.period < width:  # One turn about the log's middle has all of its shapes.
            turns = (q[:, own] - np.median(logged[:, own])) / block.period
            q[:, own] = 2 * (turns - np.round(turns))
        else:
            q[:, own] = (q[:, own] - (block.low + block.high) / 2) / (width / 2 or np.inf)
    return q[: len(logged)], q[len(logged) :]
