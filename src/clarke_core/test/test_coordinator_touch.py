"""Goals with a max_force: the robot presses on a spring, of which a stand-in estimator tells."""

import numpy as np
import pytest
from coordinator_bench import ACCELERATION, FILE, FIRST, SECOND, Bench

from clarke_core import ClarkeError
from clarke_core._control.coordinator import (
    Aim,
    CorrectionState,
    ForceReport,
    TouchDetector,
    as_max_force,
)
from clarke_core._control.plant import GuardState

SENSORS = {"sensors": [{"name": "cells", "kind": "tension"}]}
STIFFNESS = {"stiffness": {"bending": 0.002, "torsion": 0.002, "joints": 2000}}
ELASTIC = {"segments": [segment | STIFFNESS for segment in FILE["segments"]]}
WALL, SPRING, NOISE, LIMIT = 0.006, 200.0, 0.005, 0.2  # Of the first coordinate: m, N/m, N, N.
COARSE = {"felt_covariance": np.diag([0.2, 0.3, 0]) ** 2, "blind": (0, 0, 1)}
HOME = np.zeros(4)


class Feeling(Bench):
    """Its estimator reports at 50 Hz, unless `said` is None. `said` overrides the fields."""

    def __init__(self, file=FILE | SENSORS | ELASTIC, wall=WALL):
        super().__init__(file=file)
        self.wall, self.said, self.push, self._rng = wall, {}, 0.0, np.random.default_rng(0)
        self.begin_epoch()

    @property
    def force(self):
        return SPRING * max(self.q[0] - self.wall, 0) + self.push

    def tick(self, rounds=1):
        for _ in range(rounds):
            super().tick()
            if self.said is not None and not self.index % 2:
                fields = {
                    "time": self.index / self.rate,
                    "felt": self._rng.normal([-self.force, 0, 0], NOISE),
                    "felt_covariance": NOISE**2 * np.eye(3),
                    "point": (self.q[0], 0.0, 0.1),
                    "arc_length": 0.14,
                }
                self.machine.monitor.force.on_report(ForceReport(**fields | self.said), self.index)

    def guarded(self, q, max_force=LIMIT, **fields):
        handle = self.target(q, max_force=max_force, **fields)
        self.run_until(lambda: self.answers[handle])
        self.assert_smooth()
        return handle

    def begin(self, q=FIRST):
        handle = self.target(q, max_force=LIMIT)
        self.run_until(lambda: self.q[0] > 0.002)
        return handle


def test_a_touch_brakes_at_once_and_the_answer_tells_where_and_how_hard():
    bench = Feeling()
    handle = bench.target(FIRST, max_force=LIMIT, duration=4.0)
    bench.run_until(lambda: bench.force > LIMIT)
    beyond, speed = bench.index, bench.states[-1][1, 0]
    bench.settle()
    bench.assert_smooth()
    _, (start, brake) = bench.plans
    assert (start - beyond) / bench.rate <= 0.09  # The brake's own lead is 40 ms of it.
    assert brake.duration < 3 * speed / ACCELERATION
    touch = bench.touches[handle]
    assert bench.force < 2.5 * LIMIT
    np.testing.assert_allclose(touch.force, [-bench.force, 0, 0], atol=4 * NOISE)
    np.testing.assert_allclose(touch.point, [bench.q[0], 0, 0.1], atol=1e-4)
    assert bench.failure(handle) == f"move stopped by a {touch}; max_force is 0.2 N"
    assert "140 mm along the robot" in str(touch)


def test_a_free_move_is_that_of_a_plain_goal_and_a_plain_goal_is_never_watched():
    bench, plain = Feeling(wall=1.0), Feeling()
    bench.run(4)
    handle = bench.guarded(FIRST)
    assert bench.answers[handle][0][:2] == ("", "") and bench.touches[handle] is None
    plain.run(4)
    plain.target(FIRST)
    plain.run(len(bench.states) - 5)
    assert np.array_equal(bench.states, plain.states) and plain.force > 5 * LIMIT


def test_the_limit_does_not_pass_to_the_goal_that_takes_over():
    bench = Feeling()
    first, second = bench.begin(), bench.target(FIRST)
    bench.settle()
    assert bench.failure(first) == "preempted by a newer goal"
    assert bench.failure(second) == "" and bench.is_at(FIRST)


@pytest.mark.parametrize("end", ["goal", "cancel", "hold"])
def test_a_touch_is_told_however_its_brake_ends(end):
    bench = Feeling()
    handle = bench.begin()
    bench.run_until(lambda: len(bench.plans) == 2)
    if end == "goal":
        bench.target(HOME)
    elif end == "cancel":
        bench.machine.cancel(handle)
    else:
        bench.begin_epoch(GuardState.HOLD, "a tendon is overloaded")
    bench.run_until(lambda: bench.answers[handle])
    assert bench.touches[handle] and bench.failure(handle).startswith("move stopped by a touch")
    assert ("overloaded" in bench.failure(handle)) == (end == "hold")


def test_after_a_touch_the_robot_can_back_away_but_not_press_on():
    bench = Feeling()
    bench.guarded(FIRST)
    pressed = bench.force
    assert bench.touches[bench.guarded(FIRST, duration=4.0)] and bench.force < pressed + LIMIT
    assert bench.failure(bench.guarded(HOME, duration=4.0)) == "" and bench.is_at(HOME)
    assert bench.touches[bench.guarded(FIRST, duration=20.0)] and bench.force < 1.3 * LIMIT


def test_small_steps_do_not_creep_past_the_limit():
    bench = Feeling(wall=0.0)
    forces = [bench.force for _ in range(40) if bench.touches[bench.guarded(bench.q + 4e-5)]]
    assert LIMIT * 0.9 < forces[0] < 1.1 * LIMIT and len(forces) >= 3


def test_a_stream_of_goals_is_watched_across_their_changes():
    bench = Feeling()
    while not any(bench.touches.values()):
        bench.target(FIRST, max_force=LIMIT)
        bench.run(3)
        assert not bench.is_at(FIRST)


def test_a_force_at_the_very_end_is_not_missed():
    bench = Feeling(wall=1.0)
    handle = bench.begin()
    bench.run_until(lambda: bench.index >= bench.machine.timeline.end)
    bench.push = 0.3
    bench.settle()
    assert bench.touches[handle]


@pytest.mark.parametrize(
    ("file", "said", "cause"),
    [
        (FILE | ELASTIC, {}, "the robot file has no sensors"),
        (FILE | SENSORS, {}, "the robot is ideal"),
        (FILE | SENSORS | ELASTIC, None, "the estimator node does not answer"),
        (FILE | SENSORS | ELASTIC, {"problem": "cells has not been heard"}, "cells has not been"),
        (FILE | SENSORS | ELASTIC, COARSE, "the sensors can tell only a force above 0.9 N"),
    ],
)
def test_a_goal_that_cannot_be_watched_moves_nothing(file, said, cause):
    bench = Feeling(file)
    bench.said = said
    failure = bench.failure(bench.guarded(FIRST))
    assert failure.startswith(f"move refused: max_force cannot be watched: {cause}")
    assert not bench.plans


def test_a_goal_waits_for_an_estimator_that_is_starting():
    bench = Feeling(wall=1.0)
    bench.said, handle = None, bench.target(SECOND, max_force=LIMIT)
    bench.run(300)
    assert not bench.plans
    bench.said = {}
    bench.settle()
    assert bench.failure(handle) == ""


@pytest.mark.parametrize(
    ("said", "cause"),
    [
        (None, "dead node: nothing from the estimator node"),
        ({"time": 0.0}, "the estimator has had no new reading from any sensor"),
        ({"problem": "cells has been silent"}, "cells has been silent"),
        (COARSE, "the sensors can tell only a force above 0.9 N"),
    ],
)
def test_the_robot_brakes_when_the_force_is_lost(said, cause):
    bench = Feeling(wall=1.0)
    handle = bench.target(FIRST, max_force=LIMIT, duration=4.0)
    bench.run(100)
    bench.said = said
    bench.run(80)
    assert bench.failure(handle) == f"move aborted: max_force cannot be watched: {cause}"
    assert not bench.machine.is_moving and bench.q[0] < FIRST[0] / 2 and not bench.touches[handle]


def test_a_moment_without_a_force_is_ridden_out_and_told():
    bench = Feeling(wall=1.0)
    handle = bench.begin()
    bench.said = {"problem": "cells has been silent", "felt": (), "felt_covariance": ()}
    bench.run(10)
    bench.said = {}
    bench.settle()
    ((failure, remark, _),) = bench.answers[handle]
    assert not failure and remark.endswith("% of the move, no force could be told")


@pytest.mark.parametrize(
    ("said", "remark"),
    [
        ({"blind": (0, 0, -1)}, "no force along (0.00, 0.00, 1.00)"),
        ({"blind": (0, 1, 0, 0, 0, 1)}, "only a force along (1.00, 0.00, 0.00)"),
        (
            {"felt_covariance": np.diag([NOISE, NOISE, 0.1]) ** 2},
            "along (0.00, 0.00, 1.00) only a force above 0.45 N",
        ),
    ],
)
def test_the_answer_names_a_direction_that_was_not_watched(said, remark):
    bench = Feeling()
    bench.said, remark = said, f"in 100% of the move, {remark} could be told"
    assert bench.answers[bench.guarded(SECOND)][0][:2] == ("", remark)
    assert bench.failure(bench.guarded(FIRST)).endswith(remark)


@pytest.mark.parametrize("offset", [1e-3, 6e-3])
def test_a_trackers_correction_is_watched_and_ends_with_the_goal(offset):
    bench = Feeling()
    bench.report()
    handle = bench.target(SECOND, aim=Aim("there"), max_force=LIMIT)
    while not bench.answers[handle]:
        bench.report(state=CorrectionState.ARRIVED, offset=[offset, 0, 0, 0])
        bench.run(4)
    assert bool(bench.touches[handle]) == (SECOND[0] + offset > WALL)
    assert bench.tracked[1] is None and not bench.holds


@pytest.mark.parametrize("rate", [10, 50, 1000])
def test_one_sample_is_no_touch_and_a_lasting_force_is_one_soon(rate):
    detector, covariance = TouchDetector(), NOISE**2 * np.eye(3)
    forces = [0, 0, 9, 0, 9, 0] + [0.21] * rate
    found = [detector.step(k / rate, [0, f, 0], covariance, LIMIT) for k, f in enumerate(forces)]
    assert 0 < (found.index(True) - 6) / rate <= max(0.02, 1 / rate)


def test_the_noise_of_one_axis_is_no_touch_but_a_force_beyond_it_is():
    detector, deviations = TouchDetector(), np.array([NOISE, NOISE, 0.3])
    forces = np.random.default_rng(1).normal(0, deviations, (2000, 3))
    forces[-2:, 2] += 3.0
    found = [detector.step(k / 50, f, np.diag(deviations**2), LIMIT) for k, f in enumerate(forces)]
    assert found.index(True) == len(found) - 1


@pytest.mark.parametrize("value", [0, -1, np.nan, np.inf, "0.2", True, [0.2]])
def test_a_bad_limit_is_refused(value):
    with pytest.raises(ClarkeError, match="must be a finite force above 0 N"):
        as_max_force(value)
