"""The real child process that plans."""

import math
import os
import signal
import time
from pathlib import Path

import numpy as np
import pytest
from coordinator_bench import FILE, FIRST, PROFILE, SECOND

from clarke_core import ClarkeError, load_robot, plan_move
from clarke_core._control.coordinator import Brake, PlanningProcess, Target
from clarke_core._control.coordinator.planning_process import run_job
from clarke_core._control.coordinator.ports import Job
from clarke_core._control.plant import thresholds
from clarke_core._planning.trajectories import Move

ROBOT = load_robot(FILE)
LIMITS = thresholds(ROBOT, False)
MOVE = plan_move(ROBOT, np.zeros(4), FIRST)
TARGET, BRAKE = (
    Job(goal, MOVE, 0.2) for goal in (Target(profile=PROFILE, q=SECOND), Brake(profile=PROFILE))
)


@pytest.fixture(params=[False, True], ids=["polled", "blocking"])
def planner(request):
    yield (planner := PlanningProcess(ROBOT, LIMITS, 60, blocks=request.param))
    planner.close()


def result(planner, job, is_urgent=False, period=0):
    replies, deadline = [], time.monotonic() + 120
    planner.submit(job, replies.append, is_urgent)
    while not replies:
        assert time.monotonic() < deadline
        time.sleep(0.002)
        planner.watch(period)
        planner.poll()
    return replies[0]


def assert_planned(plan, job):
    assert np.array_equal(plan.move._coefficients, run_job(ROBOT, LIMITS, job).move._coefficients)


def test_it_gives_the_plans_and_refusals_of_this_process_and_loads_nothing_large(planner):
    assert_planned(result(planner, TARGET), TARGET)
    refusal = result(planner, Job(Target(profile=PROFILE, q=10 * FIRST), MOVE, 0.2))
    assert isinstance(refusal, ClarkeError) and "travel" in str(refusal)
    libraries = Path(f"/proc/{planner._process.pid}/maps").read_text()
    assert not any(f"/{name}/" in libraries for name in ("numba", "scipy", "rclpy", "matplotlib"))


def test_it_gives_way_to_this_process(planner):
    result(planner, TARGET)
    assert os.getpriority(os.PRIO_PROCESS, planner._process.pid) == min(os.nice(0) + 5, 19)
    assert os.sched_getscheduler(planner._process.pid) == os.SCHED_BATCH


@pytest.mark.parametrize("planner", [False], indirect=True)
def test_a_newer_job_replaces_one_however_large_that_the_child_does_not_read(planner):
    result(planner, TARGET)
    planner._process.send_signal(signal.SIGSTOP)
    large = Move(np.arange(50_001.0), np.zeros((50_000, 8, 4)))
    planner.submit(Job(BRAKE.goal, large, 0), pytest.fail, False)
    assert not planner.is_blocked
    planner.submit(TARGET, pytest.fail, False)
    assert planner.is_blocked
    assert_planned(result(planner, BRAKE, is_urgent=True), BRAKE)
    planner._process.send_signal(signal.SIGCONT)
    assert_planned(result(planner, TARGET), TARGET)


@pytest.mark.parametrize(
    ("fate", "cause"), [(signal.SIGKILL, "has died"), (signal.SIGSTOP, "does not answer")]
)
def test_a_dead_or_hung_child_refuses_a_goal_but_no_brake_and_is_replaced(planner, fate, cause):
    def after_its_end(job):
        assert_planned(result(planner, TARGET), TARGET)
        # A killed child needs a core to end, so its death must be found without any timeout.
        child, planner._patience = planner._process, 0.2 if fate == signal.SIGSTOP else math.inf
        child.send_signal(fate)
        answer, planner._patience = result(planner, job, period=0.05), 60
        assert child.poll() is not None
        return answer

    assert str(after_its_end(TARGET)) == f"the planning process {cause}, and is restarted"
    assert_planned(after_its_end(BRAKE), BRAKE)


def test_the_child_outlasts_ctrl_c_and_ends_with_its_parents_socket(planner):
    planner._process.send_signal(signal.SIGINT)
    assert_planned(result(planner, TARGET), TARGET)
    planner._socket.close()
    assert planner._process.wait(120) == 0
