"""The shape and the force at one time, with how sure they are."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._estimation.estimator.belief import MEAN, RELIEF
from clarke_core._estimation.estimator.health import Health
from clarke_core._estimation.estimator.process import GROUP
from clarke_core._estimation.estimator.update import Fit, Instant, Updater
from clarke_core._models import Linearisation
from clarke_core._models.arcs import (
    as_arc_lengths,
    as_chain,
    as_stations,
    frames_along,
    rates_along,
)
from clarke_core._robot import Array, Robot, as_finite, as_vector, pushing_tendons, total_length

_TOLD = 0.75  # Force scales. A force that is less sure than this is not told.
_ASKEW = 0.5  # The most of an untold direction in one that is told: it is at least 60° away.
_STEADY = 0.9  # Of the variance due to the model's errors. The rest is noise, as they fade.
_ADRIFT = 0.3  # rad along the body.


@dataclass(frozen=True, eq=False)
class Estimate:
    """Everything is in the base frame, and belongs to `time` [s]."""

    time: float
    _robot: Robot = field(repr=False)
    _updater: Updater = field(repr=False)
    _recent: list[Instant] = field(repr=False)  # Up to the newest.
    _health: Health = field(repr=False)

    @cached_property
    def tip(self) -> Array:
        """The tip's pose (4, 4)."""
        end = np.array([self._robot._model.length])
        return self._with_offsets(self._fit.tip, end).reshape(4, 4)

    def frames(self, arc_lengths: ArrayLike) -> Array:
        """Return the frames (n, 4, 4) at arc lengths [m] of the unextended robot."""
        places = as_arc_lengths(arc_lengths, total_length(self._robot))
        poses = frames_along(self._arcs, as_stations(self._model.lengths, places))
        return self._with_offsets(poses, places)

    def covariance(self, arc_lengths: ArrayLike) -> Array:
        """Return the covariances (n, 3, 3) in m² of those frames' positions."""
        length, belief = total_length(self._robot), self._fit.belief
        places, count = as_arc_lengths(arc_lengths, length), belief.shape[1]
        by_state = self._fit.linear.rates[: self._arcs.size].T.reshape(count, -1, 4)
        changes = np.moveaxis(as_chain(by_state), 0, -1)
        rates = rates_along(self._arcs, changes, as_stations(self._model.lengths, places))
        relief = belief[RELIEF : RELIEF + 3]
        twists = rates @ (belief[:count] - relief.T @ relief) @ rates.swapaxes(1, 2)
        # An error that turns the body also shortens its reach, which the rates do not show.
        shifts, turns = (np.trace(twists[:, i : i + 3, i : i + 3], 0, 1, 2) for i in (0, 3))
        least = shifts * np.minimum(turns, 1.0) / 8 + (1e-6 * length) ** 2
        return np.asarray(twists[:, :3, :3] + least[:, None, None] * np.eye(3))

    @property
    def tensions(self) -> Array:
        """In N (tendons,), also where there is no cell. NaN if the model has no tensions."""
        if not len(tensions := self._fit.outputs[self._arcs.size :]):
            return np.full(len(self._robot._tendon_names), np.nan)
        return np.where(pushing_tendons(self._robot), tensions, np.maximum(tensions, 0.0))

    @property
    def force(self) -> Array | None:
        """What acts on the robot (3,) in N. It is NaN along an axis that the sensors cannot tell.

        It is None if they can tell none.
        """
        told = [self.force_along(axis) for axis in np.eye(3)]
        return None if told == [None] * 3 else np.array(told, dtype=float)

    def force_along(self, direction: ArrayLike) -> float | None:
        """Return the force's component [N] in a direction (3,), or None if it cannot be told."""
        vector = as_vector(as_finite(direction, "direction"), "direction", "xyz")
        if not (size := np.linalg.norm(vector)):
            raise ClarkeError("direction is zero, but it must point somewhere")
        if self._felt is None or np.linalg.norm(self._blind @ vector) > _ASKEW * size:
            return None
        return float(self._felt @ vector / size)

    @property
    def force_covariance(self) -> Array | None:
        """Of the force (3, 3), in N², or None if no direction of it can be told."""
        return None if self._felt is None else _force_covariance(self._fit.belief).copy()

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Sentences on the sensors that are silent or rejected, and on what cannot be told."""
        return (*self._faults, *self._force_notes)

    @cached_property
    def _faults(self) -> list[str]:
        """The notes on what has gone wrong."""
        notes = self._health.notes(self._updater.channels, self.time)
        if not self._fit.distance < _ADRIFT:
            notes.append("the model has no stable shape that fits the readings")
        return notes

    @property
    def _force_notes(self) -> list[str]:
        """The notes on what cannot be told, which is no fault."""
        if not self._model.force_scale:
            cause = "nothing bends up to load_at" if len(self._model.tension_scales) else ""
            cause = cause or f"{self._robot._model.name} does not give way to one"
            return [f"no force can be told, since {cause}"]
        if self._felt is None:
            return ["no force can be told from these sensors"]
        axes = (np.round(b * np.sign(b[np.abs(b).argmax()]), 2) + 0.0 for b in self._blind)
        return [f"a force along ({x:g}, {y:g}, {z:g}) cannot be told" for x, y, z in axes]

    @property
    def _rejected(self) -> set[str]:
        """The sensors whose newest reading was an outlier, if only in one of its cells."""
        sensors = self._updater.channels.sensors
        return {
            s.name for s, is_out in zip(sensors, self._health.is_rejected, strict=True) if is_out
        }

    @cached_property
    def _blind(self) -> Array:
        """The unit directions (k, 3) in which no force can be told."""
        variances, directions = np.linalg.eigh(self._surest)
        return np.asarray(directions.T[variances >= (_TOLD * self._model.force_scale) ** 2])

    @cached_property
    def _felt(self) -> Array | None:
        """The force without its parts in those directions, or None if that leaves nothing."""
        force, blind = self._fit.belief[MEAN, -3:], self._blind
        return None if len(blind) == 3 else force - blind @ force @ blind

    @property
    def _felt_noise(self) -> Array:
        """The covariance (3, 3) of `_felt` that a limit on it must allow for: noise and damping.

        It leaves out most of what is due to the model's errors. Those only stop a move early.
        """
        belief, is_error = self._fit.belief, self._updater.states.table[GROUP] > 0
        errors = belief[: len(is_error)][is_error]
        sizes = np.sqrt(errors[:, is_error].diagonal())[:, None]
        shared, among = errors[:, -3:] / sizes, errors[:, is_error] / sizes / sizes.T
        explained = shared.T @ np.linalg.solve(among + 1e-9 * np.eye(len(among)), shared)
        told = np.eye(3) - self._blind.T @ self._blind
        return np.asarray(told @ (_force_covariance(belief) - _STEADY * explained) @ told)

    @cached_property
    def _surest(self) -> Array:
        """The force's least covariance of late. Between two readings it does not become untold."""
        fits = (instant.fit for instant in self._recent)
        return min((_force_covariance(fit.belief) for fit in fits if fit), key=np.trace)

    @property
    def _model(self) -> Linearisation:
        return self._updater.model

    @property
    def _fit(self) -> Fit:
        fit = self._recent[-1].fit
        assert fit, "the estimator has taken every instant in"
        return fit

    @cached_property
    def _arcs(self) -> Array:
        return as_chain(self._fit.outputs[: 4 * len(self._model.owners)].reshape(-1, 4))

    def _with_offsets(self, poses: Array, places: Array) -> Array:
        if not self._model.has_offsets:
            return poses.copy()
        inputs = self._updater.states.selector @ self._fit.linear.point
        return np.asarray(poses @ self._model.offsets(inputs, places))


def _force_covariance(belief: Array) -> Array:
    count = belief.shape[1]
    return belief[count - 3 : count, -3:]
