"""What the robot does when ticks pass while a move is being planned."""

import numpy as np
import pytest
from harness import Lab
from numpy.testing import assert_allclose
from scripted_plant import ScriptedPlant
from trajectory_msgs.msg import JointTrajectory

from clarke_interfaces.msg import PlantStatus

FIRST = np.array([0.016, 0.0, -0.004, 0.002])
SECOND = np.array([0.002, -0.003, 0.0, 0.002])
THIRD = np.array([0.001, 0.002, 0.001, 0.0])


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("planning")) as lab:
        yield ScriptedPlant(lab)


@pytest.fixture
def plant(shared):
    """A robot at speed, on its way to FIRST."""
    shared.begin_epoch(np.zeros(4))
    shared.aim(FIRST)
    shared.run(200)
    assert shared.states[-1][1, 0] > 0.002
    yield shared
    shared.assert_smooth()


@pytest.mark.parametrize("ticks", [0, 10, 20, 30, 70, 200])
def test_a_new_goal_takes_over_smoothly_however_long_its_plan_takes(plant, ticks):
    plant.aim(SECOND)
    plant.tick(10 + ticks)
    plant.work()
    assert 10 <= plant.plans[-1].start_tick - plant.index <= 60 + 2 * ticks
    plant.settle()
    assert len(plant.plans) == 2
    assert_allclose(plant.states[-1][0], SECOND, atol=1e-12)


@pytest.mark.parametrize("steps", [0, 1, 2])
def test_a_planned_move_reaches_every_segment_in_time_in_a_rush_of_ticks(plant, steps):
    plant.aim(SECOND)
    plant.tick(10)
    plant.work(most=1 + steps)
    plant.tick(100)
    assert plant.motion.plan == 2


def test_the_newest_goal_wins_over_one_that_is_being_planned(plant):
    handle = plant.send(q=SECOND.tolist())
    plant.tick(10)
    plant.aim(THIRD)
    plant.tick(20)
    assert_allclose(plant.motion.goal, THIRD)
    plant.settle()
    assert_allclose(plant.states[-1][0], THIRD, atol=1e-12)
    assert plant.result(handle).message == "preempted by a newer goal"


def test_a_stream_that_is_quicker_than_its_plans_is_followed(plant):
    for step in range(30):
        for part in range(3):
            plant.aim(SECOND + 1e-5 * (3 * step + part))
            plant.tick(10)
        plant.work()
    assert len(plant.plans) > 25
    assert np.abs(plant.states[-1][0] - SECOND).max() < 1e-3


def test_a_brake_replaces_the_plan_under_way(plant):
    handle = plant.send(q=SECOND.tolist())
    plant.tick(10)
    plant.brake()
    asked = plant.index
    plant.settle()
    assert plant.plans[-1].start_tick <= asked + 70
    assert not plant.heads_for(SECOND)
    assert plant.states[-1][0, 0] < 0.75 * FIRST[0]
    assert plant.result(handle).message == "canceled"


def test_neither_goals_nor_more_brakes_undo_a_brake_that_is_being_planned(plant):
    plant.brake()
    for _ in range(2):
        plant.tick(10)
        plant.brake()
        plant.aim(SECOND)
    plant.work()
    assert len(plant.plans) == 2
    assert not plant.heads_for(SECOND)
    plant.settle()
    assert_allclose(plant.states[-1][0], SECOND, atol=1e-12)


@pytest.mark.parametrize("is_finished", [False, True])
def test_canceling_a_goal_that_is_being_planned_stops_the_robot(plant, is_finished):
    handle = plant.send(q=SECOND.tolist())
    plant.tick(10)
    plant.answer(handle.cancel_goal_async())
    if is_finished:
        plant.work()
    plant.settle()
    assert not plant.heads_for(SECOND)
    assert plant.states[-1][0, 0] < 0.75 * FIRST[0]
    assert plant.result(handle).message == "canceled"


def test_a_brake_does_not_start_before_a_move_with_a_long_lead(plant):
    plant.aim(SECOND)
    plant.tick(100)
    plant.work()
    plant.brake()
    plant.settle()
    assert plant.plans[-1].start_tick == plant.plans[-2].start_tick


def test_a_hold_voids_the_plan_under_way(plant):
    handle = plant.send(q=SECOND.tolist())
    plant.tick(10)
    plant.begin_epoch(THIRD, PlantStatus.HOLD, "the test says so")
    plant.begin_epoch(THIRD)
    plant.run(100)
    assert not plant.plans
    assert_allclose(plant.states[-1][0], THIRD)
    assert plant.result(handle).message == "move aborted: the test says so"


def test_a_goal_with_an_empty_trajectory_is_one_brake(plant):
    handle = plant.send(trajectory=JointTrajectory(joint_names=plant.robot.joint_names))
    plant.settle()
    assert len(plant.plans) == 2
    result = plant.result(handle)
    assert result.success
    assert_allclose(result.q, plant.states[-1][0], atol=1e-12)
