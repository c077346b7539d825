"""Moves, takeovers and jogs of every kind of robot, also from and to the edges of its limits."""

import numpy as np
import pytest
from any_robot import any_robot
from motions import assert_keeps_to_legs, assert_takes_over, load, off_leg, timed
from numpy.testing import assert_allclose

from clarke_core import (
    ClarkeError,
    forward_kinematics,
    load_robot,
    plan_line,
    plan_move,
    retarget,
    sample,
    tip_jacobian,
)
from clarke_core._planning.trajectories import (
    TipJog,
    brake_on_path,
    cut,
    jog,
    jog_velocity,
    merge,
    nudge,
    plan_trajectory,
    rest,
)
from clarke_core._robot import PROFILES, clamp, home

SEEDS = pytest.mark.parametrize("seed", range(7))


def with_edges(robot, count, rng):
    """Random configurations, of whose blocks many are on a rim, an edge or an apex."""
    q = sample(robot, 2 * count, rng)
    return clamp(robot, home(robot) + 1.5 * (q[:count] - q[count:]))


def profile_of(seed):
    if PROFILES[seed % 3] == "time_optimal":
        pytest.importorskip("ruckig")
    return PROFILES[seed % 3]


@SEEDS
def test_via_points_and_trajectories_keep_to_their_legs(seed):
    robot, rng = any_robot(seed), np.random.default_rng(seed)
    points = with_edges(robot, 6, rng)
    points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
    move = plan_move(robot, points[0], points[-1], via=points[1:-1], profile=profile_of(seed))
    wanted = timed(np.cumsum(rng.uniform(0.5, 8, len(points) - 1)), points[1:])
    for each in (move, plan_trajectory(robot, points[0], wanted, "polynomial")[0]):
        load(robot, each)
        if len(points) > 2:
            assert_keeps_to_legs(robot, each, points, slack=1e-10)


@SEEDS
def test_takeovers_and_brakes_keep_the_limits(seed):
    robot, rng, profile = any_robot(seed), np.random.default_rng(seed), profile_of(seed)
    start, first, *goals = with_edges(robot, 6, rng)
    move = plan_move(robot, start, first, profile=profile)
    for goal in goals:
        time = rng.uniform(0.1, 0.98) * move.duration
        left, new = cut(move, time, np.inf), retarget(robot, move, time, goal, profile=profile)
        wanted = timed([1.0, 2.0], np.array([goal, start]))
        path = plan_trajectory(robot, left.position(0), wanted, profile)[0]
        others = [
            retarget(robot, move, time, profile=profile),
            brake_on_path(robot, left, profile),
            merge(robot, left, path, wanted.times, False),
            nudge(robot, left, 0.01 * (goal - start), profile),
        ]
        for each in (new, *others):
            if each and each.duration:
                assert_takes_over(move, time, each)
                load(robot, each)
        assert_allclose(new.goal, goal, rtol=0, atol=1e-11)
        move = new


@SEEDS
def test_a_jog_leaves_an_edge_and_stops_short_of_the_next(seed):
    robot, rng = any_robot(seed), np.random.default_rng(seed)
    start, aim = with_edges(robot, 1, rng)[0], sample(robot, 1, rng)[0]
    step = plan_move(robot, start, aim).duration / 10
    rates, move = (aim - start) / (10 * step), rest(start)
    for _ in range(25):
        new = jog(robot, cut(move, step, np.inf), rates, 2 * step, "polynomial")
        assert_takes_over(move, step, move := new)
        if move.duration:
            load(robot, move)
    share = (move.goal - start) @ (aim - start) / np.square(aim - start).sum()
    assert share > 0.6
    assert_allclose(move.goal, start + share * (aim - start), rtol=0, atol=1e-9)


def catheter(joints=1, speed=0.02, **tip):
    stage = [
        {
            "name": "insertion",
            "slide": "z",
            "range": [0, 0.3],
            "velocity": speed,
            "acceleration": 0.1,
        },
        {"name": "roll", "turn": "z", "range": ["-540 deg", "540 deg"], "velocity": 2.0},
    ]
    holes = tip or {"joints": joints}
    shaft = {"length": 0.1, "joints": 0, "body_radius": 0.003}
    return load_robot(
        {"stage": stage, "segments": [shaft, {"length": 0.06, "radius": 0.002} | holes]}
    )


def places(robot, q):
    return forward_kinematics(robot, q)[..., :3, 3]


def test_a_point_on_an_edge_of_a_sector_is_passed_at_speed():
    robot = catheter(angles=[0.3, 2.0])
    along, inward = np.array([[np.cos(0.3), np.sin(0.3)], [-np.sin(0.3), np.cos(0.3)]]) * 1e-3
    bends = np.array([along + 0.1 * inward, 2 * along, 3 * along + 0.5 * inward])
    points = np.hstack([np.zeros((3, 2)), bends])
    move = plan_move(robot, points[0], points[2], via=points[1:2])
    load(robot, move)
    assert move.velocity(move._times[1])[2:] @ along / 1e-3 > 0.8 * 2e-3 / move.duration


def test_a_quick_slide_does_not_swing_out_while_the_segments_take_their_time():
    robot = catheter(speed=10.0)
    points = np.array([[0, 0, 0], [0.2, 0, 1e-4], [0.2, 1, 0.004], [0, 1, 0.004]])
    move = plan_move(robot, points[0], points[3], via=points[1:3])
    assert move.position(np.linspace(0, move.duration, 500))[:, 0].max() < 0.2011


def test_noise_on_an_axis_is_smoothed_by_no_more_than_the_tolerance():
    robot, times = catheter(speed=1.0), np.arange(200) / 100
    points = np.outer(0.1 + 0.01 * times, [1, 0, 0])
    points[:, 0] += np.random.default_rng(0).normal(0, 1e-4, 200)
    move, note = plan_trajectory(robot, points[0], timed(times, points), "polynomial")
    assert "noise is smoothed" in note
    assert 1e-4 < np.abs(move.position(move._times[-200:]) - points).max() <= 2.5e-4 + 1e-12


@pytest.mark.parametrize(
    ("joints", "start", "target"),
    [(2, [0, 0, 0], [0, 0.03, 0.18]), (1, [0.05, 0, 0.002], [-0.03, 0, 0.2])],
)
def test_a_catheter_rolls_where_it_is_straight_to_follow_a_line(joints, start, target):
    robot = catheter(joints)
    load(robot, move := plan_line(robot, start, target))
    tips = places(robot, move.position(np.linspace(0, move.duration, 1000)))
    assert_allclose(tips[-1], target, atol=1e-6)
    aside, lost = off_leg(tips, tips[0], tips[-1])
    assert aside < 1e-4 and lost < 1e-5


def test_a_planar_robot_says_why_it_follows_no_line():
    robot = load_robot({"segments": [{"length": 0.06, "joints": 2, "radius": 0.002}]})
    with pytest.raises(ClarkeError, match="with 1 coordinate, the tip cannot go every way"):
        plan_line(robot, [0.001], places(robot, [0.003]))
    assert not jog_velocity(robot, np.array([0.001]), [0, 0.01, 0, 0, 0, 0]).any()


@SEEDS
def test_a_tip_jog_finds_a_way_that_the_limits_leave(seed):
    robot, rng = any_robot(seed), np.random.default_rng(seed)
    start, jacobian = home(robot), tip_jacobian(robot, home(robot))[:3]
    for aim in sample(robot, 5, rng):
        way = jacobian @ (aim - start)
        way /= np.linalg.norm(way)
        rates = jog_velocity(robot, start, np.append(0.002 * way, [0, 0, 0]))
        assert jacobian @ rates @ way > 0.95 * np.linalg.norm(jacobian @ rates) > 0
        assert jog(robot, rest(start), rates, 0.15, "polynomial").duration


@pytest.mark.parametrize("speed", [0.002, 0.02, 0.5])
@pytest.mark.parametrize("way", [(1, 0, 0), (0, 0, 1), (0.6, 0, 0.8)])
def test_a_tip_jog_from_home_uses_the_slide_to_hold_its_line(way, speed):
    robot = catheter(speed=speed)
    steering, move, tips = TipJog(robot), rest(home(robot)), []
    for tick in range(100):
        tips.append(places(robot, q := move.position(0)))
        rates = steering.rates(q, np.append(0.01 * np.array(way), [0, 0, 0]), 0.02 * tick)
        move = jog(robot, cut(move, 0.02, np.inf), rates, 0.15, "polynomial")
    assert (tips[-1] - tips[0]) @ way > min(0.015, speed)
    assert off_leg(np.array(tips), tips[0], tips[0] + way)[0] < 2e-4
