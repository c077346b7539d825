"""The coordinator under a tracker's corrections."""

import numpy as np
import pytest
from coordinator_bench import BLOCKED, FIRST, SECOND, Bench

from clarke_core._control.coordinator import Aim
from clarke_core._control.coordinator import CorrectionState as Says

OFFSET = np.array([5e-4, 0, -3e-4, 0])


def aimed(has_scene=False):
    """Return a bench whose marker is on its way, and the handle of that goal."""
    bench = Bench(has_scene=has_scene).begin_epoch()
    bench.report()
    handle = bench.path(SECOND, aim=Aim("there"), is_located=False)
    bench.run_until(lambda: bench.plans)
    return bench, handle


def keep_saying(bench, rounds, verdict=None, **fields):
    for _ in range(rounds // 4):
        bench.report(**fields)
        bench.run(4, verdict)
    bench.assert_smooth()


def test_a_correction_of_zero_changes_no_command():
    (bench, handle), plain = aimed(), Bench().begin_epoch()
    keep_saying(bench, 100, state=Says.ARRIVED, offset=np.zeros(4))
    plain.path(SECOND, is_located=False)
    plain.run(len(bench.states) - 1)
    assert np.array_equal(bench.states, plain.states) and bench.failure(handle) == ""


def test_a_goal_waits_for_the_trackers_word():
    bench, handle = aimed()
    keep_saying(bench, 400, offset=OFFSET)
    assert bench.is_at(SECOND + OFFSET) and bench.machine.is_moving and not bench.answers[handle]


def test_a_goal_does_not_succeed_before_the_last_correction_is_carried_out():
    bench, handle = aimed()
    keep_saying(bench, 60, offset=np.zeros(4))
    keep_saying(bench, 100, state=Says.ARRIVED, offset=OFFSET)
    ((failure, _, q),) = bench.answers[handle]
    assert not failure and np.allclose(q, SECOND + OFFSET, rtol=0, atol=1e-12)


def test_the_correction_goes_on_after_the_arrival_and_is_no_move():
    bench, _ = aimed()
    keep_saying(bench, 100, state=Says.ARRIVED, offset=OFFSET)
    for _ in range(20):
        keep_saying(bench, 4, offset=-OFFSET)
        assert not bench.machine.is_moving
    assert bench.is_at(SECOND - OFFSET)


@pytest.mark.parametrize("end", [lambda bench: bench.target(FIRST), Bench.brake])
def test_another_goal_or_a_brake_ends_the_correction(end):
    bench, _ = aimed()
    keep_saying(bench, 100, state=Says.ARRIVED, offset=OFFSET)
    number = bench.tracked[0]
    end(bench)
    bench.settle()
    there = bench.q
    keep_saying(bench, 20, id=number, state=Says.FAULT, offset=-OFFSET)
    bench.run(100)
    assert bench.tracked[1] is None and bench.is_at(there) and not bench.holds


def test_a_fault_or_the_silence_of_the_tracker_node_holds_and_brakes():
    for fields, reason in (
        ({"state": Says.FAULT, "reason": "it is frozen"}, "it is frozen"),
        ({"id": -1}, "dead node: nothing from the tracker node"),
    ):
        bench, handle = aimed()
        keep_saying(bench, 100, **fields)
        assert bench.holds == [reason] and bench.failure(handle) == f"move aborted: {reason}"
        assert len(bench.plans) == 2 and not bench.machine.is_moving


def test_a_correction_that_has_failed_is_taken_back_and_holds_nothing():
    bench, handle = aimed()
    keep_saying(bench, 100, offset=2 * OFFSET)
    keep_saying(bench, 100, state=Says.FAILED, reason="it misses", offset=OFFSET)
    assert bench.failure(handle) == "move aborted: it misses"
    assert bench.is_at(SECOND + OFFSET) and not bench.holds


def test_a_blocked_correction_is_left_out():
    bench, handle = aimed(has_scene=True)
    keep_saying(bench, 100, BLOCKED, offset=OFFSET)
    assert bench.is_at(SECOND) and "a correction is left out: a ball" in bench.warnings[0]
    keep_saying(bench, 320, BLOCKED, state=Says.FAILED, reason="it misses", offset=OFFSET)
    assert bench.failure(handle) == "move aborted: it misses"


@pytest.mark.parametrize(
    ("fields", "reason", "holds"),
    [
        ({"problem": "it sends NaN"}, "it sends NaN", True),
        (
            {"problem": "nothing has come", "is_heard": False, "deviation": ()},
            "nothing has come",
            False,
        ),
        (None, "the tracker node does not answer", False),
    ],
)
def test_a_goal_for_a_tracker_that_is_lost_moves_nothing(fields, reason, holds):
    bench = Bench().begin_epoch()
    handle = bench.target(SECOND, aim=Aim("there"))
    bench.run_until(lambda: (fields and bench.report(**fields)) or bench.answers[handle])
    assert bench.failure(handle) == f"move refused: {reason}"
    assert not bench.plans and bench.holds == [reason] * holds
    assert holds or bench.index >= 300  # It may only not have been discovered yet.


def test_the_result_of_a_path_tells_of_corrections_that_were_left_out():
    bench = Bench(has_scene=True).begin_epoch()
    bench.report()
    handle = bench.path(FIRST, SECOND, aim=Aim("there", on_path=True))
    bench.run_until(lambda: bench.plans)
    keep_saying(bench, 40, BLOCKED, offset=OFFSET)
    keep_saying(bench, 400, state=Says.ARRIVED, offset=np.zeros(4))
    ((failure, remark, _),) = bench.answers[handle]
    assert not failure and remark.count("corrections were left out") == 1
