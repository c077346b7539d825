"""One instant of the filter: it linearises the model, and takes in the readings that it trusts."""

from dataclasses import dataclass, replace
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
    stretch: float  # rad between the linearisation and BEST.


@dataclass(frozen=True, eq=False)
class Instant:
    """What was measured at one time, and once it has been taken in, the result."""

    time: float
    joints: Array  # As rows.
    readings: Array
    is_driven: bool  # Whether joints have come of late.
    taut: Array  # The tendons that count as taut, whatever the joints say.
    fit: Fit | None = None
    is_restart: bool = False  # Whether it forgets all that came before.

    @property
    def is_read(self) -> Array:
        """Whether each channel has a reading."""
        return np.asarray(self.readings[:, 3, 3] != 0)

    def having(self, fit: Fit) -> "Instant":
        return Instant(
            self.time, self.joints, self.readings, self.is_driven, self.taut, fit, self.is_restart
        )


class Updater:
    def __init__(self, model: Linearisation, states: States, channels: Channels) -> None:
        self.model, self.states, self.channels = model, states, channels
        self._pieces = free_table(len(model.owners))
        self._predicted, self._sensed, self._corrected = (
            kernel(function, _FORMULAS)
            for function in (kernels.predicted, kernels.sensed, kernels.corrected)
        )

    def predict(self, belief: Array, seconds: float, instant: Instant) -> Array:
        given = self.states.table, seconds, instant.joints, instant.is_driven
        prior: Array = self._predicted(belief, *given)
        return prior

    def _begin(self, prior: Array, instant: Instant, last: Linear | None) -> Fit:
        """Take all readings in about the prior, or about the `last` point if that is near.

        A point that jittered with the noise would seem to show what no sensor sees.
        """
        if instant.fit:
            return self._correct(prior, instant.fit.linear)
        linear = None
        if (
            last is None
            or np.abs(last.rates @ (prior[BEST] - last.point)) @ self.states.turns > _NEAR / 2
        ):
            linear = self._linearise(prior[BEST], instant)
        if not (linear := linear or (last and self._linearise(last.point, instant))):
            raise NoShapeError("the robot's model has no stable shape at these joints")
        return self._correct(prior, linear)

    def _correct(self, prior: Array, linear: Linear) -> Fit:
        states = self.states
        return Fit(
            linear, *self._corrected(prior, states.table, self._pieces, states.turns, *linear)
        )

    def fit(self, instant: Instant, prior: Array, last: Linear | None) -> Fit:
        """Take all readings in, and linearise again until the result is near: Gauss and Newton."""
        fit, stride, before = self._begin(prior, instant, last), _STRIDE, np.inf
        for _ in range(_ITERATIONS):
            if not (fit.stretch > _NEAR and stride > _NEAR / 4 and fit.misfit < _ABSURD):
                break
            stride *= 0.7 if fit.stretch > before else 1.0  # It goes to and fro.
            point, before = fit.linear.point, fit.stretch
            step = (fit.belief[BEST] - point) * min(stride / fit.stretch, 1.0)
            if linear := self._linearise(point + step, instant):
                fit = self._correct(prior, linear)
            else:
                stride = min(stride, fit.stretch) / 2
        return fit

    def judge(self, instant: Instant, prior: Array, last: Linear | None) -> Instant:
        """Return the instant with its fit, and with only the readings that agree with the prior."""
        while True:
            fit = self.fit(instant, prior, last)
            if fit.misfit <= most_misfit(len(fit.linear.rows)):
                return instant.having(fit)
            readings = instant.readings.copy()
            readings[_worst_channel(prior, fit.linear.rows), 3, 3] = 0.0
            instant = replace(instant, readings=readings)

    def restarting(self, instant: Instant) -> Instant:
        """Return it as one that forgets the past, and takes the cells' word for what is taut."""
        channels, taut = self.channels, instant.taut.copy()
        pulls = instant.readings[:, 0, 0] * channels.table[:, sensing.TENSION]
        taut[channels.tendons] |= pulls[channels.cells] > _TAUT
        return replace(instant, taut=taut, is_restart=True)

    def _linearise(self, point: Array, instant: Instant) -> Linear | None:
        states, channels = self.states, self.channels
        inputs, mounts = states.selector @ point, channels.mounts
        if (answer := self.model.at(inputs, instant.taut)) is None:
            return None
        places = channels.arc_lengths
        if len(places) and (offsets := self.model.offsets(inputs, places)) is not None:
            mounts = offsets @ mounts
        sensors = (
            self._pieces,
            self.model.loaded,
            channels.table,
            mounts,
            instant.readings,
            instant.is_driven,
        )
        tables = states.selector, states.errors, states.table
        return Linear(point, *self._sensed(point, answer, *tables, *sensors))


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
