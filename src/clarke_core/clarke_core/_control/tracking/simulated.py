"""A simulated tracker, with the noise, the delay, the dropouts and the faults of real ones."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from clarke_core._control.tracking.truth import TrueRobot
from clarke_core._errors import ClarkeError, unknown
from clarke_core._models.arcs import tilted
from clarke_core._robot import Array, Robot, TrackerSimulation, generator, total_length

FAULTS = ("silent", "frozen", "jump", "nan", "millimetres", "mirrored", "none")
_NOISE = 1e-4  # m
_BODY = 0.02  # m between the points of a rigid body, which sets the noise of its tilt.
_JUMP = 0.2  # Of the length.


@dataclass(frozen=True, eq=False)
class Reading:
    time: float  # s, at which it was taken.
    pose: Array  # (4, 4), in the world.


class SimulatedTracker:
    """Watches the robot of `truth`, which begins at rest at the time `now` [s]."""

    def __init__(
        self, robot: Robot, truth: Robot, physics: str, seed: int, now: float, joints: Array
    ) -> None:
        self.body = TrueRobot(robot, truth, physics, joints)
        settings = truth.simulation.tracker or robot.simulation.tracker or TrackerSimulation()
        expected = robot.tracker.noise if robot.tracker else _NOISE
        self._noise = expected if settings.noise is None else settings.noise
        self._settings, self._length = settings, total_length(truth)
        self._random = generator(seed, 4)
        self._origin, self._count = now, 1
        self._time, self._joints = now, joints
        self._under_way: deque[Reading] = deque()
        self._fault = "none"
        self._last = self._home = self.body.marker

    def inject(self, kind: str) -> None:
        """Begin a fault, in place of an earlier one."""
        if kind not in FAULTS:
            raise ClarkeError(unknown("fault", kind, FAULTS))
        self._fault = kind

    def advance(self, now: float, joints: Array, is_gap: bool = False) -> list[Reading]:
        """Move the actuators evenly to `joints` at `now`, and return what arrives by then.

        In a gap, their true way is unknown, so only its end is measured.
        """
        before, first = self._time, self._joints
        if now <= before:
            return []
        if is_gap:
            self._origin, self._count = now, 0
        while (due := self._origin + self._count / self._settings.rate) <= now + 1e-9:
            self._count += 1
            self._step(due, first + (joints - first) * (due - before) / (now - before))
            self._measure(due)
        self._step(now, joints)
        arrived = []
        while self._under_way and self._under_way[0].time + self._settings.delay <= now + 1e-9:
            arrived.append(self._under_way.popleft())
        return arrived

    def _step(self, time: float, joints: Array) -> None:
        if time - self._time > 1e-6:
            self.body.step(joints, time - self._time)
            self._time, self._joints = time, joints

    def _measure(self, time: float) -> None:
        noise = self._random.normal(size=5) * self._noise / np.repeat([1, _BODY], [3, 2])
        is_lost = self._random.random() < self._settings.dropout
        if self._fault != "frozen":
            self._last = tilted(self.body.marker, noise)
        pose = self._last.copy()
        if self._fault == "jump":
            pose[0, 3] += _JUMP * self._length
        elif self._fault == "mirrored":
            pose[:3, 3] = 2 * self._home[:3, 3] - pose[:3, 3]
        pose[:3, 3] *= {"nan": np.nan, "millimetres": 1e3}.get(self._fault, 1.0)
        if not is_lost and self._fault != "silent":
            self._under_way.append(Reading(time, pose))
