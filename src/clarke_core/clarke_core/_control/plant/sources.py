"""Notices when two sources report the same actuator."""

import math
from dataclasses import dataclass

import numpy as np

from clarke_core._control.plant.gearing import actuator_map
from clarke_core._control.plant.guard_limits import amount, thresholds
from clarke_core._robot import Robot

_DISCOVERY = 0.5  # s after the first report, in which another publisher may still be found.
_SLOWEST = 2.5  # s between two reports of the slowest source that is waited for.
_RESTART = 1.0  # s. No driver restarts twice in this time.


@dataclass
class _Reports:
    """The last two reports of an actuator, each with its message's number and its position."""

    older: tuple[int | None, float]
    newer: tuple[int | None, float]
    restarted: float = -math.inf  # The tick in which the numbers last fell.


class Sources:
    """rclpy does not name a message's publisher, so a second one is known by the order of reports.

    Each publisher counts its messages, and one that restarts begins anew. But only with two does a
    count go on after a report that is no part of it. Where messages have no numbers, the same
    holds for positions, beyond the tracking tolerance. Call `tick` once a period.
    """

    def __init__(self, robot: Robot, names: tuple[str, ...]) -> None:
        self._robot, mapping, self._rate = robot, actuator_map(robot), robot.control.rate
        assert robot.hardware is not None
        self._joints = {n: a.joint for n, a in zip(names, robot.hardware.actuators, strict=True)}
        self._gains = dict(zip(names, np.abs(mapping.gain).tolist(), strict=True))
        tolerances = thresholds(robot, on_hardware=True).tracking[mapping.order].tolist()
        self._tolerances = dict(zip(names, tolerances, strict=True))
        self._reports: dict[str, _Reports] = {}
        self._doubled: dict[str, int] = {}  # The tick in which each last had two sources.
        self._distances: dict[str, float] = {}
        self._tick = 0  # Since the first report.
        self._is_shared = False
        self.is_listening = True  # Whether a second source may not have had its turn yet.

    def tick(self, publishers: int) -> None:
        """Begin a tick. `publishers` is how many the topic has."""
        self._tick += bool(self._reports)
        self._is_shared = publishers > 1
        self.is_listening &= self._tick < (_SLOWEST if self._is_shared else _DISCOVERY) * self._rate
        oldest = self._tick - _SLOWEST * self._rate
        self._doubled = {name: tick for name, tick in self._doubled.items() if tick > oldest}

    def accept(self, name: str, position: float, number: int | None) -> bool:
        """Note a report, and tell whether it may be used. The first of a new count may not."""
        position /= self._gains[name]
        report = number, position
        if (reports := self._reports.get(name)) is None:
            self._reports[name] = _Reports((None, position), report)
            return True
        (first, before), (second, between) = reports.older, reports.newer
        reports.older, reports.newer = reports.newer, report
        detour = max(between - max(before, position), min(before, position) - between)
        if number is None or second is None:
            has_fallen, is_doubled = False, self._is_shared and detour > self._tolerances[name]
        else:
            has_fallen = number <= second
            is_doubled = first is not None and first < number and not first < second < number
        if has_fallen:  # Sources that send in bursts look like restarts.
            is_doubled |= self._tick - reports.restarted < _RESTART * self._rate
            reports.restarted = self._tick
        if is_doubled:
            if name not in self._doubled:
                self._distances[name] = max(abs(position - between), abs(between - before))
            self._doubled[name] = self._tick
        return not has_fallen

    @property
    def conflict(self) -> str:
        """Which actuators have two sources, or nothing."""
        if not self._doubled:
            return ""
        worst = max(self._doubled, key=lambda name: self._distances[name] / self._tolerances[name])
        distance = amount(self._robot, self._joints[worst], self._distances[worst])
        others = ", ".join(name for name in self._doubled if name != worst)
        return f"two sources for {worst}, {distance} apart{others and ', and for '}{others}"
