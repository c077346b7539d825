"""Opposite tendons that share a motor: what it winds up of one, it pays out of the other.

A paired robot is run by displacements, so its actuator vectors are its joint vectors.
"""

from dataclasses import dataclass

import numpy as np

from clarke_core._robot.robot import Robot
from clarke_core._robot.vectors import Array


@dataclass(frozen=True, eq=False)
class Pairs:
    """Each field has an entry for each pair, in the driver's order."""

    motors: tuple[str, ...]
    joints: Array  # The places in a joint vector of each motor's `joint`,
    opposites: Array  # and of its `opposite`.

    def __bool__(self) -> bool:
        return bool(self.motors)

    def tied(self, values: Array) -> Array:
        """Return vectors (..., joints) less what each pair has in common, which no motor sets."""
        return self.mirrored(values, (values[..., self.joints] - values[..., self.opposites]) / 2)

    def mirrored(self, values: Array, motors: Array) -> Array:
        """Return vectors (..., joints) in which the pairs follow `motors` (..., pairs)."""
        if not self:
            return values
        result = np.array(values, dtype=float)
        result[..., self.joints], result[..., self.opposites] = motors, -motors
        return result

    def common(self, values: Array) -> Array:
        """Return the mean (..., pairs) of each pair in vectors (..., joints)."""
        return np.asarray((values[..., self.joints] + values[..., self.opposites]) / 2)

    def within(self, own: slice) -> list[tuple[int, int]]:
        """Return the pairs in a segment's part of a joint vector, counted from its start."""
        return [
            (joint - own.start, opposite - own.start)
            for joint, opposite in zip(self.joints.tolist(), self.opposites.tolist(), strict=True)
            if own.start <= joint < own.stop
        ]


def tendon_pairs(robot: Robot) -> Pairs:
    paired = [a for a in robot.hardware.actuators if a.opposite] if robot.hardware else []
    joints, opposites = (
        np.array([robot.joint_names.index(getattr(a, key)) for a in paired], dtype=int)
        for key in ("joint", "opposite")
    )
    return Pairs(tuple(actuator.name for actuator in paired), joints, opposites)
