"""Goals, brakes and holds while ticks pass and plans take their time."""

import numpy as np
import pytest
from coordinator_bench import FIRST, PROFILE, SECOND, THIRD, Bench, under_way
from numpy.testing import assert_allclose

from clarke_core._control.coordinator import Point
from clarke_core._control.plant import GuardState

PREEMPTED = "preempted by a newer goal"
AHEAD = np.array([1.0, 0, 0, 0])


@pytest.fixture(params=[100, 1000])
def bench(request):
    yield (bench := under_way(request.param))
    bench.assert_smooth()


@pytest.fixture
def resting():
    yield (bench := Bench().begin_epoch())
    bench.assert_smooth()


def has_stopped_short(bench):
    return not bench.heads_for(SECOND) and bench.q[0] < 0.75 * FIRST[0]


def test_a_goal_gives_feedback_and_succeeds_at_its_end(resting):
    handle = resting.target(FIRST)
    assert resting.machine.is_moving
    resting.settle()
    assert resting.failure(handle) == "" and resting.is_at(FIRST)
    progress = resting.progress[handle]
    assert progress == sorted(progress) and progress[0] < 0.2 and progress[-1] > 0.8


def test_a_goal_that_the_joints_do_not_reach_is_aborted(resting):
    resting.error, handle = 0.1, resting.target(SECOND)
    resting.settle()
    assert resting.failure(handle).endswith("did not come within its tracking tolerance")


@pytest.mark.parametrize("rounds", [0, 1, 2, 3, 7, 20])
def test_a_new_goal_takes_over_smoothly_however_long_its_plan_takes(bench, rounds):
    bench.target(SECOND)
    bench.tick(1 + rounds)
    bench.run_until(lambda: len(bench.plans) == 2)
    assert 0.01 <= (bench.plans[-1][0] - bench.index) / bench.rate <= 0.06 + 0.02 * rounds
    bench.settle()
    assert len(bench.plans) == 2 and bench.is_at(SECOND)


def test_a_plan_that_takes_a_round_starts_40_ms_after_its_tick(bench):
    bench.target(SECOND)
    bench.tick()
    begun = bench.index
    bench.run(1)
    assert bench.plans[-1][0] - begun == 0.04 * bench.rate


def test_the_newest_goal_wins_over_one_that_is_being_planned(bench):
    handle = bench.target(SECOND)
    bench.tick()
    bench.target(THIRD)
    bench.tick(2)
    assert_allclose(bench.machine.destination, THIRD)
    bench.settle()
    assert bench.is_at(THIRD) and bench.failure(handle) == PREEMPTED


def test_of_a_burst_only_the_newest_goal_waits(bench):
    *older, newest = (bench.target(SECOND + 1e-7 * n) for n in range(1000))
    assert len(bench.machine.requests.queue) == 1
    assert {bench.failure(handle) for handle in older} == {PREEMPTED}
    bench.settle()
    assert bench.failure(newest) == ""


def test_a_stream_that_is_quicker_than_its_plans_is_followed(bench):
    for step in range(30):
        for part in range(3):
            bench.target(SECOND + 1e-5 * (3 * step + part), by_action=False)
            bench.tick()
        bench.plan()
    assert len(bench.plans) > 25
    assert np.abs(bench.q - SECOND).max() < 1e-3


def test_goals_for_single_segments_within_a_tick_become_one_move(resting):
    resting.machine.submit_part(slice(0, 2), SECOND[:2])
    resting.machine.submit_part(slice(2, 4), SECOND[2:])
    resting.run(5)
    resting.machine.submit_part(slice(2, 4), THIRD[2:])
    resting.settle()
    assert len(resting.plans) == 2 and resting.is_at([*SECOND[:2], *THIRD[2:]])


def test_a_refused_goal_leaves_the_move_alone(bench):
    handle = bench.target(10 * FIRST)
    bench.run(3)
    assert "would pass its travel" in bench.failure(handle) and not bench.machine.requests.refusal
    bench.target(10 * FIRST, by_action=False)
    bench.settle()
    assert bench.is_at(FIRST) and bench.machine.requests.refusal.startswith("move refused: ")


def test_a_brake_replaces_the_plan_under_way(bench):
    handle = bench.target(SECOND)
    bench.tick()
    bench.brake()
    asked = bench.index
    bench.settle()
    assert bench.plans[-1][0] <= asked + 0.05 * bench.rate
    assert has_stopped_short(bench) and bench.failure(handle) == "canceled"


def test_a_brake_needs_no_planning_process(bench):
    bench.brake()
    asked = bench.index
    bench.tick(100)
    assert bench.plans[-1][0] <= asked + 0.1 * bench.rate
    assert has_stopped_short(bench) and not bench.machine.is_moving


def test_neither_goals_nor_more_brakes_undo_a_brake_that_is_being_planned(bench):
    bench.brake()
    for _ in range(2):
        bench.tick()
        bench.brake()
        bench.target(SECOND)
    bench.run(1)
    assert len(bench.plans) == 2 and not bench.heads_for(SECOND)
    bench.settle()
    assert bench.is_at(SECOND)


@pytest.mark.parametrize("is_planned", [False, True])
def test_a_goal_that_is_canceled_while_it_is_planned_ends_once_the_robot_rests(bench, is_planned):
    handle = bench.target(SECOND)
    bench.tick()
    if is_planned:
        bench.plan()
    bench.machine.cancel(handle)
    bench.run(4)
    assert bench.machine.is_moving and not bench.answers[handle]
    bench.settle()
    assert has_stopped_short(bench) and bench.failure(handle) == "canceled"


def test_a_goal_that_is_planned_when_the_one_before_is_canceled_follows_the_brake(resting):
    first = resting.target(FIRST)
    resting.run(20)
    second = resting.target(SECOND)
    resting.tick()
    resting.plan()
    resting.machine.cancel(first)
    resting.settle()
    assert len(resting.plans) == 3 and resting.is_at(SECOND) and resting.failure(second) == ""


def test_a_brake_does_not_start_before_a_move_with_a_long_lead(bench):
    bench.target(SECOND)
    bench.tick(10)  # Its plan is late twice.
    bench.run_until(lambda: bench.heads_for(SECOND))
    bench.brake()
    bench.settle()
    assert bench.plans[-1][0] == bench.plans[-2][0]


def test_a_planning_process_that_starts_slowly_delays_no_later_brake(bench):
    bench.is_blocked = True
    bench.target(SECOND)
    bench.tick(40)
    bench.run_until(lambda: bench.heads_for(SECOND))
    assert bench.plans[-1][0] <= bench.index + 0.04 * bench.rate


def test_a_goal_to_brake_is_one_move_and_succeeds(bench):
    handle = bench.brake(by_action=True)
    bench.settle()
    assert len(bench.plans) == 2 and has_stopped_short(bench)
    assert bench.failure(handle) == "" and bench.is_at(bench.answers[handle][0][2])


def test_a_hold_voids_the_plan_under_way_and_refuses_goals_until_resume(bench):
    handle = bench.target(SECOND)
    bench.tick()
    bench.begin_epoch(GuardState.HOLD, "the test says so")
    held, refused = bench.q, bench.target(THIRD)
    bench.target(THIRD, by_action=False)
    bench.begin_epoch().run(10)
    assert not bench.plans and bench.is_at(held) and not bench.machine.requests.refusal
    assert bench.failure(handle) == "move aborted: the test says so"
    assert bench.failure(refused) == "move refused: the robot holds until resume: the test says so"


def test_a_restarted_plant_aborts_the_move(bench):
    handle = bench.target(SECOND)
    bench.run(5)
    bench.begin_epoch()
    assert bench.failure(handle) == "move aborted: the plant has restarted"


def test_a_goal_waits_for_the_plant_but_not_for_ever():
    bench = Bench()
    first = bench.target(SECOND)
    bench.wait(1001)
    assert bench.failure(first) == "move refused: no tick from the plant"
    second = bench.target(SECOND)
    bench.wait(900)
    bench.begin_epoch().settle()
    assert bench.failure(second) == ""


def test_a_jog_stops_when_its_messages_stop(resting):
    for _ in range(20):
        resting.jog(0.01 * AHEAD)
        resting.run(2)
    assert resting.states[-1][1, 0] == pytest.approx(0.01)
    last = resting.q[0]
    resting.settle()
    assert resting.q[0] < last + 0.003


def test_a_tip_goal_takes_over_at_once_and_via_points_brake_first(bench):
    bench.path(SECOND, is_located=False)
    bench.run(10)
    assert len(bench.plans) == 2 and bench.heads_for(SECOND)
    handle = bench.path(FIRST / 2, THIRD)
    bench.settle()
    assert len(bench.plans) == 4 and bench.is_at(THIRD) and bench.failure(handle) == ""


def test_a_path_is_refused_with_the_kinematics_nodes_reason_or_for_its_silence(bench):
    handle = bench.path(SECOND)
    bench.tick()
    bench.solved("out of reach")
    assert bench.failure(handle) == "move refused: out of reach"
    bench.has_kinematics, handle = False, bench.path(SECOND)
    bench.wait(6001)
    assert bench.failure(handle) == "move refused: the kinematics node does not answer"


def test_the_path_of_a_replaced_goal_is_ignored(bench):
    handle = bench.path(SECOND)
    bench.tick()
    bench.target(THIRD)
    bench.settle()
    assert bench.failure(handle) == PREEMPTED and not bench.heads_for(SECOND)


def test_a_refused_trajectory_does_not_undo_the_brake_before_it(bench):
    bench.brake()
    bench.trajectory([1, 2], [FIRST, SECOND], by_action=False)
    bench.run_until(lambda: bench.calls)
    bench.solved("too far")
    bench.settle()
    assert has_stopped_short(bench) and bench.machine.requests.refusal == "move refused: too far"


def test_a_trajectory_takes_over_without_a_stop(resting):
    resting.trajectory([1, 2, 200], np.outer([1e-4, 2e-4, 0.01], AHEAD))
    resting.run(150)
    handle = resting.trajectory([30, 60], np.outer([0.007, 0.009], AHEAD))
    resting.run(10)
    (_, _), (_, move) = resting.plans
    assert move.velocity(np.linspace(0, 30))[:, 0].min() > 0
    assert move.position(30)[0] == pytest.approx(0.007) and not resting.answers[handle]


def test_a_slowed_trajectory_says_so(resting):
    handle = resting.trajectory([0.01, 0.02], [FIRST / 2, FIRST])
    resting.settle()
    ((failure, remark, _),) = resting.answers[handle]
    assert not failure and "the limits slow the trajectory" in remark
    assert resting.warnings == [remark] == [resting.machine.requests.remark]


@pytest.mark.parametrize("has_horizon", [False, True])
def test_a_stream_along_a_ramp_is_followed_while_it_lasts(resting, has_horizon):
    for x in np.arange(6e-4, 0.008, 6e-5):
        if has_horizon:
            points = np.outer([x - 6e-4, x - 3e-4, x], AHEAD)
            resting.trajectory([0.1, 0.2, 0.3], points, by_action=False)
        else:
            point = Point(profile=PROFILE, q=x * AHEAD, duration=0.02)
            resting.send(point, by_action=False, is_streamed=True)
        resting.run(2)
    assert x - 0.002 < resting.q[0] <= resting.machine.destination[0] <= x + 1e-12


def test_stamped_trajectories_start_in_turn_and_not_early(resting):
    for due, q in ((1000, SECOND), (3000, FIRST), (2000, THIRD)):
        resting.trajectory([0.2, 0.4], [q / 2, q], by_action=False, due=due)
    resting.settle()
    assert_allclose([move.goal for _, move in resting.plans], [SECOND, THIRD], atol=1e-12)
    assert_allclose([start for start, _ in resting.plans], [104, 204], atol=1)


def test_only_so_many_trajectories_wait_for_their_stamps(resting):
    for due in range(1001):
        resting.trajectory([1], [SECOND], by_action=False, due=10_000 + due)
    assert "1000 trajectories already wait" in resting.machine.requests.refusal


def test_a_brake_drops_a_trajectory_that_waits(resting):
    handle = resting.trajectory([1], [SECOND], due=10**6)
    resting.run(1100)
    assert resting.machine.is_moving and not resting.answers[handle]
    resting.brake()
    resting.settle()
    assert resting.failure(handle) == "canceled" and resting.is_at(0)


def test_a_move_can_be_canceled_while_a_later_one_waits(resting):
    handle = resting.target(FIRST)
    resting.run(20)
    resting.trajectory([1], [SECOND], by_action=False, due=10**6)
    resting.machine.cancel(handle)
    resting.run(100)
    assert resting.failure(handle) == "canceled" and has_stopped_short(resting)
    assert resting.machine.is_moving
