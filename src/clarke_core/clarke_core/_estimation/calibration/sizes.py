"""Refusing a log whose sizes the robot cannot have, which mostly comes from a wrong unit."""

import math

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._estimation.calibration.first_guess import first_guess
from clarke_core._estimation.calibration.log import Log
from clarke_core._estimation.calibration.prediction import local_tips, logged_joints
from clarke_core._estimation.calibration.wrong_size import WrongSize, likely_unit
from clarke_core._formats.logs import bends, joint_changes, reach
from clarke_core._robot import Array, Block, Robot, actuation, encode, home

_SAMPLE_ROWS = 5000
_USUAL_BEND = math.radians(120)  # A file's max_bend may be less, for safety.
_MARGIN = 3.0  # The file's radii may be off by this factor, and still be fitted.
_LEAST_BEND = 0.008  # rad: about a thousandth of the most that a robot can bend.
_MOST_TRAVEL, LEAST_TRAVEL = 4.0, 0.17  # Of the tips, over the file's, if nothing stretches.


def check_replay(robot: Robot, readings: Array, unit: str) -> None:
    """Raise if the robot cannot have these readings, which were read in `unit`."""
    readings = _sample(readings)
    _check_chambers(robot, readings)
    _check_travel(robot, logged_joints(robot, readings))
    # A robot may well stay nearly straight. So a log is too small only if another unit mends it.
    if robot.actuation != "lengths" and likely_unit(unit, 1e3) == "m":
        _check_moves(robot, readings)


def check_log(robot: Robot, log: Log, least_travel: float) -> list[str]:
    """Raise if the robot cannot have this log, and return notes of doubt."""
    tips, notes = log.near_tip(robot), []
    if tips and log.forces is None:
        notes = check_calibration(robot, *tips, least_travel)
    elif tips:
        check_pulled(robot, *tips)
    elif log.forces is None:
        changes = _sample(log.readings) - np.median(log.readings, axis=0)
        _check_joints(robot, _sample(log.readings), joint_changes(robot, changes))
    for own in (own for own in log.channels if own.sensor and own.kind == "position"):
        if (travel := np.quantile(_distances(own.values[own.seen]), 0.95)) > _MARGIN * reach(robot):
            raise ClarkeError(
                f"the positions of {own.name} spread over {travel:.3g} m, but the robot is "
                f"{reach(robot):.3g} m long: check their unit"
            )
    return notes


def check_calibration(robot: Robot, readings: Array, tips: Array, least_travel: float) -> list[str]:
    """Raise if the robot cannot have these readings and tips, and return notes of doubt.

    The zeros of both are unknown, so only their changes count.
    """
    readings, tips, size = _sample(readings), _sample(tips), reach(robot)
    joints = joint_changes(robot, readings - np.median(readings, axis=0))
    seen = _distances(tips)
    try:
        _check_joints(robot, readings, joints)
    except WrongSize as error:  # The tips are in the same unit, if that suits the robot better.
        spread = max(float(np.quantile(seen, 0.8)), 1e-12) / (size / 3)
        if abs(math.log(spread * error.joints)) < abs(math.log(spread)):
            error.tips = error.joints
        raise

    q = encode(robot, joints) + home(robot)
    q[:, : len(robot.stage)] = logged_joints(robot, readings)[:, : len(robot.stage)]
    expected = _distances(local_tips(robot, q))
    moving = expected >= 0.1 * np.quantile(expected, 0.99)
    due, travel = (max(float(np.quantile(d[moving], 0.75)), 1e-12) for d in (expected, seen))
    if travel > _MARGIN * size:
        raise _wrong_spread(travel, size, due if due > _LEAST_BEND * size else size / 3)
    ratio = travel / due
    cause = (
        f"the tips move by about {travel * 1e3:.3g} mm, "
        f"but these joints would move this robot's by {due * 1e3:.3g} mm"
    )
    # A twist swings a marker that is off the axis.
    twists = [block.first_joint for block in robot._blocks if block.is_angle]
    swing = 0.1 * size * min(float(np.abs(joints[:, twists]).max(initial=0.0)), 2.0)
    is_too_far = travel > _MOST_TRAVEL * due + swing
    if is_too_far or ratio < least_travel:
        # Chambers have been checked by their lengths, and no tip moves by more than the robot.
        if robot.actuation == "lengths" or travel > 1.2 * size or ratio < 0.01:
            raise WrongSize(cause, tips=1 / ratio)
        raise WrongSize(cause, ratio, 1 / ratio, is_either=True)
    # Tendons that stretch move a stiff robot little, too. The shape of the tips' cloud tells.
    if travel < 0.08 * size and _fits_enlarged(robot, readings, tips):
        cause = "the tips lie as those of a robot of a tenth of this one's length"
        raise WrongSize(cause, joints=10.0 if ratio > 0.3 else 1.0, tips=10.0)
    doubt = f"{cause} if they did not stretch: unless it is that stiff, check the units"
    return [doubt] if ratio < LEAST_TRAVEL else []


def check_pulled(robot: Robot, readings: Array, tips: Array) -> None:
    """Do the same for `like_readings`. How far a tension moves the robot is not known yet."""
    _check_travel(robot, logged_joints(robot, _sample(readings)))
    travel, size = float(np.quantile(_distances(_sample(tips)), 0.95)), reach(robot)
    if not _LEAST_BEND / 4 * size < travel < _MARGIN * size:
        raise _wrong_spread(max(travel, 1e-12), size, size / 3)


def _wrong_spread(travel: float, size: float, due: float) -> WrongSize:
    cause = f"the tips spread over {travel:.3g} m, but the robot is {size:.3g} m long"
    return WrongSize(cause, tips=due / travel)


def _distances(points: Array) -> Array:
    return np.asarray(np.linalg.norm(points - np.median(points, axis=0), axis=1))


def _sample(values: Array) -> Array:
    return values[:: 1 + len(values) // _SAMPLE_ROWS]


def _check_joints(robot: Robot, readings: Array, changes: Array) -> None:
    _check_chambers(robot, readings)
    _check_travel(robot, changes)
    if robot.actuation != "lengths":
        _check_moves(robot, changes)


def _check_chambers(robot: Robot, readings: Array) -> None:
    if robot.actuation != "lengths":
        return
    chambers = slice(len(robot.stage), None)
    readings, straight = readings[:, chambers], actuation(robot).straight[chambers]
    if not len(straight):
        return
    length, usual = float(np.median(readings)), float(np.median(straight))
    ranges = [np.add(s.extension or (0, 0), s.length) / s.length for s in robot.segments]
    if not np.min(ranges) / _MARGIN < length / usual < np.max(ranges) * _MARGIN:
        cause = f"the chambers are about {length:.3g} m long, but this robot's are {usual:.3g} m"
        if np.quantile(readings, 0.05) <= 0:
            raise ClarkeError(f"{cause}: a log needs their whole lengths, not their changes")
        raise WrongSize(cause, joints=usual / length)


def _check_travel(robot: Robot, joints: Array) -> None:
    """Single rows may be glitches, so a twentieth of them must be beyond the robot."""
    angles, most = np.quantile(bends(robot, joints), 0.95, axis=0), 0.0
    for block in robot._blocks[: len(robot.stage)]:
        _check_range(block, joints[:, block.first_joint])
    for segment, own, angle in zip(robot.segments, robot.joint_slices, angles, strict=True):
        most = most * (robot.routing == "coupled") + max(segment.max_bend, _USUAL_BEND)
        if angle > _MARGIN * most:
            raise WrongSize(
                f"the joints would bend {segment.name} by {math.degrees(angle):.0f} deg, "
                f"and its max_bend is {math.degrees(segment.max_bend):.0f} deg",
                # The log may move little, so much too large is taken for a thousand times.
                joints=0.1 if angle < 12 * most else 1e-3,
            )
        for block in (block for block in segment._blocks if block.kind != "bend"):
            _check_range(block, joints[:, own.start + block.first_joint])


def _check_range(block: Block, values: Array) -> None:
    value, limit = float(np.quantile(np.abs(values), 0.95)), max(abs(block.low), abs(block.high))
    if value <= max(_MARGIN * limit, 2 * math.pi if block.is_angle else block.unit):
        return
    verb, unit = block.kind.replace("extension", "extend"), "rad" if block.is_angle else "m"
    cause = f"{block.owner} would {verb} by {value:.3g} {unit}, and its limit is {limit:.3g} {unit}"
    if block.is_angle:
        raise ClarkeError(
            f"{cause}: the log is likely in deg. Convert it, or end the column's name in [deg]"
        )
    raise WrongSize(cause, joints=0.1 if value < 12 * limit else 1e-3)


def _check_moves(robot: Robot, values: Array) -> None:
    """Raise if joint vectors are not zero, yet neither bend, extend nor slide the robot."""
    angle = float(bends(robot, values).max())
    lengths = [block.first_joint for block in robot._blocks if block.shift]
    extension = float(np.abs(values[:, lengths]).max(initial=0.0)) / reach(robot)
    if 1e-12 < angle < _LEAST_BEND and extension < 0.2 * _LEAST_BEND:
        cause = f"the joints never bend the robot by more than {math.degrees(angle):.2g} deg"
        raise WrongSize(cause, joints=1e3)


def _fits_enlarged(robot: Robot, readings: Array, tips: Array) -> bool:
    """A small move traces a flat patch, and a large one that was scaled down a curved one."""
    enlarged = first_guess(robot, readings, 10 * tips).miss / 10
    return 2 * enlarged < first_guess(robot, readings, tips).miss
