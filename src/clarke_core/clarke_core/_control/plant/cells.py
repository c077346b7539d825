"""Keeps the newest tensions, and finds the cells that are stale, stuck or not finite."""

import math

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._control.homing import cell_noise
from clarke_core._errors import ClarkeError, unknown
from clarke_core._robot import Array, Robot, all_finite, as_vector, compliance, tendon_slices

_MISSED = 5  # Readings that a slow sensor may miss.
_JITTER = 0.05  # s by which a reading may be later than two periods, and not be overdue.
_REPEATS = 25  # Of one value, before a cell may count as stuck.
_LIVELY = 0.35  # White noise turns about in half of the readings, and a motion in hardly any.
_LEAST_WAY = 0.001  # m. Backlash may swallow less.


class Cells:
    """Vectors are the tendons'."""

    def __init__(self, robot: Robot, staleness: int) -> None:
        self._robot, self._names, self._compliance = robot, robot._tendon_names, compliance(robot)
        self._noise, count = cell_noise(robot), len(self._names)
        sensors = dict.fromkeys(robot._cells.values())
        self._own = {s.name: robot._is_read_by(s) for s in sensors}
        self._patience = {
            s.name: max(staleness, math.ceil(_MISSED * robot.control.rate / s.rate))
            for s in sensors
        }
        self._usual = {s.name: (2 / s.rate + _JITTER) * robot.control.rate for s in sensors}
        self._ages: dict[str, int] = {}  # In ticks, of those that were heard.
        self._problems = dict.fromkeys(self._own, "")
        self._values = np.full(count, np.nan)
        # NaN may mean that there is no cell, unless the file says that there is or needs one.
        self._is_due = np.array(
            [
                bool(name in robot._cells and (robot.limits.tension or robot._cells[name].joints))
                for name in self._names
            ]
        )
        self._repeats, self._is_stuck = np.zeros(count), np.zeros(count, dtype=bool)
        self._change, self._liveliness = np.zeros(count), np.zeros(count)
        self._quantum = np.full(count, np.inf)  # The least change that was seen.
        self._then = np.zeros((count, 2, count))  # The displacements and tensions at its last.
        # Without a stiffness, only a large bend is sure to change a tension.
        bend = 0.1 if robot.is_elastic else 0.5
        radii = [s.radius for s, _ in tendon_slices(robot) for _ in range(s.joints)]
        self._least_way = np.maximum(bend * np.array(radii), _LEAST_WAY)

    @property
    def tensions(self) -> Array:
        """The newest tensions, or NaN where no cell works."""
        values = np.where(self._is_stuck, np.nan, self._values)
        for sensor, age in self._ages.items():
            if age > self._patience[sensor]:
                values[self._own[sensor]] = np.nan
        return values

    @property
    def is_overdue(self) -> Array:
        """Whether each tension is too old to act on, though it may not be stale yet."""
        late = [
            self._own[sensor] for sensor, age in self._ages.items() if age > self._usual[sensor]
        ]
        return np.asarray(np.any(late, axis=0))

    @property
    def unheard(self) -> str:
        """A sensor that has sent nothing yet, with the cause if it is known, or nothing."""
        silent = (f"{s}{problem}" for s, problem in self._problems.items() if s not in self._ages)
        return next(silent, "")

    def tick(self) -> None:
        for sensor in self._ages:
            self._ages[sensor] += 1

    def read(
        self, sensor: str, reading: ArrayLike | None, problem: str, wound: Array | None
    ) -> None:
        """Take a reading, or why there is none. `wound` is None while nothing may move."""
        if sensor not in self._own:
            raise ClarkeError(unknown("tension sensor", sensor, self._own))
        values = None if reading is None else as_vector(reading, "tensions", self._names)
        self._problems[sensor] = problem and f": {problem}"
        if values is None:
            return
        own, self._ages[sensor] = self._own[sensor], 0
        values = np.where(own, np.where(np.isfinite(values), values, np.nan), self._values)
        self._is_due |= np.isfinite(values)
        change, self._values = values - self._values, values
        self._note_repeats(own, change, wound)

    def fault(self) -> str:
        for sensor, age in self._ages.items():
            if age > self._patience[sensor]:
                seconds = self._patience[sensor] / self._robot.control.rate
                return (
                    f"stale tensions: nothing from the sensor {sensor} for {seconds:.3g} s, about "
                    f"{self._listed(self._own[sensor])}{self._problems[sensor]}"
                )
            if not all_finite(self._values[is_due := self._own[sensor] & self._is_due]):
                lost = self._listed(is_due & np.isnan(self._values))
                hint = "; if it has no cell, list the others as the sensor's joints"
                is_new = np.isinf(self._quantum[np.isnan(self._values)]).all()
                return (
                    f"the tension of {lost} is not finite (NaN), says {sensor}{hint * int(is_new)}"
                )
        if self._is_stuck.any():
            value = self._values[self._is_stuck][0]
            return f"the cell of {self._listed(self._is_stuck)} is stuck at {value:.3g} N"
        return ""

    def _note_repeats(self, own: Array, change: Array, wound: Array | None) -> None:
        """A cell is stuck if its noise has ceased, or it ignores a move, unless it is near 0."""
        is_same = own & (change == 0)
        is_new = own & ~is_same
        turns = (change * self._change < 0) & (np.abs(change) > self._noise / 3)
        self._liveliness += is_new * 0.05 * (turns - self._liveliness)
        self._quantum = np.fmin(self._quantum, np.where(is_new, np.abs(change), np.inf))
        self._change = np.where(is_new, change, self._change)
        self._repeats = np.where(is_new | (wound is None), 0, self._repeats + is_same)
        self._is_stuck &= ~is_new
        if wound is None:
            return
        self._then[self._repeats <= 1] = wound, self._values
        is_suspect = (self._repeats >= _REPEATS) & (abs(self._values) > 10 * self._noise)
        was_noisy = (self._liveliness > _LIVELY) & (self._quantum < self._noise / 5)
        for i in np.flatnonzero(is_suspect).tolist():
            self._is_stuck[i] |= was_noisy[i] or self._ignores_move(i, wound)

    def _ignores_move(self, index: int, wound: Array) -> bool:
        way, changes = np.nan_to_num([wound, self._values] - self._then[index])
        if np.abs(way).max() < self._least_way[index]:
            return False
        quantum = self._quantum[index] if self._quantum[index] < np.inf else 0.0
        least = max(20 * self._noise[index], 3 * quantum)
        if not self._robot.is_elastic:
            # The compliance is a guess, too poor to doubt one cell that has worked among others.
            if changes.any() and (quantum or np.abs(changes).max() < 2 * least):
                return False
            least = self._least_way[index] / self._compliance[index, index] / 2
        # Which tendons were taut on the way is unknown, so take the milder of two guesses.
        is_taut = ~(self._values < 4 * self._noise)
        for kept in (is_taut, np.ones(len(way), dtype=bool)):
            swings = np.abs(np.linalg.solve(self._compliance[kept][:, kept], way[kept]))
            # A small share may be the model's error, where the segments' effects cancel.
            if swings[kept[:index].sum()] < max(least, 0.8 * swings.max()):
                return False
        return True

    def _listed(self, flags: Array) -> str:
        names = [name for name, flag in zip(self._names, flags, strict=True) if flag]
        return ", ".join(names[:3]) + f" and {len(names) - 3} more" * (len(names) > 3)
