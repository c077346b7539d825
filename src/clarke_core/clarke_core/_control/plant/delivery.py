"""Keeps the commands that may have been lost within one step of one that arrived."""

from collections import deque

import numpy as np

from clarke_core._control.plant.guard_limits import Thresholds
from clarke_core._robot import Array, any_true

_INTERVALS = 25  # How many of them tell the driver's usual one.


class Delivery:
    """No driver acknowledges a command, so a measurement is the only sign that the link works.

    While one is overdue, the commands go no further than the driver could take in one step. From
    there the move `waits`. After `restart`, call `observe` each tick, and `admit` each command.
    """

    def __init__(self, limits: Thresholds) -> None:
        self.waits = False
        self._limits = limits
        self._sent: deque[Array] = deque(maxlen=2 * limits.staleness)
        self._intervals: deque[int] = deque(maxlen=_INTERVALS)
        self._silence = 0  # Ticks since the last measurement.
        self._previous: Array = np.zeros(0)  # The newest command when the last tick began.
        self._possible: list[Array] = []  # The driver has one of these commands.
        self._reach: Array | None = None  # How far from each of them the next one may be.

    def restart(self, position: Array) -> None:
        """Take it that the driver has the command `position`."""
        self._sent.clear()
        self._sent.append(position)
        self._previous, self._possible = position, [position]
        self.waits, self._silence, self._reach = False, 0, None

    def observe(self, is_measured: bool) -> None:
        """Begin a tick."""
        last, previous = self._sent[-1], self._previous
        self._previous = last
        if is_measured:
            # After an outage, the driver gets the last command again before the next one.
            self.waits = self.waits and self._silence > self._interval()
            self._intervals.append(self._silence + 1)
            # The last tick's command may have left after this measurement did.
            self._possible, self._silence, self._reach = [previous, last], 0, None
            return
        self._silence += 1
        interval = self._interval()
        if self._silence >= interval:
            # One late tick is jitter. In an outage, half is left for commands that were under way.
            self._reach = self._limits.step * (interval / (1 if self._silence == interval else 2))
            self.waits = self.waits or self._is_too_far(last + last - previous)

    def admit(self, command: Array) -> Array:
        """Return `command`, or the last one again if it has to wait."""
        self.waits = self.waits or self._is_too_far(command)
        if self.waits:
            command = self._sent[-1]
        else:
            self._possible.append(command)
        self._sent.append(command)
        return command

    def last_delivered(self, measured: Array) -> Array:
        """Return the recent command that best explains `measured`."""
        sent, step = np.array(self._sent)[::-1], self._limits.step
        in_doubt = (np.abs(sent - sent[0]) <= step * self._interval()).all(axis=1)
        # An actuator under load stays short of its command, so an older one has to match closely.
        matches = (np.abs(sent - measured) <= self._limits.noise).all(axis=1)
        candidates = sent[in_doubt | matches]
        misses = np.linalg.norm((candidates - measured) / step, axis=1)
        return np.asarray(candidates[misses.argmin()])

    def _interval(self) -> int:
        """Return the usual number of ticks from one measurement to the next."""
        intervals = sorted(self._intervals) or [1]
        return intervals[(len(intervals) - 1) // 2]

    def _is_too_far(self, command: Array) -> bool:
        if self._reach is None:
            return False
        return any_true(abs(command - np.array(self._possible)) > self._reach)
