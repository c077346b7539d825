"""X-series servos in extended position mode, with positions in radians from their stored zeros."""

import math
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from time import monotonic

import numpy as np

from clarke_core import ClarkeError, Robot
from clarke_core._control.plant import MOST_TURNS, TICKS_PER_SPOT_CHECK, zeroing_pose
from clarke_core._robot import Array
from clarke_nodes._plants.dynamixel import registers as reg
from clarke_nodes._plants.dynamixel.bus import Bus, LostPacket, Replies
from clarke_nodes._plants.dynamixel.marks import mark, new_token
from clarke_nodes._plants.dynamixel.preparation import (
    WATCHDOG_UNIT,
    Warn,
    demands_of,
    hold,
    prepare,
)
from clarke_nodes._plants.zeros import Zeros, load_zeros, save_zeros

_ERRORS = {
    1: "input voltage",
    4: "overheating",
    8: "encoder",
    16: "electrical shock",
    32: "overload",
}
_TICKS_PER_TURN = 4096
_TICKS_PER_RADIAN = _TICKS_PER_TURN / (2 * math.pi)
_MOST_TICKS = MOST_TURNS * _TICKS_PER_TURN - 1


class ServoFault(ClarkeError):
    """Unlike a lost packet, this means that the servos no longer follow their commands."""


class Servos:
    """Only `switch_off` ends the torque, since that drops the robot."""

    def __init__(self, bus: Bus, robot: Robot, zero_file: Path, warn: Warn) -> None:
        self._bus, self._zero_file, self._warn = bus, zero_file, warn
        self._demands = demands_of(robot, bus.ids)
        self._advice = f"{zeroing_pose(robot)}, and call the zero service"
        self._zeros = load_zeros(zero_file)
        self._settings: Replies = {}  # Empty while the servos need preparing.
        self._healthy = False  # The last read found nothing wrong.
        self._engaged = False
        self._driven = False  # Engaging has begun at some time, so there is something to release.
        self._ticks = np.zeros(len(bus.ids))
        self._reads, self._read_at = 0, 0.0
        self._block = reg.LOADED_POSITION if self._demands.reads_current else (reg.POSITION,)
        self._replies: Replies = {}

    @property
    def currents(self) -> Array:
        """Those of the last `read`, in the servos' own counts, if the file has a tension_scale."""
        return np.array([reply[reg.CURRENT] for reply in self._replies.values()], dtype=float)

    def read(self) -> Array:
        """Read the positions alone, and the rest when in doubt, or from one servo in turn."""
        was_healthy, self._healthy = self._healthy, False
        if not self._settings:
            self._prepare()
        self._replies = replies = self._bus.read_once(self._block)
        ticks = np.array([reply[reg.POSITION] for reply in replies.values()])
        now = monotonic()
        may_have_tripped = now - self._read_at > self._demands.watchdog * WATCHDOG_UNIT / 2
        may_have_restarted = np.abs(ticks - self._ticks).max() > _TICKS_PER_TURN / 2
        alert = any(reply.alert for reply in replies.values())
        self._ticks, self._reads, self._read_at = ticks, self._reads + 1, now
        turn, phase = divmod(self._reads, TICKS_PER_SPOT_CHECK)
        if not was_healthy or alert or may_have_tripped or may_have_restarted:
            self._check(self._bus.ids)
        elif phase == 0:
            self._check([self._bus.ids[turn % len(self._bus.ids)]])
        self._healthy = True
        zeros = [self._zeros.ticks[servo] for servo in self._bus.ids]
        return np.asarray((ticks - zeros) / _TICKS_PER_RADIAN)

    def write(self, positions: Array) -> None:
        if not (self._healthy or self._may_write_blind()):
            return
        goals = {
            servo: self._zeros.ticks[servo] + round(position * _TICKS_PER_RADIAN)
            for servo, position in zip(self._bus.ids, positions.tolist(), strict=True)
        }
        for servo, goal in goals.items():
            if abs(goal) > _MOST_TICKS:
                raise ServoFault(f"servo {servo} would pass its range of ±{MOST_TURNS} turns")
        if self._engaged:
            self._bus.write_once(reg.GOAL, goals)
        else:
            self._engage(goals)

    def zero(self, positions: Array) -> Array:
        """Save zeros with which the servos now read `positions`, and return those."""
        self._engaged = self._healthy = False
        self._prepare()
        self._check_status(self._bus.read(reg.STATUS))
        found = {servo: reply[reg.MARK] for servo, reply in self._bus.read((reg.MARK,)).items()}
        # While the turn counts are intact the token stays, so a failed save leaves the old zeros.
        token = self._zeros.token if found == self._marks(self._zeros.token) else new_token()
        # The marks come first, so that a restart after the positions were read erases them.
        self._bus.write(reg.MARK, self._marks(token))
        replies = self._bus.read((reg.POSITION,)).items()
        ticks = {
            servo: reply[reg.POSITION] - round(position * _TICKS_PER_RADIAN)
            for (servo, reply), position in zip(replies, positions.tolist(), strict=True)
        }
        save_zeros(Zeros(ticks, token), self._zero_file)
        self._zeros = Zeros(ticks, token)
        return positions

    def release(self) -> None:
        """Leave the servos holding where they are, with no watchdog to trip."""
        self._engaged = self._healthy = False
        if not self._driven:
            return
        tripped = []
        with suppress(LostPacket):  # Disarming may get through where no reply does.
            tripped = [s for s, r in self._bus.read(reg.STATUS).items() if r[reg.WATCHDOG] < 0]
        self._bus.write(reg.WATCHDOG, dict.fromkeys(self._bus.ids, 0))  # A trip locks the goal.
        self._bus.write(reg.PROFILE_VELOCITY, {s: self._demands.speeds[s] for s in tripped})
        hold(self._bus, self._bus.ids)

    def switch_off(self, ids: Sequence[int]) -> None:
        """End the torque of these servos, one by one, since a silent one ends a read of all."""
        self._engaged = self._healthy = False
        failures = {}
        for servo in ids:
            try:
                self._bus.write(reg.TORQUE, {servo: 0})
            except ClarkeError as error:
                failures[servo] = error
        for cause in failures.values():
            raise ClarkeError(f"servo {', '.join(map(str, failures))} may still pull: {cause}")

    def _prepare(self) -> None:
        self._settings = {}
        self._settings = prepare(self._bus, self._demands, self._zeros.token, self._warn)

    def _engage(self, goals: dict[int, int]) -> None:
        self._healthy = False
        self._prepare()  # Anything may have been changed while the robot waited.
        self._check(self._bus.ids)
        self._driven = True
        self._bus.write(reg.GOAL, goals)  # Or torque would drive the servos to an old goal.
        self._bus.write(reg.TORQUE, dict.fromkeys(self._bus.ids, 1))
        safe = [servo for servo, reply in self._settings.items() if not reply[reg.HOMING_OFFSET]]
        self._bus.write(reg.WATCHDOG, dict.fromkeys(safe, self._demands.watchdog))
        self._engaged = self._healthy = True

    def _may_write_blind(self) -> bool:
        """A silent servo may be restarting. With torque, it would obey a goal that is turns off."""
        return self._engaged and not any(
            reply[reg.STARTUP] & reg.TORQUE_AT_STARTUP for reply in self._settings.values()
        )

    def _marks(self, token: int) -> dict[int, int]:
        return {servo: mark(token, reply) for servo, reply in self._settings.items()}

    def _check(self, ids: Sequence[int]) -> None:
        status, marks = self._bus.read(reg.STATUS, ids), self._bus.read((reg.MARK,), ids)
        try:
            self._check_marks(marks)  # A restart also ends the torque, but is the cause to name.
            self._check_status(status)
        except ServoFault:
            if self._engaged:
                self._engaged, self._settings = False, {}
            raise

    def _check_marks(self, marks: Replies) -> None:
        advice = self._advice
        for servo, reply in marks.items():
            if servo not in self._zeros.ticks:
                raise ClarkeError(f"servo {servo} has no zero: {advice}")
            if not reply[reg.MARK]:
                raise ServoFault(f"servo {servo} has restarted, and lost its turn count: {advice}")
            if reply[reg.MARK] != mark(self._zeros.token, self._settings[servo]):
                raise ServoFault(
                    f"servo {servo} has another Homing Offset or direction than when it was "
                    f"zeroed, or was zeroed for another file: {advice}"
                )

    def _check_status(self, status: Replies) -> None:
        for servo, reply in status.items():
            if error := reply[reg.HARDWARE_ERROR]:
                names = ", ".join(name for bit, name in _ERRORS.items() if error & bit)
                raise ServoFault(f"servo {servo} has a hardware error: {names or error}")
            if self._engaged and reply[reg.WATCHDOG] < 0:
                raise ServoFault(f"the bus watchdog has stopped servo {servo}")
            if self._engaged and not reply[reg.TORQUE]:
                raise ServoFault(f"servo {servo} has lost its torque")
