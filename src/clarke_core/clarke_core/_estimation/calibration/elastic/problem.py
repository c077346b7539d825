"""How far a robot misses a log, and how that changes with the parameters."""

from functools import cached_property

import numpy as np

from clarke_core._estimation.calibration.elastic.parameters import Parameters
from clarke_core._estimation.calibration.least_squares import Solution, cauchy_weights
from clarke_core._estimation.calibration.log import Log
from clarke_core._estimation.calibration.poses import pose_numbers
from clarke_core._estimation.calibration.prediction import marked, settled
from clarke_core._models.arcs import (
    base_pose,
    exponential,
    to_matrices,
    to_rotation_vectors,
    transformed,
)
from clarke_core._models.rod import Equilibrium, correction_inputs, nudged
from clarke_core._robot import Array, Robot, segment_edges, total_length

_STEP = 1e-6  # Of a finite difference, in spreads.
_COARSE = 6  # Pieces of the robot under gravity, where only a slope or a choice is needed.
_COARSE_TAPER = 16


class Problem:
    """Residuals are (rows, things, 3): the tip, each marker, and last the tip's orientation."""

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
        self._seen = log.seen

    @cached_property
    def poses(self) -> Array:
        return pose_numbers(self.parameters.nominal, self.log)

    def residuals(self, values: Array) -> Array:
        """Where the robot has no shape, it misses by its length."""
        robot, state = self._settle(values, self._pieces)
        return np.nan_to_num(self._compare(values, robot, state), nan=self._length)

    def weights(self, residuals: Array) -> Array:
        things = zip(np.swapaxes(residuals, 0, 1), self._seen.T, strict=True)
        return np.stack([cauchy_weights(own, self.rounding, seen) for own, seen in things], axis=1)

    def jacobian(self, values: Array, spread: Array) -> Array:
        robot, state = self._settle(values, self._coarse)
        # Once more, or the solver's last step would be in every difference.
        if robot.gravity or self._tapers:
            robot, state = self._settle(values, self._coarse, state)
        at, sums = self.parameters.at, self.parameters.sums
        here, part = self._compare(values, robot, state), at["correction"]
        rigid = np.r_[at["marker side"], at["marker height"], at["markers"], at["mount"]].tolist()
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
        if not (robot.gravity or self._tapers):
            return robot, settled(robot, *self.log.inputs)
        return robot, settled(robot, *self.log.inputs, start, pieces)

    def _compare(self, values: Array, robot: Robot, state: Equilibrium) -> Array:
        log, at, base = self.log, self.parameters.at, base_pose(robot.base)
        misses = [(transformed(base, marked(robot, state.tip)) - log.tips)[:, None]]
        if log.places:
            frames = state.frames(_stretched(self.parameters.nominal, robot, log.places))
            points = transformed(frames, values[at["markers"]].reshape(-1, 3))
            misses.append(transformed(base, points) - log.markers)
        if log.rotations is not None:
            x, y, z = values[at["mount"]]
            mount = to_matrices(exponential((x, y, z), 0.0, True)[0])[:3, :3]
            gaps = base[:3, :3] @ state.tip[:, :3, :3] @ mount @ np.swapaxes(log.rotations, 1, 2)
            misses.append(self._length * to_rotation_vectors(gaps)[:, None])
        return np.where(self._seen[..., None], np.concatenate(misses, axis=1), 0.0)


ElasticSolution = Solution[Problem]


def _stretched(nominal: Robot, robot: Robot, places: tuple[float, ...]) -> Array:
    """A marker stays on its disk as the lengths change."""
    return np.asarray(np.interp(places, segment_edges(nominal), segment_edges(robot)))
