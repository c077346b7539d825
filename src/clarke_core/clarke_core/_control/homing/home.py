"""`home`: finds the zeros of the stage and of the tendons."""

import math
from collections.abc import Mapping
from numbers import Real

import numpy as np

from clarke_core._control.homing.procedure import Procedure
from clarke_core._control.homing.rig import Rig, Ticks
from clarke_core._control.homing.switches import find_switch
from clarke_core._control.homing.targets import check_homing, home_tensions
from clarke_core._control.homing.winding import Winding
from clarke_core._errors import ClarkeError, unknown
from clarke_core._robot import (
    Array,
    Robot,
    actuated_joints,
    encode,
    from_actuators,
    home,
)


def told_shift(robot: Robot, position: Array, told: Mapping[str, float]) -> Array:
    """Return what to add to the zeros, so that the joints in `told` are where it says."""
    names, shift = actuated_joints(robot), np.zeros(len(position))
    known = [name for name in names if name not in robot._tendon_names]
    for name, value in told.items():
        if name in robot._tendon_names:
            raise ClarkeError(f"{name} is a tendon, which homes by its tension")
        if name not in known:
            raise ClarkeError(unknown("axis, extension or twist", name, known))
        if not isinstance(value, Real) or not math.isfinite(value):
            raise ClarkeError(f"the position of {name} is {value!r}, but must be a finite number")
        robot._joint_blocks[name].check(np.array([value], dtype=float))
        shift[names.index(name)] = position[names.index(name)] - value
    return shift


class Home(Procedure):
    """Each axis with a switch goes home, and then the tendons. `told` joints stay as they are."""

    name = "homing"
    finds_zeros = True

    def __init__(self, rig: Rig, told: Mapping[str, float]) -> None:
        super().__init__(rig)
        robot = rig.robot
        self.shift = told_shift(robot, rig.position, told)
        switched = [i for i, axis in enumerate(robot.stage) if axis.home_switch is not None]
        self._axes = [i for i in switched if robot.stage[i].name not in told]
        for axis in (robot.stage[i] for i in self._axes):
            if axis.name not in rig.switches:
                raise ClarkeError(
                    f"the driver reports no home switch of {axis.name}: tell the axis where it is"
                )
        self._winds = bool(robot._cells) or any(s.home_tension for s in robot.segments)
        if self._winds:
            _check_tendons(rig)
            q = encode(robot, from_actuators(robot, rig.position - self.shift))
            q[rig.is_bend], q[self._axes] = 0.0, home(robot)[self._axes]
            self._tensions, self._lift = home_tensions(robot, q)
        elif not self._axes and not told:
            raise ClarkeError(
                "there is nothing to home by: tendons need a tension sensor and a home_tension, "
                "and an axis needs a home_switch"
            )
        homed = {*told, *(robot.stage[i].name for i in self._axes)}
        homed.update(robot._tendon_names if self._winds else ())
        self._others = ", ".join(name for name in rig.actuators.names if name not in homed)

    def _run(self) -> Ticks:
        rig = self.rig
        for index in self._axes:
            axis = rig.robot.stage[index]
            self.progress = f"{axis.name} seeks its switch"
            self.shift[index] = (yield from find_switch(rig, index)) - (axis.home_switch or 0.0)
            target = rig.position.copy()
            target[index] = self.shift[index] + home(rig.robot)[index]
            yield from rig.glide(target, rig.actuators.velocity / 2)
        if self._winds:
            yield from self._wind()
        yield from rig.wait(5 * rig.lag + rig.delay)
        self.progress = "homed" + (self._others and f", and kept the zero of {self._others}")

    def _wind(self) -> Ticks:
        rig, winding = self.rig, Winding(self.rig)
        self.progress = "the tendons take up their slack"
        yield from winding.take_up(self._tensions + self._lift)
        self.progress = "the tensions are being balanced"
        wound = yield from winding.balance(self._tensions + self._lift)
        if self._lift.any():
            wound = 2 * (yield from winding.balance(self._tensions + self._lift / 2)) - wound
        yield from winding.arrive(wound, self._tensions, self._lift == 0)
        self.shift[rig.tendons] = (rig.position - rig.actuators.straight)[rig.tendons]


def _check_tendons(rig: Rig) -> None:
    check_homing(robot := rig.robot)
    for name, tension in zip(robot._tendon_names, rig.tensions.tolist(), strict=True):
        if math.isnan(tension):
            raise ClarkeError(f"the sensor {robot._cells[name].name} has no reading of {name}")
