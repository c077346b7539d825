"""A recorded motion as trajectories, and where its zeros change."""

import numpy as np
import pytest
from any_robot import any_robot
from numpy.testing import assert_allclose, assert_array_equal
from robots import one_segment, paper_robot
from scipy.spatial import cKDTree

from clarke_core import plan_move, sample
from clarke_core._control.plant import GuardState
from clarke_core._control.runs import ZeroWatch, passages, tip_difference
from clarke_core._planning.trajectories import MAX_POINTS, Trajectory, join, plan_trajectory

RATE = 100
RAMP = np.linspace(0, 1, RATE + 1)[:, None]  # One second.


def cut(q, rest=2.0, speed=1.0):
    return passages(np.arange(len(q)), q, RATE, rest, speed)


def still(value, seconds):
    return np.full((seconds * RATE, 1), float(value))


@pytest.mark.parametrize("seed", range(3))
def test_any_robot_takes_the_same_way_in_about_the_same_time(seed):
    robot = any_robot(seed)
    a, b, c = sample(robot, 3, seed)
    move = join(plan_move(robot, a, b), plan_move(robot, b, c))
    (found,) = cut(move.position(np.arange(0, move.duration + 0.02, 1 / RATE)))
    count = len(found.times)
    rates, given = np.zeros((count, 2, robot.dof)), np.zeros((count, 2), dtype=bool)
    again = plan_trajectory(robot, a, Trajectory(found.times, found.points, rates, given), "paper")[
        0
    ]
    assert_allclose(again.goal, c, atol=1e-12)
    assert again.duration == pytest.approx(move.duration, rel=0.03)
    way, new = (
        m.position(np.linspace(0, m.duration, n)) * robot._weights
        for m, n in ((move, 50_000), (again, 500))
    )
    assert cKDTree(way).query(new)[0].max() < 1e-5


@pytest.mark.parametrize(
    ("rest", "speed", "seconds"), [(2, 1, 3 + 1 + 2), (100, 1, 3 + 1 + 60), (0, 1, 3), (2, 0.5, 10)]
)
def test_long_rests_are_cut_and_those_at_the_ends_are_dropped(rest, speed, seconds):
    q = [still(0, 9), RAMP, still(1, 1)[1:], 1 + RAMP, still(2, 60)[1:], 2 + RAMP, still(3, 9)]
    (found,) = cut(np.vstack(q), rest, speed)
    assert found.times[-1] == pytest.approx(seconds, abs=0.021)
    assert found.rows[0] == 9 * RATE and np.diff(found.times).min() > 0


def test_no_passage_leads_across_a_hold_or_a_lost_tick():
    q = np.vstack([RAMP, still(np.nan, 1), still(7, 1), still(np.nan, 1), 5 + RAMP, 8 + RAMP])
    ticks = np.arange(len(q))
    ticks[-len(RAMP) :] += 1
    ends = [passage.points[[0, -1], 0] for passage in passages(ticks, q, RATE, 2)]
    assert_array_equal(ends, [[0, 1], [5, 6], [8, 9]])
    assert cut(still(1, 3)) == cut(still(np.nan, 1)) == []


def test_a_long_motion_is_cut_where_it_is_slowest():
    q = np.sin(np.arange(600 * RATE) / RATE)[:, None]
    found = cut(q)
    assert len(found) < 9 and max(len(passage.times) for passage in found) <= MAX_POINTS
    assert [p.rows[0] for p in found] == [0, *(p.rows[-1] for p in found[:-1])]
    assert found[-1].rows[-1] == len(q) - 1
    assert all(abs(passage.points[0, 0]) > 0.998 for passage in found[1:])


def test_the_tips_of_two_straight_robots_differ_by_their_lengths():
    longer = one_segment(joints=5)
    assert tip_difference(paper_robot(1), longer, np.zeros((1, 2))) == pytest.approx(0.03)


READY, RUNNING, HOLD = GuardState.READY, GuardState.RUNNING, GuardState.HOLD


@pytest.mark.parametrize(
    ("before", "after", "jump", "has_changed"),
    [
        ((1, HOLD, True), (2, READY, False), 0, True),
        ((1, HOLD, True), (2, HOLD, False), 0, False),
        ((1, RUNNING, False), (2, READY, False), 0.01, True),
        ((1, HOLD, False), (3, HOLD, False), 0.01, True),
        ((1, HOLD, False), (2, READY, False), 1e-4, False),
        ((1, RUNNING, False), (2, HOLD, False), 0.01, False),
        ((1, RUNNING, False), (1, RUNNING, False), 0.01, False),
    ],
    ids=["homed", "not homed", "told", "told in a hold", "resumed", "a fault", "a late reading"],
)
def test_new_zeros(before, after, jump, has_changed):
    watch = ZeroWatch(paper_robot(1))
    assert not watch.have_changed(*before, np.zeros(5))
    assert watch.have_changed(*after, np.full(5, jump)) == has_changed
