"""How far a robot misses a log, and how that changes with the parameters."""

from functools import cached_property

import numpy as np

from clarke_core._estimation.calibration.channels import missed, predicted
from clarke_core._estimation.calibration.elastic.parameters import Parameters
from clarke_core._estimation.calibration.least_squares import Solution, cauchy_weights
from clarke_core._estimation.calibration.log import Log
from clarke_core._estimation.calibration.poses import pose_numbers
from clarke_core._estimation.calibration.posterior import channel_worth, row_worth
from clarke_core._estimation.calibration.prediction import settled
from clarke_core._models.rod import Equilibrium, correction_inputs, nudged
from clarke_core._robot import Array, Robot, total_length

_STEP = 1e-6  # Of a finite difference, in spreads.
_COARSE = 6  # Pieces of the robot under gravity, where only a slope or a choice is needed.
_COARSE_TAPER = 16
_MEDIANS = {1: 0.44, 2: 0.77, 3: 1.0}  # Of the size of so many normal errors, over that of three.


class Problem:
    """Residuals are (rows, channels, 3)."""

    def __init__(self, parameters: Parameters, log: Log, is_coarse: bool = False) -> None:
        self.parameters, self.log = parameters, log
        segments = parameters.robot(parameters.prior.mean).segments
        self._tapers = not all(segment.end.is_uniform for segment in segments)
        coarse = max(2, (_COARSE_TAPER if self._tapers else _COARSE) // len(segments))
        self._pieces = coarse if is_coarse else None
        # A search stalls on the slopes of a taper that is cut otherwise than for its residuals.
        self._coarse = self._pieces if self._tapers else coarse
        self._length = total_length(parameters.nominal)
        self.rounding = 1e-5 * self._length  # No tracker tells a smaller miss.
        # Free mounts would take up a model's own faults, if those counted as so many readings.
        self._discounts = any(own.sensor for own in log.channels)

    @cached_property
    def poses(self) -> Array:
        return pose_numbers(self.parameters.nominal, self.log)

    def residuals(self, values: Array) -> Array:
        """Where the robot has no shape, it misses by its length."""
        robot, state = self._settle(values, self._pieces)
        return np.nan_to_num(self._compare(values, robot, state), nan=self._length)

    def weights(self, residuals: Array) -> Array:
        columns = zip(self.log.channels, np.swapaxes(residuals, 0, 1), strict=True)
        # A slack tendon's cell may be met exactly, which says nothing of its noise.
        weights = [
            _MEDIANS[own.freedoms] * cauchy_weights(misses, self.rounding, misses.any(axis=1))
            for own, misses in columns
        ]
        found = np.stack(weights, axis=1)
        if self._discounts:
            weighted = found * residuals
            rows = row_worth(weighted.reshape(len(weighted), -1), self.poses)
            found *= np.sqrt(rows * channel_worth(weighted))
        return found

    def worth(self, weighted: Array) -> float:
        """Return what a weighted miss is worth beside an independent one."""
        return 1.0 if self._discounts else row_worth(weighted[:, 0], self.poses)

    def readings(self, values: Array) -> list[Array]:
        """Return what each channel would read."""
        return self._predict(values, *self._settle(values, self._pieces))

    def jacobian(self, values: Array, spread: Array) -> Array:
        robot, state = self._settle(values, self._coarse)
        # Once more, or the solver's last step would be in every difference.
        if self._is_cut(robot):
            robot, state = self._settle(values, self._coarse, state)
        at, sums = self.parameters.at, self.parameters.sums
        here, part = self._compare(values, robot, state), at["correction"]
        rigid = np.r_[at["marker side"], at["marker height"], at["mount"]].tolist()
        rigid += range(
            3 if robot.gravity else at["base"].stop
        )  # The base's position, and its tilt.
        free = np.flatnonzero(spread[: part.start])
        # The slope of a common value is the sum of those that it is added to, if they are taken.
        members = sums[np.ix_(free, free)] - np.eye(len(free))
        columns = np.zeros((*here.shape, len(free)))
        for column in np.flatnonzero(~members.any(axis=0)):
            moved, i = values.copy(), free[column]
            moved[i] += _STEP * spread[i]
            if i in rigid:
                shape = self.parameters.robot(moved), state
            else:
                shape = self._settle(moved, self._coarse, state)
            columns[..., column] = np.nan_to_num(self._compare(moved, *shape) - here)
        blocks = [columns + columns @ (members * spread[free] / spread[free, None])]
        if spread[part].any():
            inputs = correction_inputs(state)[:, None, None]
            for row, spreads in enumerate(spread[part].reshape(3 * len(robot.segments), -1)):
                change = self._compare(values, robot, nudged(state, row, _STEP)) - here
                blocks.append((change[..., None] * inputs * spreads)[..., spreads > 0])
        return np.asarray(np.nan_to_num(np.concatenate(blocks, axis=-1) / _STEP, copy=False))

    def _settle(
        self, values: Array, pieces: int | None, start: Equilibrium | None = None
    ) -> tuple[Robot, Equilibrium]:
        robot = self.parameters.robot(values)
        if not self._is_cut(robot):
            return robot, settled(robot, *self.log.inputs)
        return robot, settled(robot, *self.log.inputs, start, pieces, self.log.loading.on(robot))

    def _is_cut(self, robot: Robot) -> bool:
        return bool(robot.gravity or self._tapers or len(self.log.loading.places))

    def _predict(self, values: Array, robot: Robot, state: Equilibrium) -> list[Array]:
        mounts = values[self.parameters.at["mount"]].reshape(-1, 3)
        return predicted(self.log.channels, self.parameters.nominal, robot, state, mounts)

    def _compare(self, values: Array, robot: Robot, state: Equilibrium) -> Array:
        readings = self._predict(values, robot, state)
        return np.stack(list(map(missed, self.log.channels, readings)), axis=1)


ElasticSolution = Solution[Problem]
