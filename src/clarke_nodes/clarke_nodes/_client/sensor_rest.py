"""One sensor's mean while the robot rests."""

import time

import numpy as np

from clarke_core._control.tracking import LEAST_SAMPLES, is_dated, is_steady
from clarke_core._formats.logs import as_sensor_cells, column_kinds
from clarke_core._robot import Array, Robot, Sensor
from clarke_nodes._ros.sensor_input import Reading

_WINDOW = 0.4  # s of rest, or what a sensor needs for its least samples.
LOST = 3.0  # s without a reading, on the robot's clock and on ours.
RESTLESS = 10.0  # s
_SLACK = 0.1  # Of a sensor's noise: by how much it may creep.


def newest_window(times: list[float]) -> tuple[float, float] | None:
    """Return the newest stretch [s] of the sorted `times` that is long enough to judge a rest."""
    if len(times) < LEAST_SAMPLES or times[-1] - times[0] < _WINDOW:
        return None
    return min(times[-1] - _WINDOW, times[-LEAST_SAMPLES]), times[-1]


class SensorRest:
    """It ends with a `mean` for each of the sensor's columns, or with a `problem`.

    Times are on the robot's clock, in s.
    """

    def __init__(self, robot: Robot, sensor: Sensor, now: float) -> None:
        self._robot, self._sensor = robot, sensor
        kinds = column_kinds(robot, sensor)
        self._turn = slice(-4, None) if sensor.angle_noise else slice(0)
        self._noise = np.full(len(kinds), sensor.noise or 0.0)
        self._noise[self._turn] = (sensor.angle_noise or 0.0) / 2  # As a quaternion has it.
        self._rows: dict[float, Array] = {}  # By time, so that a repeated message counts once.
        self._heard, self._cause = (now, time.monotonic()), "is silent"
        self.mean, self.is_noisy, self.problem = np.full(len(kinds), np.nan), False, ""

    def add(self, reading: Reading, now: float) -> None:
        if reading.value is None or np.isnan(reading.value).all():
            self._cause = f"is refused: {reading.problem}" if reading.problem else "sends NaN"
            return
        stamp = reading.stamp / 1e9
        # A reading may come before the tick of its time.
        then = (stamp if is_dated(stamp, now + _WINDOW) else now) - self._sensor.delay
        self._rows[round(then, 6)] = as_sensor_cells(
            self._robot, self._sensor, reading.value[None]
        )[0]
        self._heard = now, time.monotonic()

    def has_ended(self, since: float, now: float) -> bool:
        """Only what was measured `since` the robot has rested counts."""
        if self.problem or np.isfinite(self.mean).any() or self._settle(since):
            return True
        if min(now - self._heard[0], time.monotonic() - self._heard[1]) > LOST:
            self.problem = f"{self._sensor.name} {self._cause}"
        elif now - since > RESTLESS + self._sensor.delay + LEAST_SAMPLES / self._sensor.rate:
            self.problem = f"{self._sensor.name} has not come to rest in {now - since:.0f} s"
        return bool(self.problem)

    def _settle(self, since: float) -> bool:
        times = sorted(then for then in self._rows if then >= since)
        if not (window := newest_window(times)):
            return False
        rows = np.array([self._rows[then] for then in times if then >= window[0]])
        turns = rows[:, self._turn]
        turns *= np.where(turns @ turns[-1] < 0, -1, 1)[:, None]
        columns = [own[np.isfinite(own), None] for own in rows.T]  # Each cell is lost alone.
        known = [i for i, own in enumerate(columns) if len(own) >= LEAST_SAMPLES]
        if not known or not all(is_steady(columns[i], _SLACK * self._noise[i]) for i in known):
            return False
        self.mean[known] = [columns[i].mean() for i in known]
        self.mean[self._turn] /= np.linalg.norm(self.mean[self._turn])
        self.is_noisy = any(np.ptp(columns[i]) for i in known)
        return True
