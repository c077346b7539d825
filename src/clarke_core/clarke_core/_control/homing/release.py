"""`release`: takes the tension out of every tendon."""

import numpy as np

from clarke_core._control.homing.procedure import Procedure
from clarke_core._control.homing.rig import Rig, Ticks
from clarke_core._control.homing.targets import TAUT, cell_noise
from clarke_core._errors import ClarkeError
from clarke_core._robot import (
    Array,
    encode,
    from_actuators,
    paired_tendons,
    pretensions,
    pushing_tendons,
    tendon_pairs,
)

_DISTANCE = 0.005  # m
_SPEED = 0.5  # At its peak, as a share of the velocity limit.
_READINGS = 5


class Release(Procedure):
    """Tendons only pay out, and all arrive together, so the robot unbends no faster than in a move.

    Rods and pairs cannot go slack: they go to the straight shape, where their forces are least.
    `is_again` says that nothing has tightened the tendons since the last release.
    """

    name = "releasing"
    then_holds = "the tendons were released: call home, or resume and then pretension"
    heeds_faults = False  # None is a reason to keep the tension.
    needs_tensions = False

    def __init__(self, rig: Rig, is_again: bool) -> None:
        super().__init__(rig)
        robot = rig.robot
        if not robot._tendon_names:
            raise ClarkeError("the robot has no tendons")
        self._is_again, self._is_paired = is_again, paired_tendons(robot)
        self._is_free = ~self._is_paired & ~pushing_tendons(robot)
        self._start = rig.measured
        self._distance = robot.safety.release_distance or _DISTANCE
        self._low, self._high = rig.wound_limits(rig.low, rig.high)

    @property
    def is_followed(self) -> bool:
        return not self._doubt()

    @property
    def has_released(self) -> bool:
        return self.is_done and self.is_followed

    def handles(self, fault: str) -> bool:
        """The tension limit ends it only if it can raise a tension."""
        return bool(self._is_free.all())

    def _run(self) -> Ticks:
        rig, noise = self.rig, cell_noise(self.rig.robot)
        target, before = self._target(), np.full(len(noise), np.inf)
        while True:
            yield from rig.glide(rig.winding(target), _SPEED * rig.actuators.velocity)
            yield from rig.wait(2 * rig.lag)
            tensions = yield from rig.weigh(_READINGS)
            is_taut = self._is_free & (tensions > TAUT * noise)
            # The zero was wrong, or the robot sags. A reading that stays is a cell's offset.
            goes_on = is_taut & (tensions < before - 2 * noise) & (target > self._low)
            if not goes_on.any():
                break
            before = np.where(is_taut, tensions, np.inf)
            target = np.maximum(target - self._distance * goes_on, self._low)
        if doubt := self._doubt():
            raise ClarkeError(doubt)
        if is_taut.any():
            i = int(np.argmax(np.where(is_taut, tensions, 0)))
            name = rig.robot._tendon_names[i]
            raise ClarkeError(f"{name} was paid out, but still reads {tensions[i]:.2f} N")
        pairs = ", ".join(tendon_pairs(rig.robot).motors)
        self.progress = "released" + (pairs and f", but the pairs of {pairs} keep their tension")

    def _target(self) -> Array:
        rig, robot = self.rig, self.rig.robot
        q = encode(robot, from_actuators(robot, rig.position))
        unbent = rig.wound - rig.pull * rig.actuators.matrix[rig.tendons] @ (q * rig.is_bend)
        straight = rig.pull * (rig.actuators.straight + rig.actuators.matrix @ (q * ~rig.is_bend))
        straight = straight[rig.tendons]
        unloaded = straight - pretensions(robot)[robot._is_tendon] * ~self._is_paired
        # Tendons that were adopted far below their zero may be taut there.
        taut = unloaded if self._is_again else np.minimum(unloaded, unbent)
        target = np.where(self._is_free, np.minimum(taut - self._distance, rig.wound), unloaded)
        return np.asarray(np.clip(target, self._low, self._high))

    def _doubt(self) -> str:
        rig = self.rig
        if rig.measured is None:
            return "it was commanded, but is unconfirmed without measurements"
        # A release is often shorter than the guard's tolerance of tracking.
        way = 0.0 if self._start is None else np.abs(rig.expected - self._start)
        allowed = np.maximum(way, self._distance) / 2
        excess = (np.abs(rig.measured - rig.expected) - allowed)[rig.tendons]
        name = rig.robot._tendon_names[int(excess.argmax())]
        return f"{name} did not follow, and may still be under tension" if excess.max() > 0 else ""
