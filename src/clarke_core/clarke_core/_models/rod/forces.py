"""Tensions as the input of the statics."""

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._robot import (
    Array,
    Robot,
    as_finite,
    as_floats,
    as_joints,
    common_batch,
    decode,
    home,
)


def forced_joints(robot: Robot, joints: ArrayLike | None, tensions: ArrayLike) -> Array:
    """Return joint vectors (..., joints) that have the tensions in place of the displacements."""
    forces = _read_tensions(robot, tensions)
    if joints is not None and robot._is_tendon.all():
        raise ClarkeError(
            "give joints or tensions, but not both: beside tensions, joints sets only a stage, "
            "an extension or a twist, and this robot has none"
        )
    positions = decode(robot, home(robot)) if joints is None else as_joints(robot, joints)
    common_batch(joints=positions, tensions=forces)
    return np.where(robot._is_tendon, forces, positions)


def _read_tensions(robot: Robot, tensions: ArrayLike) -> Array:
    """Return one for each joint (..., joints)."""
    names, is_tendon, given = robot.joint_names, robot._is_tendon, as_floats(tensions, "tensions")
    tendons = [name for name, counts in zip(names, is_tendon, strict=True) if counts]
    if not tendons:
        raise ClarkeError("tensions are given, but the robot has no tendons")
    places = np.arange(len(names)) if given.shape[-1:] == (len(names),) else is_tendon.nonzero()[0]
    as_finite(given, "tensions", [names[place] for place in places])
    pushes = [s.name for s in robot.segments if s.push]
    can_push = np.array([block.owner in pushes for block in robot._joint_blocks.values()])
    for is_wrong, reason in (
        ((given != 0) & ~is_tendon[places], "that is no tendon: give 0, and its place in joints"),
        ((given < 0) & ~can_push[places], "a tendon cannot push"),
    ):
        if is_wrong.any():
            index = np.argwhere(is_wrong)[0].tolist()
            name, value = names[places[index[-1]]], given[tuple(index)]
            raise ClarkeError(f"tensions{index} ({name}) is {value:g} N, but {reason}")
    forces = np.zeros((*given.shape[:-1], len(names)))
    forces[..., places] = given
    return forces
