"""Absolute joint lengths, with extension and the helical offset of twist (paper C, 4.1 and 5)."""

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._robot.arrays import as_configurations, as_finite
from clarke_core._robot.limits import home
from clarke_core._robot.robot import Robot
from clarke_core._robot.segment import Segment
from clarke_core._robot.transform import decode, encode, layout
from clarke_core._robot.vectors import Array

_Passed = tuple[str, Array, Array]  # A segment's name, length and twist.


def joint_lengths(robot: Robot, q: ArrayLike) -> Array:
    """Return the length [m] of every joint (..., displacements) in configurations (..., dof).

    Paper C eq. 14 and 22: a helix through each segment that a joint passes, less its displacement.
    """
    values = as_configurations(robot, q)
    joints = decode(robot, values)
    _check_uniform(robot)
    passed: list[_Passed] = []
    lengths = []
    for segment, own, coordinates in layout(robot):
        extras = dict(
            zip(
                segment.extras,
                np.moveaxis(values[..., coordinates][..., segment._bends :, None], -2, 0),
                strict=True,
            )
        )
        length = segment.length + extras.get("extension", 0.0)
        shape = (segment.name, length, extras.get("twist", 0.0))
        passed = [*passed, shape] if robot.routing == "coupled" else [shape]
        lengths.append(_helices(segment, passed) - joints[..., own][..., : segment.joints])
    return np.concatenate(lengths, axis=-1)


def from_joint_lengths(robot: Robot, lengths: ArrayLike, twist: ArrayLike | None = None) -> Array:
    """Return configurations (..., dof) for absolute joint lengths (..., displacements).

    An extensible segment's length comes from what its joints have in common (paper C eq. 18,
    corrected). Lengths cannot tell a twist from an extension, nor its sign, so `twist` [rad] gives
    one value for each segment that twists. They say nothing of the stage, which is put at home.
    """
    _check_uniform(robot)
    names = [name for name, block in robot._joint_blocks.items() if block.kind == "bend"]
    values = as_finite(lengths, "lengths", names)
    twists = _twists(robot, twist, values.shape[:-1])
    joints = np.empty((*values.shape[:-1], len(robot.joint_names)))
    joints[..., : len(robot.stage)] = home(robot)[: len(robot.stage)]
    passed: list[_Passed] = []
    start = 0
    for segment, own, _ in layout(robot):
        passed = passed if robot.routing == "coupled" else []
        within = values[..., start : start + segment.joints] - _helices(segment, passed)
        start += segment.joints
        angle = twists.pop(0) if segment.twist else np.zeros(1)
        length = (
            _length(segment, within, angle) if segment.extension else np.array([segment.length])
        )
        passed.append((segment.name, length, angle))
        extras = {"extension": length - segment.length, "twist": angle}
        displacements = _helices(segment, passed[-1:]) - within
        joints[..., own] = np.concatenate(
            [displacements, *(extras[name] for name in segment.extras)], axis=-1
        )
    return encode(robot, joints)


def _check_uniform(robot: Robot) -> None:
    for segment in robot.segments:
        if segment.end.radii or segment.end.turn:
            raise ClarkeError(
                f"the joints of {segment.name} taper or wind, so their lengths have no closed form"
            )


def _helices(segment: Segment, passed: list[_Passed]) -> Array:
    """Return the unbent lengths of a segment's joints."""
    radii = dict(segment.through)
    return sum(
        (
            np.hypot(twist * np.array(radii.get(name, segment.radii)), length)
            for name, length, twist in passed
        ),
        np.zeros(segment.joints),
    )


def _twists(robot: Robot, twist: ArrayLike | None, batch: tuple[int, ...]) -> list[Array]:
    names = [block.names[0] for block in robot._blocks if block.kind == "twist"]
    if not names and (twist is None or np.size(twist) == 0):
        return []
    if not names or twist is None:
        raise ClarkeError(f"twist must give one angle for each segment that twists: {names}")
    values = as_finite(twist, "twist", names)
    try:
        values = np.broadcast_to(values, (*batch, len(names)))
    except ValueError:
        raise ClarkeError(f"twist has shape {values.shape}, but the batch is {batch}") from None
    return [values[..., i : i + 1] for i in range(len(names))]


def _length(segment: Segment, lengths: Array, twist: Array) -> Array:
    """Return the backbone length (..., 1) at which the joints have no common offset left."""
    if not segment._tells_offset:
        raise ClarkeError(
            f"{segment.name} has too few joints for their lengths to tell its extension"
        )
    common = segment._fit[-1][:, None]
    target = lengths @ common
    length: Array = target
    # Newton's method: the first guess is exact without twist, and too long with it.
    for _ in range(50):
        if np.any(length <= 0):
            raise ClarkeError(
                f"the joints of {segment.name} have a common length of {target.min():.6g} m, "
                "but must be long enough to leave it a backbone"
            )
        helices = _helices(segment, [(segment.name, length, twist)])
        step = (helices @ common - target) / ((length / helices) @ common)
        length = length - step
        if np.all(np.abs(step) < 1e-14 * segment.length):
            break
    return length
