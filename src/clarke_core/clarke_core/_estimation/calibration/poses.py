"""Which rows of a log show the same pose, and folds that never part those."""

import numpy as np

from clarke_core._errors import require
from clarke_core._estimation.calibration.log import Log
from clarke_core._formats.logs import as_lengths
from clarke_core._robot import Array, Robot, actuation

_SAME = 0.1  # Of the RMS distance of the readings from their median.


def pose_numbers(robot: Robot, log: Log) -> Array:
    """Number each row's pose, in the order of first visits. A later visit gets the same number."""
    points = log.readings / actuation(robot).scale
    axes = slice(len(robot.stage))  # Their long ways would hide every bend.
    points[:, axes] = as_lengths(robot, log.readings)[:, axes]
    travels = [s.max_bend * s.radius * s.joints for s in robot.segments]
    travel = np.linalg.norm([*travels, *np.ptp(points[:, axes], axis=0)])
    distances = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    radius = _SAME * np.sqrt(np.mean(np.minimum(distances, travel) ** 2))  # A glitch counts little.
    tree = require("scipy.spatial", "calibration").cKDTree(points)
    numbers, count = np.full(len(points), -1), 0
    for row, point in enumerate(points):
        if numbers[row] < 0:
            near = np.array(tree.query_ball_point(point, radius))
            numbers[near[numbers[near] < 0]] = count
            count += 1
    return numbers


def poses_needed(robot: Robot) -> int:
    """With fewer poses, a fit that lacks some of them says little about the fit to all."""
    return 3 * (1 + len(robot.stage) + sum(segment.joints for segment in robot.segments))


def folds(poses: Array, count: int, stretches: int = 1) -> Array:
    """Return each row's fold. It takes whole stretches, as neighbours cannot test each other."""
    total = int(poses.max()) + 1
    return np.asarray(poses * min(count * stretches, total) // total % count)


def shares(poses: Array) -> Array:
    """Return the rows' weights by which each pose counts once, however long the robot stayed."""
    return np.asarray(1 / np.bincount(poses)[poses])


def quantile_by_pose(values: Array, weights: Array, share: float = 0.5) -> float:
    """Return a quantile under the weights of `shares`, or NaN without values."""
    order = np.argsort(values)
    sums = np.cumsum(weights[order])
    return float(values[order][np.searchsorted(sums, share * sums[-1])]) if len(sums) else np.nan
