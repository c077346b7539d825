"""Shifting a move while it runs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from robots import random_robot

from clarke_core import load_robot, plan_move, sample
from clarke_core._planning.trajectories import nudge, rest, with_room
from clarke_core._planning.trajectories.move import add, cut
from clarke_core._robot import actuation, check_limits, clamp

ROBOT = load_robot({"segments": [{"length": 0.1, "joints": 3, "radius": 0.01}] * 2})


def test_a_sum_of_moves_is_their_sum_at_every_time():
    a, b, c, d = sample(ROBOT, 4, 0)
    long, short = plan_move(ROBOT, a, b, via=[c, d]), plan_move(ROBOT, 0 * a, 0.1 * d)
    times = np.linspace(0, long.duration + 1, 500)
    for name in ("position", "velocity", "acceleration"):
        total, *parts = (getattr(move, name)(times) for move in (add(long, short), long, short))
        assert_allclose(total, sum(parts), atol=1e-12)


def test_a_small_shift_at_rest_is_made_whole_and_soon():
    q, shift = sample(ROBOT, 1, 1)[0] / 2, np.array([1e-5, 0, 0, -2e-5])
    move = nudge(ROBOT, rest(q), shift, "polynomial")
    assert_allclose(move.goal, q + shift, atol=1e-15)
    assert move.duration < 0.3


@pytest.mark.parametrize("seed", range(8))
def test_overlapping_nudges_keep_every_limit_and_get_there(seed):
    robot, rng = random_robot(seed), np.random.default_rng(seed)
    start, goal, other = sample(robot, 3, seed)
    move, actuators = plan_move(robot, start, goal), actuation(robot)
    wanted, step = clamp(robot, goal + 0.1 * (other - start)), max(move.duration / 60, 0.05)
    for _ in range(150):
        before = cut(move, step * rng.uniform(0.5, 1), np.inf)
        move = nudge(robot, before, wanted - before.goal, robot.profile)
        times = np.linspace(0, move.duration, 200)
        for name in ("position", "velocity", "acceleration"):
            assert_allclose(getattr(move, name)(0), getattr(before, name)(0), atol=1e-9)
        for name in ("velocity", "acceleration"):
            rates = np.abs(getattr(move, name)(times) @ actuators.matrix.T)
            assert (rates <= getattr(actuators, name) * (1 + 1e-6)).all()
        for q in move.position(times[::20]):
            check_limits(robot, q * (1 - 1e-9) + 1e-9 * start)
    assert_allclose(move.goal, wanted, atol=1e-9)


def test_a_move_with_room_can_be_shifted_at_its_fastest():
    move = with_room(ROBOT, plan_move(ROBOT, [0] * 4, [0.02, 0, 0, 0]), "polynomial")
    shift = np.array([1e-5, 0, 0, 0])
    for time in np.linspace(0, move.duration, 20):
        shifted = nudge(ROBOT, cut(move, time, np.inf), shift, "polynomial")
        assert shifted.goal[0] - move.goal[0] > 0.4e-5
