"""One instant of the filter: it linearises the model, and takes in the readings that it trusts."""

from typing import NamedTuple

import numpy as np

from clarke_core._estimation.estimator import kernels, sensing
from clarke_core._estimation.estimator.belief import BEST, MEAN, most_misfit
from clarke_core._estimation.estimator.channels import Channels
from clarke_core._estimation.estimator.states import States
from clarke_core._models import Linearisation, NoShapeError
from clarke_core._models.arcs import free_table
from clarke_core._models.jit import kernel
from clarke_core._robot import Array

_NEAR = 0.03  # rad along the body, over which a linearisation holds.
_STRIDE = 0.6  # rad along the body, of the longest step toward the readings.
_ITERATIONS = 30
_ABSURD = 1e7  # A χ² that no better linearisation would mend.
_TAUT = 5.0  # Noises, above which a cell shows its tendon to be taut.
_FORMULAS = "clarke_core._estimation.estimator.compiled"


class Linear(NamedTuple):
    """The model about the states `point`, and the readings as rows about it."""

    answer: Array  # The model's.
    point: Array
    outputs: Array
    rates: Array  # (outputs, states)
    rows: Array


class Fit(NamedTuple):
    linear: Linear
    belief: Array
    misfit: float
    outputs: Array  # At the belief's BEST, as is the tip.
    tip: Array
    distance: float  # rad between the linearisation and BEST.


class Instant(NamedTuple):
    """What was measured at one time, and once it has been taken in, the result."""

    time: float
    joints: Array  # As rows.
    readings: Array
    is_driven: bool  # Whether joints have come of late.
    taut: Array  # The tendons that count as taut, whatever the joints say.
    is_restart: bool = False  # Whether it forgets all that came before.
    fit: Fit | None = None

    @property
    def is_read(self) -> Array:
        """Whether each channel has a reading."""
        return self.readings[:, 3, 3].astype(bool)

    def having(self, fit: Fit) -> "Instant":
        return Instant._make((*self[:-1], fit))


class Updater:
    """`last` is the linearisation of the instant before, and `prior` what `predict` returns."""

    def __init__(self, model: Linearisation, states: States, channels: Channels) -> None:
        self.model, self.states, self.channels = model, states, channels
        self._pieces = free_table(len(model.owners))
        self._predicted, self._distance, self._sensed, self._corrected = (
            kernel(function, _FORMULAS)
            for function in (kernels.predicted, kernels.distance, kernels.sensed, kernels.corrected)
        )

    def predict(self, belief: Array, seconds: float, instant: Instant) -> Array:
        given = self.states.table, seconds, instant.joints, instant.is_driven
        prior: Array = self._predicted(belief, *given)
        return prior

    def fit(self, instant: Instant, prior: Array, last: Linear | None) -> Fit:
        """Take all readings in, and linearise again until the result is near: Gauss and Newton."""
        linear = instant.fit.linear if instant.fit else self._first_linear(instant, prior, last)
        fit, stride, before = self._correct(prior, linear), _STRIDE, np.inf
        for _ in range(_ITERATIONS):
            if not (fit.distance > _NEAR and stride > _NEAR / 4 and fit.misfit < _ABSURD):
                break
            stride *= 0.7 if fit.distance > before else 1.0  # It goes to and fro.
            point, before = fit.linear.point, fit.distance
            step = (fit.belief[BEST] - point) * min(stride / fit.distance, 1.0)
            if nearer := self._linearise(point + step, instant):
                fit = self._correct(prior, nearer)
            else:
                stride = min(stride, fit.distance) / 2
        return fit

    def judge(self, instant: Instant, prior: Array, last: Linear | None) -> Instant:
        """Return the instant with its fit, and with only the readings that agree with the prior."""
        while True:
            fit = self.fit(instant, prior, last)
            if fit.misfit <= most_misfit(len(fit.linear.rows)):
                return instant.having(fit)
            readings = instant.readings.copy()
            readings[_worst_channel(prior, fit.linear.rows), 3, 3] = 0.0
            instant = instant._replace(readings=readings)

    def restarting(self, instant: Instant) -> Instant:
        """Return it as one that forgets the past, and takes the cells' word for what is taut."""
        channels, taut = self.channels, instant.taut.copy()
        pulls = instant.readings[:, 0, 0] * channels.table[:, sensing.TENSION]
        taut[channels.tendons] |= pulls[channels.cells] > _TAUT
        return instant._replace(taut=taut, is_restart=True)

    def _first_linear(self, instant: Instant, prior: Array, last: Linear | None) -> Linear:
        """Linearise about the prior, or about the last point if that is near or must do.

        A point that jittered with the noise would seem to show what no sensor sees.
        """
        if last is None:
            if linear := self._linearise(prior[BEST], instant):
                return linear
            raise NoShapeError("the robot's model has no stable shape at these joints")
        states = self.states
        way = self._distance(prior[BEST] - last.point, last.rates, states.turns, states.gauge)
        linear = self._linearise(prior[BEST], instant) if way > _NEAR / 2 else None
        return linear or self._with_readings(last.point, last.answer, instant)

    def _linearise(self, point: Array, instant: Instant) -> Linear | None:
        answer = self.model.at(self.states.selector @ point, instant.taut)
        return None if answer is None else self._with_readings(point, answer, instant)

    def _with_readings(self, point: Array, answer: Array, instant: Instant) -> Linear:
        states, channels, model = self.states, self.channels, self.model
        places, mounts = channels.arc_lengths, channels.mounts
        if model.has_offsets and len(places):
            mounts = model.offsets(states.selector @ point, places) @ mounts
        tables = states.selector, states.errors, states.table, self._pieces, model.loaded
        read = channels.table, mounts, instant.readings, instant.is_driven
        return Linear(answer, point, *self._sensed(point, answer, *tables, *read))

    def _correct(self, prior: Array, linear: Linear) -> Fit:
        tables = self.states.table, self._pieces, self.states.turns, self.states.gauge
        return Fit(linear, *self._corrected(prior, *tables, *linear[1:]))


def _worst_channel(prior: Array, rows: Array) -> int:
    """Return the one whose rows miss most, when all the others have been taken in."""
    rates, labels = rows[:, :-2], rows[:, -1]
    innovations = np.clip(rows[:, -2] - rates @ prior[MEAN], -1e30, 1e30)
    precision = np.linalg.inv(rates @ prior[: rates.shape[1]] @ rates.T + np.eye(len(rows)))
    pulls, scores = precision @ innovations, {}
    for label in np.unique(labels):
        own = labels == label
        misfit = pulls[own] @ np.linalg.solve(precision[own][:, own], pulls[own])
        scores[int(label)] = misfit - own.sum()
    return max(scores, key=scores.__getitem__)
