"""Winds the tendons to given tensions, without knowing how stiff the robot is."""

from collections.abc import Generator

import numpy as np

from clarke_core._control.homing.rig import Rig, Ticks
from clarke_core._control.homing.targets import TAUT, cell_noise
from clarke_core._errors import ClarkeError
from clarke_core._robot import (
    Array,
    compliance,
    paired_tendons,
    pushing_tendons,
    tendon_pairs,
    tendon_slices,
)

_FASTEST = 0.001  # m/s
_PATIENCE = 120.0  # s that the tendons may fight each other, beyond the time for their travel.
_FIRST_STEP, _LEAST_STEP, _LARGEST_STEP = 2e-5, 1e-6, 1e-3  # m
_GROWTH, _DECAY = 1.4, 0.5
_COOLING = 0.7  # Of the largest step, at each flip. Steps that grow within backlash would hunt.
_READINGS = 8  # Of each trial.
_WINDOW, _MOST_TRIALS = 12, 150  # The answer is the mean of the later half, or of so many.
_STILL = 1.5e-6  # m for each trial, by which backlash may spread a mode's trials.
_BACKLASH, _CREEP = 2e-4, 1e-5  # m


class Winding:
    """Call `take_up`, `balance` and `arrive`. Vectors are the tendons', as in `Rig.wound`."""

    def __init__(self, rig: Rig) -> None:
        self._rig, robot = rig, rig.robot
        self._names, self._noise = robot._tendon_names, cell_noise(robot)
        self._is_paired, self._pushes = paired_tendons(robot), pushing_tendons(robot)
        # Far outside a travel that is only derived, it is the old zero that is wrong.
        is_lost = ~rig.is_given & ((rig.position < rig.low) | (rig.position > rig.high))
        middle = np.where(is_lost, rig.position - rig.actuators.straight, 0.0)
        self._low, self._high = rig.wound_limits(rig.low + middle, rig.high + middle)
        self._speed = min(_FASTEST, 0.2 * robot.limits.velocity)
        self._modes = _modes(rig)

    def take_up(self, target: Array) -> Ticks:
        """Wind the tendons that have under half of their target. Pay out those with double."""
        rig, limit = self._rig, self._rig.robot.limits.tension or np.inf
        band = np.maximum(np.abs(target) / 2, TAUT * self._noise * self._pushes)
        least = np.where(self._is_paired, -np.inf, target - band)
        most = np.minimum(target + 2 * band, (target + limit) / 2)
        most[self._is_paired] = np.inf
        # What is wound while a reading is under way must fit into the room above `least`.
        safe = rig.safe_speeds(np.minimum(limit - target, 6 * band))[~self._is_paired]
        self._speed = min(self._speed, safe.min(initial=np.inf))
        steps, last = np.full(len(target), self._speed / rig.rate), np.zeros(len(target))
        for _ in rig.wait(_PATIENCE + (self._high - self._low).max() / self._speed):
            self._check_signs(target)
            way = 1.0 * (rig.tensions < least) - (rig.tensions > most)
            if not way.any():
                return
            if (np.abs(rig.tensions) > limit).any():
                way *= way * rig.tensions < 0
            steps = np.where(way * last < 0, np.maximum(steps / 2, steps.max() / 8), steps)
            last = np.where(way, way, last)
            rig.position = rig.winding(self._within_travel(rig.wound + way * steps, target))
            yield
        raise self._unsettled(rig.tensions, target)

    def balance(self, target: Array) -> Generator[None, None, Array]:
        """Return where the tensions are `target`.

        Each mode takes steps toward its target, which grow while its error keeps its sign, and
        shrink when that flips (Rprop). In the end the trials surround the answer, and their mean
        averages out the cells' noise and the backlash.
        """
        rig, modes = self._rig, self._modes
        steps, last = np.full(len(modes), _FIRST_STEP), np.zeros(len(modes))
        largest = np.full(len(modes), _LARGEST_STEP)
        noise = np.sqrt(modes**2 @ self._noise**2 / (_READINGS * _WINDOW))
        tolerance = 2 * noise + 0.001 * np.abs(target).max()
        trials = []
        for count in range(1, _MOST_TRIALS + 1):
            tensions = yield from rig.weigh(_READINGS)
            self._check_signs(target)
            trials.append((rig.wound, target - tensions))
            places, misses = np.array(trials[-max(_WINDOW, count // 2) :]).swapaxes(0, 1)
            errors = misses @ modes.T
            flips = (errors[1:] * errors[:-1] <= 0).sum(axis=0)
            is_near = np.abs(errors.mean(axis=0)) < tolerance
            is_still = (flips >= 2) & ((places @ modes.T).std(axis=0) < _STILL * count)
            if count >= _WINDOW and (is_near | is_still).all():
                self._check_pairs(target - misses.mean(axis=0))
                return np.asarray(places.mean(axis=0))
            way = np.sign(errors[-1])
            steps = steps * np.where(way * last < 0, _DECAY, _GROWTH)
            largest = np.where(way * last < 0, np.maximum(_COOLING * largest, _FIRST_STEP), largest)
            steps, last = np.clip(steps, _LEAST_STEP, largest), way
            yield from self._go(rig.wound + way * steps @ modes, target)
        raise self._unsettled(target - misses.mean(axis=0), target)

    def arrive(self, wound: Array, target: Array, is_taut: Array) -> Ticks:
        """Come up to `wound` from below, so that backlash takes the same from every tendon.

        The tendons that should be taut then creep on, segment by segment, until that is made up.
        """
        rig = self._rig
        back = _BACKLASH * ~(self._is_paired | self._pushes)
        yield from self._go(np.maximum(np.minimum(wound, rig.wound) - back, self._low), target)
        yield from rig.wait(2 * rig.lag)
        for _ in range(round(_BACKLASH / _CREEP)):
            yield from self._go(wound, target)
            lack = target - (yield from rig.weigh(_READINGS)) - 0.02 * target - self._noise / 2
            creep = np.zeros(len(wound))
            for _, own in tendon_slices(rig.robot):
                if is_taut[own].all() and back[own].all() and lack[own].mean() > 0:
                    creep[own] = _CREEP
            if not creep.any():
                return
            wound = wound + creep

    def _go(self, wound: Array, target: Array) -> Ticks:
        position = self._rig.winding(self._within_travel(wound, target))
        yield from self._rig.glide(position, 2 * self._speed)

    def _within_travel(self, wound: Array, target: Array) -> Array:
        if (is_out := (wound < self._low) | (wound > self._high)).any():
            tensions = self._rig.tensions
            # The others bend the robot away from a broken tendon, and may run out before it does.
            worst = int(np.argmax(np.abs(target - tensions) / (np.abs(target) + self._noise)))
            first = worst if is_out[worst] else int(is_out.argmax())
            found = f"{self._names[worst]} has {tensions[worst]:.2f} N of {target[worst]:.3g} N"
            raise ClarkeError(
                f"{found} at the end of its travel: it is broken or loose, or its cell is dead"
                if first == worst
                else f"{self._names[first]} is at the end of its travel, while {found}"
            )
        return wound

    def _check_signs(self, target: Array) -> None:
        """Winding on would snap a tendon whose cell counts backward."""
        tensions = self._rig.tensions
        if (is_wrong := ~self._pushes & (tensions < -np.abs(target) - TAUT * self._noise)).any():
            i = int(is_wrong.argmax())
            raise ClarkeError(
                f"{self._names[i]} reads {tensions[i]:.2f} N, but a tendon cannot push: "
                "check the sign and the zero of its cell"
            )

    def _check_pairs(self, tensions: Array) -> None:
        if (is_slack := self._is_paired & ~self._pushes & (tensions < TAUT * self._noise)).any():
            name = self._names[int(is_slack.argmax())]
            raise ClarkeError(f"{name} is slack, and no motor can tighten a pair: do so by hand")

    def _unsettled(self, tensions: Array, target: Array) -> ClarkeError:
        i = int(np.abs(tensions - target).argmax())
        return ClarkeError(
            f"the tensions do not settle, and {self._names[i]} has {tensions[i]:.2f} N of "
            f"{target[i]:.3g} N: check that each cell is its own tendon's, and their noise"
        )


def _modes(rig: Rig) -> Array:
    """Return the motions (motors, tendons) of which each changes only its own share of tension.

    They are the compliance's eigenvectors, which do not depend on how stiff the backbone is against
    the tendons. Their own stiffness differs a thousandfold, so one gain for all would not do.
    """
    robot = rig.robot
    tied = tendon_pairs(robot).tied(np.eye(len(robot.joint_names)))
    shares, ways = np.linalg.eigh(tied[robot._is_tendon][:, robot._is_tendon])
    free = ways[:, shares > 0.5]
    return np.asarray((free @ np.linalg.eigh(free.T @ compliance(robot) @ free)[1]).T)
