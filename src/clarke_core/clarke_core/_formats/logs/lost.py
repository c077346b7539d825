"""The rows in which a tracker has lost its marker, and writes something all the same."""

import numpy as np

from clarke_core._formats.logs.motion import bends, joint_changes, reach
from clarke_core._robot import Array, Robot, segment_edges

HUGE = 1e6
_FAR = 5.0  # Times the robot's reach, from the middle of the marker's other positions.
_NEAR = 0.01
_CLEAR_MOVE = 0.02  # rad: well above an encoder's jitter.
_SAMPLE_ROWS = 20_000


def lost_points(robot: Robot, readings: Array, points: Array, place: float = np.inf) -> Array:
    """Return which `points` (rows, 3) of the marker at the arc length `place` are no measurements.

    Those are zeros and other sentinels, and values that are frozen. Rows with NaN are not counted.
    """
    size = reach(robot)
    lost: Array = np.any(np.abs(points) >= HUGE, axis=1)
    rows = np.flatnonzero(np.isfinite(points).all(axis=1) & ~lost)
    lost[rows] = _is_sentinel(points[rows], size)
    rows = rows[~lost[rows]]
    if len(rows):
        lost[rows] = _is_far(points[rows], size)
        rows = rows[~lost[rows]]
        lost[rows] = _is_frozen(robot, readings[rows], points[rows], min(place, size), True)
    return np.asarray(lost)


def lost_turns(robot: Robot, readings: Array, turns: Array, place: float = np.inf) -> Array:
    """Return which orientations (rows, components) at the arc length `place` are frozen."""
    lost, rows = np.zeros(len(turns), dtype=bool), np.isfinite(turns).all(axis=1)
    lost[rows] = _is_frozen(robot, readings[rows], turns[rows], min(place, reach(robot)), False)
    return lost


def is_even(points: Array) -> Array:
    """Return which points have one number on all three axes, as a lost marker's have."""
    return np.asarray((np.abs(points) == np.abs(points[:, :1])).all(axis=1))


def _is_sentinel(points: Array, size: float) -> Array:
    """One number on all three axes is a sentinel, unless the marker was passing that very point."""
    flagged = is_even(points)
    if not flagged.any():
        return flagged
    is_new = np.append(True, np.diff(points, axis=0).any(axis=1))
    runs, even = points[is_new], flagged[is_new]
    steps = np.linalg.norm(np.diff(runs, axis=0), axis=1)
    usual = steps[~even[:-1] & ~even[1:]]
    is_step = steps < min(_NEAR * size, 3 * float(np.median(usual)) if len(usual) else 0.0)
    is_passed = np.append(is_step & ~even[1:], True) & np.append(True, is_step & ~even[:-1])
    return np.asarray((even & ~(is_passed & (len(runs) > 1)))[np.cumsum(is_new) - 1])


def _is_far(points: Array, size: float) -> Array:
    """In a wrong unit, all points are far apart. That is for the check of sizes to say."""
    distinct = np.unique(points[:: 1 + len(points) // _SAMPLE_ROWS], axis=0)
    middle = np.median(distinct, axis=0)
    usual = float(np.quantile(np.linalg.norm(distinct - middle, axis=1), 0.8))
    return np.asarray(np.linalg.norm(points - middle, axis=1) > _FAR * max(size, usual))


def _is_frozen(robot: Robot, readings: Array, values: Array, place: float, is_point: bool) -> Array:
    """A value is frozen if it repeats to the last digit while the joints before it move."""
    repeats = np.append(False, ~np.diff(values, axis=0).any(axis=1))[: len(values)]
    known = np.isfinite(readings).all(axis=1)
    if not (repeats.any() and known.any() and place):  # Nothing bends before the base.
        return np.zeros(len(values), dtype=bool)

    def moves(changes: Array) -> Array:
        joints = joint_changes(robot, np.nan_to_num(changes))
        before = int(np.searchsorted(segment_edges(robot)[:-1], place * (1 - 1e-9)))
        sizes = bends(robot, joints)[:, :before].max(axis=1)
        for index, name in enumerate(robot.joint_names[: robot.joint_slices[before - 1].stop]):
            block = robot._joint_blocks[name]
            if block.kind != "bend" and block.is_angle != is_point:
                sizes = np.maximum(sizes, np.abs(joints[:, index]) / (place if is_point else 1))
        return np.asarray(sizes)

    firsts = np.flatnonzero(~repeats)
    run = np.cumsum(~repeats) - 1
    moved = moves(readings - readings[firsts][run])
    extent = float(moves(readings - np.median(readings[known], axis=0)).max())
    # A coarse tracker repeats itself until the marker has moved by its last digit.
    steps = np.abs(np.diff(values, axis=0))
    digit = steps[steps > 0].min() / (place if is_point else 1) if len(firsts) > 10 else 0.0
    clear = max(min(_CLEAR_MOVE, 0.1 * extent), min(10 * digit, 10 * _CLEAR_MOVE), 1e-9)
    is_frozen = np.maximum.reduceat(moved, firsts)[run] > clear
    return np.asarray(is_frozen & (moved > 0.01 * clear))
