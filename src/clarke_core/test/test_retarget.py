"""The way that a robot takes when it is sent elsewhere, braked or jogged in mid-move."""

import numpy as np
import pytest
from motions import assert_takes_over, grid, in_metres, load, off_leg
from numpy.testing import assert_allclose
from robots import one_segment, paper_robot, random_robot

from clarke_core import plan_move, retarget, sample
from clarke_core._planning.trajectories.jogging import jog
from clarke_core._planning.trajectories.move import cut
from clarke_core._planning.trajectories.retargeting import redirect

ROBOT = one_segment(joints=3, max_bend="120 deg")
RIM = 0.01 * np.radians(120)


def circle(radius, count=60, **options):
    angles = np.linspace(0, 4 * np.pi, count)
    points = radius * np.column_stack([np.cos(angles), np.sin(angles)])
    return plan_move(ROBOT, points[0], points[-1], via=points[1:-1], **options)


def path(robot, move):
    return in_metres(robot, move.position(grid(move)))


def random_motion(seed):
    rng = np.random.default_rng(seed)
    robot = random_robot(seed, limits={"jerk": 0.05} if seed % 3 == 0 else {})
    points = sample(robot, rng.integers(2, 5), seed)
    move = plan_move(robot, points[0], points[-1], via=points[1:-1], duration=rng.choice([0, 60]))
    return rng, robot, move, rng.uniform(0.01, 0.99) * move.duration


@pytest.mark.parametrize("seed", range(40))
def test_a_new_goal_is_reached_with_no_more_detour_than_braking_needs(seed):
    rng, robot, move, time = random_motion(seed)
    here = move.position(time)
    goal = here + (sample(robot, 1, seed + 100)[0] - here) * 10 ** rng.uniform(-4, 0)
    least = rng.choice([0, 10 ** rng.uniform(-1, 2)])
    new = redirect(robot, cut(move, time, np.inf), goal, "polynomial", least)
    assert_takes_over(move, time, new)
    assert_allclose(new.goal, goal, atol=1e-11)
    assert new.duration >= least - 1e-9
    load(robot, new)
    begin, end = in_metres(robot, here), in_metres(robot, goal)
    braking = np.linalg.norm(path(robot, retarget(robot, move, time)) - begin, axis=1).max()
    aside, lost = off_leg(path(robot, new), begin, end)
    assert aside <= max(np.linalg.norm(end - begin) / 4, 2 * braking) + 1e-9
    assert lost <= 2 * braking + 1e-9


@pytest.mark.parametrize("least", [0, 5, 60])
@pytest.mark.parametrize("share", [0.1, 0.3, 0.5, 0.7])
def test_a_goal_further_ahead_is_not_passed(share, least):
    move = plan_move(ROBOT, [0, 0], [0.01, 0])
    remainder = cut(move, share * move.duration, np.inf)
    new = redirect(ROBOT, remainder, np.array([0.015, 0]), "polynomial", least)
    assert max(off_leg(path(ROBOT, new), new.position(0), new.goal)) < 1e-9


def test_the_goal_of_a_detour_or_of_a_slow_move_is_then_reached_directly():
    detour = plan_move(ROBOT, [0, 0], [0.01, 0], via=[[0.005, 0.015]])
    assert path(ROBOT, retarget(ROBOT, detour, 0.2, [0.01, 0]))[:, 1].max() < 0.002
    slow = plan_move(ROBOT, [0, 0], [0.01, 0], duration=100)
    assert retarget(ROBOT, slow, 10, [0.01, 0]).duration < 3


def test_the_same_goal_again_changes_nothing():
    move = plan_move(ROBOT, [0, 0], [0.01, 0])
    for time in np.linspace(0.01, 0.99, 30) * move.duration:
        assert retarget(ROBOT, move, time, [0.01, 0]).duration == pytest.approx(
            move.duration - time
        )


@pytest.mark.parametrize("jerk", [None, 0.1])
@pytest.mark.parametrize("least", [0, 0.02, 0.5])
@pytest.mark.parametrize("speed", [0.0003, 0.003])
def test_goals_streamed_along_a_ramp_are_followed_and_never_passed(speed, least, jerk):
    robot = paper_robot(1, limits={"jerk": jerk} if jerk else {})
    move = plan_move(robot, [0, 0], [0, 0])
    for time in np.arange(1, 201) * 0.02:
        goal = np.array([speed * time, 0])
        move = redirect(robot, cut(move, 0.02, np.inf), goal, "polynomial", least)
        assert move.position(np.linspace(0, move.duration))[:, 0].max() <= goal[0] + 1e-9
        assert move.velocity(0)[0] >= -1e-9
    assert move.position(0)[0] > speed * 3.4


@pytest.mark.parametrize("seed", range(30))
def test_a_brake_is_quick_and_stays_on_the_path(seed):
    _, robot, move, time = random_motion(seed)
    stop = retarget(robot, move, time)
    assert_takes_over(move, time, stop)
    load(robot, stop)
    assert stop.duration < 3.5  # From full speed, the acceleration limit alone takes 1 s.
    ahead = in_metres(robot, move.position(time + np.linspace(0, stop.duration, 4000)))
    samples = in_metres(robot, stop.position(np.linspace(0, stop.duration, 50)))
    gaps = np.linalg.norm(samples[:, None] - ahead, axis=2)
    assert gaps.min(axis=1).max() < 2e-5
    assert np.diff(gaps.argmin(axis=1)).min() >= -1


@pytest.mark.parametrize("radius", [0.002, 0.01, RIM])
@pytest.mark.parametrize("profile", ["polynomial", "time_optimal"])
def test_a_brake_on_a_circle_stays_on_it_even_at_the_bend_limit(radius, profile):
    move = circle(radius)
    for time in np.linspace(0.1, 0.8, 8) * move.duration:
        stop = retarget(ROBOT, move, time, profile=profile)
        load(ROBOT, stop)
        assert stop.duration < 3.5
        assert_allclose(np.linalg.norm(path(ROBOT, stop), axis=1), radius, atol=5e-5)


@pytest.mark.parametrize("seed", range(8))
def test_a_jog_keeps_to_its_ray_and_never_backs_up(seed):
    """Messages come unevenly, some too late, and the ray ends at a limit."""
    rng = np.random.default_rng(seed)
    robot = random_robot(seed, limits={"jerk": 0.05} if seed % 2 else {})
    start, toward = sample(robot, 2, seed)
    velocity = (toward - start) * 10 ** rng.uniform(-1.5, 1)
    move, samples = plan_move(robot, start, start), []
    for gap in 10 ** rng.uniform(-2, -0.3, 120):
        move = jog(robot, move, velocity, 0.15, "polynomial")
        samples.append(move.position(np.linspace(0, gap, 10)))
        move = cut(move, gap, np.inf)
    samples = in_metres(robot, np.vstack(samples))
    begin, heading = in_metres(robot, start), in_metres(robot, velocity)
    assert max(off_leg(samples, begin, begin + 1e3 * heading)) < 1e-8
    assert np.linalg.norm(samples[-1] - begin) > 0.001
