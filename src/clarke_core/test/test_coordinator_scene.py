"""The coordinator among obstacles: verdicts, detours, changes and a silent scene node."""

import numpy as np
import pytest
from coordinator_bench import BLOCKED, FIRST, PROFILE, SECOND, THIRD, Bench, under_way

from clarke_core._control.coordinator import Point, Verdict

DEAD = "dead node: nothing from the scene node"


@pytest.fixture
def bench():
    yield (bench := under_way(has_scene=True))
    bench.assert_smooth()


def until_checked(bench, verdict):
    while not bench.checks:
        bench.solved()
        bench.plan()
        bench.tick()
    bench.judge(verdict)


def test_a_scene_that_is_always_clear_changes_no_command():
    runs = []
    for has_scene in (False, True):
        bench = under_way(has_scene=has_scene)
        bench.target(SECOND)
        bench.settle()
        runs.append(bench.states)
    assert np.array_equal(*runs)


def test_only_a_brake_runs_without_a_verdict(bench):
    bench.target(SECOND)
    for _ in range(10):
        bench.plan()
        bench.tick()
    assert len(bench.plans) == 1 and bench.machine.is_waiting
    bench.brake()
    bench.tick()
    bench.plan()
    bench.tick()
    bench.judge()
    assert len(bench.plans) == 2 and not bench.heads_for(SECOND)


def test_a_check_is_repeated_until_it_is_answered(bench):
    bench.target(SECOND)
    bench.tick()
    bench.plan()
    bench.tick()
    bench.wait(70)
    assert len(bench.checks) == 3 and len(set(bench.checks)) == 1
    bench.judge()
    assert len(bench.plans) == 2


def test_a_blocked_goal_takes_a_detour(bench):
    handle = bench.target(SECOND)
    until_checked(bench, BLOCKED)
    bench.settle()
    assert bench.failure(handle) == "" and bench.is_at(SECOND)
    assert np.abs(np.array(bench.states)[:, 0] - THIRD).max(axis=1).min() < 3e-4


def test_a_goal_in_an_obstacle_and_a_blocked_point_are_refused(bench):
    handle = bench.target(SECOND)
    until_checked(bench, Verdict("it is inside", goal_is_clear=False))
    assert bench.failure(handle) == "move refused: it is inside"
    handle = bench.send(Point(profile=PROFILE, q=SECOND, duration=1))
    until_checked(bench, BLOCKED)
    assert bench.failure(handle) == "move refused: a ball is in the way"
    bench.settle()
    assert bench.is_at(FIRST)


def test_a_detour_is_not_tried_for_ever(bench):
    handle = bench.target(SECOND)
    bench.run_until(lambda: bench.answers[handle], BLOCKED)
    assert bench.failure(handle) == "move refused: a ball is in the way"


def test_a_blocked_random_goal_is_skipped_in_silence(bench):
    bench.target(SECOND, by_action=False, is_optional=True)
    until_checked(bench, Verdict("it is inside", goal_is_clear=False))
    assert bench.machine.requests.skipped == 1 and not bench.warnings


def test_a_stream_of_blocked_goals_gets_around(bench):
    for step in range(300):
        bench.target(SECOND + 1e-7 * step, by_action=False)
        bench.solved()
        bench.plan()
        bench.tick()
        planning = bench.machine.requests.planning
        is_direct = planning and type(planning.goal).__name__ == "Target"
        bench.judge(BLOCKED if is_direct and np.abs(bench.q - SECOND).max() > 1e-3 else None)
    assert np.abs(bench.q - SECOND).max() < 1e-4


def test_a_jog_is_slowed_as_the_scene_says_until_it_turns_away():
    bench = Bench(has_scene=True).begin_epoch()
    for way, verdict, speed in ((1, Verdict(share=0.25), 0.005), (-1, None, -0.02)):
        for _ in range(20):
            bench.jog([0.02 * way, 0, 0, 0])
            bench.run(2, verdict)
        assert bench.states[-1][1, 0] == pytest.approx(speed, rel=0.02)
    bench.jog([0.02, 0, 0, 0])
    until_checked(bench, Verdict("too fast", share=0.5))
    until_checked(bench, Verdict("too near", share=0))
    assert bench.warnings == ["move refused: too near"]


def test_a_single_jog_toward_an_obstacle_is_slowed_too():
    bench = Bench(has_scene=True).begin_epoch()
    bench.jog([0.02, 0, 0, 0])
    bench.run(40, Verdict(share=0.1))
    assert max(state[1, 0] for state in bench.states) == pytest.approx(0.002, rel=0.02)


def test_a_change_of_the_scene_brakes_only_the_move_that_it_blocks(bench):
    handle = bench.target(1.1 * FIRST)
    bench.run(5)
    bench.obstruction = bench.epoch, 1, "a ball"
    bench.run(5)
    assert not bench.answers[handle]
    bench.obstruction = bench.epoch, 2, "a ball"
    bench.settle()
    assert bench.failure(handle) == "move aborted: the scene has changed, and a ball"
    assert bench.q[0] < FIRST[0]


def test_without_the_scene_node_the_robot_brakes_and_no_move_starts(bench):
    moving = bench.target(SECOND, duration=100)
    bench.run(10)
    bench.is_scene_alive, planned = False, bench.target(THIRD)
    bench.tick(210)
    later = bench.target(THIRD)
    bench.settle()
    assert bench.failure(moving) == f"move aborted: {DEAD}"
    assert bench.failure(planned) == bench.failure(later) == f"move refused: {DEAD}"
    assert bench.index < 500 and not bench.heads_for(THIRD)
    bench.is_scene_alive, handle = True, bench.target(THIRD)
    bench.settle()
    assert bench.failure(handle) == ""


def test_a_goal_waits_for_the_scene_nodes_start_but_not_for_ever():
    bench = Bench(has_scene=True)
    bench.is_scene_alive, handle = False, bench.target(SECOND)
    bench.begin_epoch().settle()
    assert "the scene node does not answer: its first start" in bench.failure(handle)
    assert not bench.plans
