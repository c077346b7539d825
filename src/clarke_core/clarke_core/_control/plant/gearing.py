"""Between actuator vectors and a driver's positions: order, direction, gearing and zero."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._robot import Array, Pairs, Robot, actuation, offsets, pretensions, tendon_pairs


@dataclass(frozen=True, eq=False)
class ActuatorMap:
    """Every array is in the driver's order. A pair's motor counts as its `joint` does."""

    names: tuple[str, ...]
    order: Array  # The place of each in an actuator vector.
    gain: Array
    zero: Array
    shift: Array  # Offset and pretension, as the actuator counts them.
    pairs: Pairs

    def to_driver(self, actuators: Array) -> Array:
        positions: Array = self._origin + self.gain * actuators[self.order]
        return positions

    def from_driver(self, positions: Array) -> Array:
        actuators: Array = ((positions - self._origin) / self.gain)[self._places]
        if self.pairs:
            actuators[self.pairs.opposites] *= -1
        return actuators

    @cached_property
    def _origin(self) -> Array:
        """The driver's positions for an actuator vector of zeros."""
        return np.asarray(self.zero + self.gain * self.shift)

    @cached_property
    def _places(self) -> Array:
        """The place among the driver's positions of each entry of an actuator vector."""
        places = np.empty(len(self.order) + len(self.pairs.motors), dtype=int)
        places[self.order] = np.arange(len(self.order))
        places[self.pairs.opposites] = places[self.pairs.joints]
        return places


def actuator_map(robot: Robot) -> ActuatorMap:
    if robot.hardware is None:
        raise ClarkeError("the robot file has no hardware section")
    actuators, joints = robot.hardware.actuators, actuation(robot)
    order = np.array([joints.names.index(actuator.joint) for actuator in actuators])
    pull = -1 if robot.actuation == "lengths" else 1
    pairs = tendon_pairs(robot)
    tension = pretensions(robot)[[robot.joint_names.index(name) for name in joints.names]]
    return ActuatorMap(
        names=tuple(actuator.name for actuator in actuators),
        order=order,
        gain=np.array([a.direction * a.gear_ratio / (a.pulley_radius or 1.0) for a in actuators]),
        zero=np.array([actuator.zero for actuator in actuators]),
        shift=pairs.tied(offsets(robot) + pull * tension)[order],
        pairs=pairs,
    )
