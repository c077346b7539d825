"""`Estimator`: it keeps the recent instants in order, so that a late reading finds its place."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from numbers import Real

from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._estimation.estimator.channels import Channels
from clarke_core._estimation.estimator.estimate import Estimate
from clarke_core._estimation.estimator.health import Health
from clarke_core._estimation.estimator.states import States
from clarke_core._estimation.estimator.update import Instant, Linear, Updater
from clarke_core._robot import Array, Robot, as_joints, as_vector, check_robot, total_length

_LATEST = 1.0  # s by which a step may be older than the newest.
_RECENT = 0.2  # s for which a force that was told counts as told.
_DRIVEN = 0.5  # s for which joints count as present.
# s of nothing but outliers, after which the filter tries a restart. Without joints it has less
# ground to doubt a sensor.
_PATIENCE, _PATIENCE_ALONE = 0.5, 0.1
_WIDENING = 3.0  # Of the usual errors, after a restart.


class Estimator:
    """Fuses a robot's model with its joints and its `sensors`, or with any of them.

    An unknown force may act at the arc length `load_at` [m], which by default is the tip's.
    """

    def __init__(self, robot: Robot, load_at: float | None = None) -> None:
        check_robot(robot)
        length = total_length(robot)
        place = length if load_at is None else load_at
        if not isinstance(place, Real) or not 0 <= float(place) <= length * (1 + 1e-9):
            raise ClarkeError(f"load_at is {load_at!r}, but must be from 0 to {length:.6g} m")
        self.load_at = min(float(place), length)
        self._robot, model = robot, robot._model.linearisation(self.load_at)
        self._states: States = States(robot, model)
        self._channels: Channels = Channels(robot, model)
        self._updater: Updater = Updater(model, self._states, self._channels)
        self._times: list[float] = []
        self._instants: list[Instant] = []
        self._health: Health = Health.unheard(len(self._channels.names))
        self._joints_at: float = -math.inf
        self._kept = _LATEST + max((s.delay for s in robot._sensors.values()), default=0.0)

    def step(
        self, time: float, readings: Mapping[str, ArrayLike], joints: ArrayLike | None = None
    ) -> Estimate:
        """Take in what was measured at `time` [s], and return the estimate at the newest time.

        `readings` has any of the sensors, by name. One with a `delay` was measured that much
        earlier. A sensor that is late in arriving may have a `time` up to 1 s before the newest.
        `joints` is a joint vector as `decode` gives it: the file's pretension is added.
        """
        if not isinstance(time, Real) or not math.isfinite(time := float(time)):
            raise ClarkeError(f"time is {time!r}, but must be a finite number of seconds")
        if self._times and time < self._times[-1] - _LATEST:
            raise ClarkeError(
                f"time is {time:.3f} s, but an earlier step had {self._times[-1]:.3f} s, and a "
                f"reading may be at most {_LATEST:g} s late. For another run, make a new Estimator"
            )
        by_delay = self._channels.read(readings)
        if joints is not None:
            joints = as_vector(as_joints(self._robot, joints), "joints", self._robot.joint_names)
            self._joints_at = max(time, self._joints_at)
        for delay in sorted(by_delay, reverse=True):
            self._insert(self._instant(time - delay, by_delay[delay], None if delay else joints))

        newest = self._times[-1]
        old = max(bisect_right(self._times, newest - self._kept) - 1, 0)
        del self._times[:old], self._instants[:old]
        recent = self._instants[bisect_right(self._times, newest - _RECENT) :]
        return Estimate(newest, self._robot, self._updater, recent, self._health)

    def _instant(self, time: float, readings: Array, joints: Array | None) -> Instant:
        """Without joints, a slack tendon is as good as one that is just taut."""
        is_driven = time - self._joints_at <= _DRIVEN
        taut = self._channels.has_cell & (not is_driven)
        return Instant(time, self._states.joint_rows(joints), readings, is_driven, taut)

    def _insert(self, instant: Instant) -> None:
        """Take it in at its time, and then all later ones again, as they were judged before."""
        index = bisect_right(self._times, instant.time)
        before = self._instants[index - 1] if index else None
        instant, health = self._judge(before, instant)
        done = [instant]
        for later in self._instants[index:]:
            done.append(later.having(self._updater.fit(later, *self._prior(done[-1], later))))
        self._instants[index:], self._health = done, health
        self._times.insert(index, instant.time)

    def _prior(self, before: Instant | None, instant: Instant) -> tuple[Array, Linear | None]:
        """Return the belief without the instant's readings, and the linearisation before it."""
        if before and before.fit and not instant.is_restart:
            belief, seconds, last = before.fit.belief, instant.time - before.time, before.fit.linear
            return self._updater.predict(belief, seconds, instant), last
        belief = self._states.prior(_WIDENING if instant.is_restart else 1.0)
        return self._updater.predict(belief, 0.0, instant), None

    def _judge(self, before: Instant | None, instant: Instant) -> tuple[Instant, Health]:
        """Return it with its fit, and without outliers. Where they last, the past may be wrong."""
        updater, health, time = self._updater, self._health, instant.time
        kept = updater.judge(instant, *self._prior(before, instant))
        if kept.readings is not instant.readings:
            patience = _PATIENCE if instant.is_driven else _PATIENCE_ALONE
            doubted = instant.is_read & ~kept.is_read & health.has_disagreed(time - patience)
            if doubted.any() or health.is_new:
                afresh = updater.restarting(instant)
                afresh = updater.judge(afresh, *self._prior(None, afresh))
                is_better = afresh.is_read.sum() > kept.is_read.sum()
                health = health.after_restart(time, doubted, is_better and not health.is_new)
                kept = afresh if is_better else kept
        return kept, health.after(time, instant.is_read, kept.is_read)
