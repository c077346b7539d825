"""The coordinator with goals that thread the body along a path."""

from dataclasses import replace

import numpy as np
import pytest
from coordinator_bench import PROFILE, Bench

from clarke_core._control.coordinator import Aim, Follow
from clarke_core._planning.trajectories import rest

_ANGLES = np.linspace(0.3, 12, 40)
SPIRAL = 2e-4 * _ANGLES[:, None] * np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)] * 2)
WAY = rest(np.array([0.1, 0.2, 0.3]))


class Following(Bench):
    """It notes the goals that are solved, and planned. A query brings its `reference`."""

    def __init__(self):
        super().__init__()
        self.asked, self.planned = [], []
        self.begin_epoch()

    def submit(self, job, reply, is_urgent):
        self.planned.append(job.goal)
        super().submit(job, reply, is_urgent)

    def solve(self, query, goal, reply):
        self.asked.append(goal)
        super().solve(query, goal, lambda plan: reply(replace(plan, reference=query["reference"])))

    def follow(self, points=SPIRAL, reference=None, aim=None):
        return self.send(
            Follow(profile=PROFILE), query={"points": points, "reference": reference}, aim=aim
        )


@pytest.mark.parametrize(
    "interrupt",
    [
        lambda bench, handle: bench.machine.cancel(handle),
        lambda bench, _: bench.brake(),
        lambda bench, _: bench.follow(SPIRAL[:3]),
    ],
)
def test_a_brake_keeps_to_the_way_without_a_scene(interrupt):
    bench = Following()
    handle = bench.follow()
    bench.run(70)
    interrupt(bench, handle)
    bench.run_until(lambda: len(bench.plans) > 1)
    (_, move), (_, brake) = bench.plans
    curve = move.position(np.linspace(0, move.duration, 20_000))
    for q in brake.position(np.linspace(0, brake.duration, 10)):
        assert np.linalg.norm(curve - q, axis=1).min() < 1e-6
    assert bench.planned[-1].brakes_on_path
    bench.settle()
    bench.target(SPIRAL[-1])
    bench.run(10)
    bench.brake()
    bench.settle()
    assert not bench.planned[-1].brakes_on_path


def test_only_the_solution_that_runs_is_no_trial():
    bench = Following()
    first = bench.follow()
    bench.run(60)
    second = bench.follow(SPIRAL[:3])
    bench.settle()
    assert [goal.passes_origin for goal in bench.asked] == [False, True, False]
    assert np.array_equal(bench.asked[-1].origin, bench.plans[1][1].goal)
    assert "preempted" in bench.failure(first) and not bench.failure(second)


def test_lockstep_waits_for_the_way_but_not_for_the_trackers_first_report():
    bench = Following()
    bench.follow(aim=Aim(on_path=True))
    bench.tick()
    assert not bench.machine.is_waiting
    bench.report()
    bench.tick()
    assert bench.machine.is_waiting
    bench.run(1)
    assert not bench.machine.is_waiting


@pytest.mark.parametrize("state", ["good", "blind", "dead", "unheard"])
def test_a_retraction_is_corrected_if_the_tracker_is_good_and_else_goes_back_without(state):
    bench = Following()
    if state != "unheard":
        bench.report(problem="the marker is lost" if state == "blind" else "")
    bench.tick(200 if state == "dead" else 1)
    handle = bench.follow(SPIRAL[:3], reference=WAY)
    bench.run_until(lambda: bench.plans)
    if state == "good":
        assert np.array_equal(bench.tracked[1].reference.goal, WAY.goal)
    else:
        bench.settle()
        ((failure, remark, _),) = bench.answers[handle]
        assert not (failure or bench.holds or bench.tracked[1]) and "does not correct" in remark
        assert not (bench.warnings or bench.machine.requests.remark)
