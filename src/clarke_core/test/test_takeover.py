"""A trajectory that arrives while the robot moves."""

import numpy as np
import pytest
from motions import assert_takes_over, grid, load, off_leg, timed
from numpy.testing import assert_allclose
from robots import one_segment

from clarke_core import plan_move
from clarke_core._planning.trajectories.move import cut, rest
from clarke_core._planning.trajectories.takeover import arrive, just_passed, merge
from clarke_core._planning.trajectories.trajectory import plan_trajectory

ROBOT = one_segment(joints=3)
UNDER_WAY = cut(plan_move(ROBOT, [-0.01, 0], [0.01, 0], duration=15), 7.5, np.inf)  # 2.9 mm/s at 0


def taken_over(move, times, points, velocities=None):
    trajectory = timed(times, np.array(points, dtype=float), velocities)
    path, _ = plan_trajectory(ROBOT, move.position(0), trajectory, "polynomial")
    passed = just_passed(ROBOT, move, path, trajectory.times)
    new = merge(ROBOT, move, path, trajectory.times[passed:], velocities is not None)
    if new:
        assert_takes_over(move, 0, new)
        load(ROBOT, new)
    return new


def test_one_point_is_reached_on_time_or_as_soon_as_the_limits_allow():
    goal = np.array([0.01, 0])
    assert arrive(ROBOT, rest(0 * goal), goal, 2.5).duration == 2.5
    assert load(ROBOT, arrive(ROBOT, rest(0 * goal), goal, 0.1)) == pytest.approx(1)
    assert arrive(ROBOT, UNDER_WAY, goal, 4).duration == 4
    assert arrive(ROBOT, rest(goal), goal, 0).duration == 0


def test_sparse_points_are_met_on_time_without_a_stop():
    points = [[0.005, 0.001], [0.01, 0.003], [0.01, 0.003], [0.015, 0]]
    new = taken_over(UNDER_WAY, [2, 5, 7, 10], points)
    assert_allclose(new.position([2, 5, 7, 10]), points, atol=1e-12)
    assert new.velocity(np.linspace(0, 4))[:, 0].min() > 0.0005


@pytest.mark.parametrize("behind", [0, 1e-4, 1e-3])
def test_dense_points_are_joined_at_speed_though_the_first_is_stale(behind):
    times = np.linspace(0, 4, 401)
    new = taken_over(UNDER_WAY, times, np.outer(0.003 * times - behind, [1, 0]))
    assert new.velocity(np.linspace(0, 3))[:, 0].min() > (0.002 if behind < 0.001 else 0.0005)
    assert 4 <= new.duration < 4.4


def test_a_velocity_of_the_first_point_is_honoured():
    velocities = np.array([[0.002, 0], [0, 0]])
    new = taken_over(UNDER_WAY, [1, 3], [[0.002, 0], [0.004, 0]], velocities)
    assert_allclose(new.velocity(1), velocities[0])


def test_an_early_corner_or_rest_is_not_cut():
    for points in ([[0.001, 0.001], [0.002, 0]], [[0.001, 0], [0.001, 0], [0.003, 0]]):
        new = taken_over(UNDER_WAY, 0.4 * np.arange(1, len(points) + 1), points)
        assert_allclose(new.position(new._times[1:]), points, atol=1e-12)


def test_a_slow_first_leg_is_not_overrun():
    new = taken_over(UNDER_WAY, [20, 25], [[0.003, 0], [0, 0]])
    assert new.velocity(np.linspace(0, 19.9, 500))[:, 0].min() > 0
    assert_allclose(new.position(20), [0.003, 0], atol=1e-12)


def test_the_robot_does_not_return_to_where_it_was_when_the_trajectory_was_sent():
    new = taken_over(UNDER_WAY, [0, 3], [[-0.001, 0], [0.004, 0.004]])
    assert new.position(grid(new))[:, 0].min() >= -1e-12
    assert new.duration == 3


@pytest.mark.parametrize(("time", "point"), [(0.5, [-0.001, 0]), (0, [-0.001, 0.002])])
def test_no_other_first_point_is_left_out(time, point):
    trajectory = timed([time, 5], np.array([point, [0.004, 0]]))
    path, _ = plan_trajectory(ROBOT, UNDER_WAY.position(0), trajectory, "polynomial")
    assert just_passed(ROBOT, UNDER_WAY, path, trajectory.times) == 0


def test_a_horizon_that_is_sent_again_and_again_is_followed():
    move, ahead = rest(np.zeros(2)), np.linspace(0, 1, 11)
    for now in np.arange(40) / 10:
        trajectory = timed(ahead, np.outer(0.003 * (now + ahead), [1, 0]))
        if move.duration:
            move = taken_over(move, trajectory.times, trajectory.points)
        else:
            move = plan_trajectory(ROBOT, move.goal, trajectory, "polynomial")[0]
        assert off_leg(move.position(grid(move)), move.position(0), move.goal)[1] < 1e-9
        move = cut(move, 0.1, np.inf)
    assert move.position(0)[0] == pytest.approx(0.012, abs=0.0015)
