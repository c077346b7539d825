import importlib.util

import numpy as np
import pytest
from motions import assert_takes_over, load
from numpy.testing import assert_allclose
from robots import paper_robot, random_robot

import clarke_core as clarke
from clarke_core import ClarkeError, decode, plan_move, retarget, sample
from clarke_core._planning.trajectories.jogging import jog
from clarke_core._planning.trajectories.move import cut
from clarke_core._robot.limits import clamp

NO_RUCKIG = importlib.util.find_spec("ruckig") is None
OPTIMAL = pytest.param("time_optimal", marks=pytest.mark.skipif(NO_RUCKIG, reason="needs ruckig"))
PROFILES = ["polynomial", OPTIMAL]


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("seed", range(8))
def test_a_move_keeps_the_actuator_limits_and_reaches_one(seed, profile):
    robot = random_robot(seed)
    start, goal = sample(robot, 2, seed)
    move = plan_move(robot, start, goal, profile=profile)
    assert load(robot, move) > 0.9999
    assert_allclose(
        move.position([-1, 0, move.duration, 1e5]), [start, start, goal, goal], atol=1e-12
    )


def test_the_polynomial_is_c3_at_its_ends():
    move = plan_move(paper_robot(), np.zeros(8), np.full(8, 0.01))
    for rate in (move.velocity, move.acceleration, move.jerk):
        assert np.abs(rate([1e-7, move.duration - 1e-7])).max() < 1e-7


def test_the_papers_timing_is_safe_but_slower():
    robot = paper_robot()
    start, goal = sample(robot, 2, 0)
    printed = plan_move(robot, start, goal, profile="paper")
    assert load(robot, printed) < 0.7
    assert plan_move(robot, start, goal, duration=30).duration == 30


def test_a_jerk_limit_holds():
    robot = paper_robot(limits={"jerk": 0.002})
    move = plan_move(robot, *sample(robot, 2, 0))
    jerk = decode(robot, move.jerk(np.linspace(0, move.duration, 1001)))
    assert np.abs(jerk).max() == pytest.approx(0.002)


def test_a_joint_move_carries_pretension_within_the_limits():
    robot = paper_robot()
    goal = decode(robot, sample(robot, 1, 0)[0]) + 0.004
    move = clarke.plan_joint_move(robot, np.zeros(20), goal)
    assert_allclose(move.position(move.duration), goal)
    assert np.abs(move.velocity(move.duration / 2)).max() == pytest.approx(0.01)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("at_limit", [False, True])
def test_via_points_are_passed_without_stopping(seed, at_limit):
    robot = random_robot(seed)
    points = clamp(robot, sample(robot, 6, seed) * (100 if at_limit else 0.8))
    move = plan_move(robot, points[0], points[-1], via=points[1:-1])
    assert load(robot, move) > 0.99
    assert_allclose(move.position(move._times), points, atol=1e-12)
    if not at_limit:
        assert np.abs(move.velocity(move._times[1:-1])).max(axis=1).min() > 1e-5


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("share", [0.02, 0.28, 0.5, 0.724, 0.97], ids=str)
@pytest.mark.parametrize("seed", range(4))
def test_retargeting_and_cancel_have_no_step(seed, share, profile):
    """The polynomial has its peak speed at 0.5, and brakes hardest at 0.724."""
    robot = random_robot(seed, profile=profile)
    start, edge, goal = clamp(robot, sample(robot, 3, seed) * [[1], [100], [100]])
    move = plan_move(robot, start, edge)
    time = share * move.duration
    for target in (goal, edge + 1e-15, move.position(time) + 1e-15, None):
        new = retarget(robot, move, time, target)
        assert_takes_over(move, time, new)
        load(robot, new)
        if target is None:
            assert new.duration <= move.duration - time + 1e-9
        else:
            assert_allclose(new.goal, target, atol=1e-11)


@pytest.mark.parametrize("profile", PROFILES)
def test_goals_a_hair_apart(profile):
    robot = paper_robot()
    move = plan_move(robot, np.zeros(8), np.full(8, 1e-15), profile=profile)
    assert move.duration < 1e-3
    load(robot, move)


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("stream", ["random", "rim"])
def test_a_stream_of_goals_at_50_hz(profile, stream):
    robot = paper_robot(profile=profile)
    angles = np.arange(150) * 0.004
    rim = np.tile(np.column_stack([np.cos(angles), np.sin(angles)]), 4)
    goals = clamp(robot, rim if stream == "rim" else sample(robot, 150, 0) + 0.01)
    move = plan_move(robot, 0.8 * goals[0], goals[0])
    for index, goal in enumerate(goals):
        move, old = retarget(robot, move, 0.02, goal), move
        assert_takes_over(old, 0.02, move)
        if index % 5 == 0:
            load(robot, move)
    assert_allclose(move.goal, goals[-1], atol=1e-12)
    assert np.abs(move.position(0) - 0.8 * goals[0]).max() > 0.002


def test_a_jog_reaches_its_speed_and_stops_before_the_bend_limit():
    robot, speeds = paper_robot(1), []
    move = plan_move(robot, [0, 0], [0, 0])
    for _ in range(150):
        old = move
        move = jog(robot, cut(old, 0.05, np.inf), np.array([0.005, 0]), 0.15, "polynomial")
        assert_takes_over(old, 0.05, move)
        load(robot, move)
        speeds.append(move.velocity(0)[0])
    assert speeds[50] == pytest.approx(0.005, rel=0.02)
    assert move.goal[0] > 0.019


@pytest.mark.parametrize("is_pose", [False, True])
def test_the_tip_follows_a_line(is_pose):
    robot = paper_robot()
    start = np.array([0.008, 0, -0.01, 0.002, 0.004, 0.006, 0, -0.005])
    pose = clarke.forward_kinematics(robot, start)
    begin, step = pose[:3, 3].copy(), np.array([0.02, -0.02, -0.01])
    pose[:3, 3] += step
    move = clarke.plan_line(robot, start, pose if is_pose else pose[:3, 3])
    load(robot, move)
    t = np.linspace(0, move.duration, 500)
    offsets = clarke.forward_kinematics(robot, move.position(t))[:, :3, 3] - begin
    assert np.linalg.norm(np.cross(offsets, step / 0.03), axis=1).max() < 1e-4
    assert_allclose(offsets[-1], step, atol=1e-6)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"goal": [0, 0, 0.02287, 0]}, "segment_2 would bend 131.0 deg.*max_bend is 120.0"),
        ({"goal": [0, np.nan, 0, 0]}, "segment_1_rho_im"),
        ({"goal": np.zeros((2, 4))}, "must have shape"),
        ({"via": [[1, 0, 0, 0]]}, r"via\[0\], segment_1"),
        ({"via": np.zeros((1001, 4))}, "limit of 1000"),
        ({"profile": "fast"}, "unknown profile"),
        ({"duration": -1}, "duration"),
    ],
)
def test_bad_moves_are_refused_with_the_reason(options, words):
    with pytest.raises(ClarkeError, match=words):
        plan_move(paper_robot(2), np.zeros(4), **{"goal": np.zeros(4), **options})
