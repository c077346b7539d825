"""Between actuator vectors and a driver's positions: order, direction, gearing and zero."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._robot import (
    Array,
    Pairs,
    Robot,
    actuation,
    offsets,
    pretensions,
    tendon_actuators,
    tendon_pairs,
)


@dataclass(frozen=True, eq=False)
class ActuatorMap:
    """Arrays are in the driver's order, unless noted. A pair's motor counts as its `joint`."""

    names: tuple[str, ...]
    order: Array  # The place of each in an actuator vector.
    gain: Array
    zero: Array
    shift: Array  # Offset and pretension, as the actuator counts them.
    pairs: Pairs
    motors: Array  # For each tendon: its place among the driver's efforts,
    tension_scale: Array  # the N for each unit of that effort, or NaN,
    tension_zero: Array  # and the effort at no tension.

    def to_driver(self, actuators: Array) -> Array:
        positions: Array = self._origin + self.gain * actuators[self.order]
        return positions

    def from_driver(self, positions: Array) -> Array:
        actuators: Array = ((positions - self._origin) / self.gain)[self._places]
        if self.pairs:
            actuators[self.pairs.opposites] *= -1
        return actuators

    def tensions(self, efforts: Array) -> Array:
        """Return the tensions (tendons,) [N] for the driver's efforts. NaN where none is told."""
        return np.asarray(self.tension_scale * (efforts[self.motors] - self.tension_zero))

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
    _, pull = tendon_actuators(robot)
    pairs = tendon_pairs(robot)
    tension = pretensions(robot)[[robot.joint_names.index(name) for name in joints.names]]
    places = {joint: i for i, a in enumerate(actuators) for joint in (a.joint, a.opposite)}
    motors = [places[name] for name in robot._tendon_names]
    return ActuatorMap(
        names=tuple(actuator.name for actuator in actuators),
        order=order,
        gain=np.array([a.direction * a.gear_ratio / (a.pulley_radius or 1.0) for a in actuators]),
        zero=np.array([actuator.zero for actuator in actuators]),
        shift=pairs.tied(offsets(robot) + pull * tension)[order],
        pairs=pairs,
        motors=np.array(motors, dtype=int),
        tension_scale=np.array([actuators[i].tension_scale or np.nan for i in motors]),
        tension_zero=np.array([actuators[i].tension_zero or 0.0 for i in motors]),
    )
