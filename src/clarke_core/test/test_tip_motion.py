"""Tip goals, lines and jogs: their tolerances, and the way that they take."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from robots import one_segment, paper_robot, random_robot

from clarke_core import ClarkeError, forward_kinematics, plan_line, sample, solve_ik, tip_jacobian
from clarke_core._models.arcs import about, to_rotation_vectors
from clarke_core._planning.trajectories.tip_goal import reach
from clarke_core._planning.trajectories.tip_motion import jog_velocity
from clarke_core._robot.limits import clamp
from clarke_core._robot.robot import total_length

SINGLE = one_segment(joints=3)
ROBOTS = [SINGLE, paper_robot(2), paper_robot(4), *map(random_robot, (1, 4, 5, 8, 11))]
KINDS = ["position", "direction", "pose"]
ROUNDED = [0.0245, 0, 0.0959]  # 0.02 mm off the single segment's dome.


def starts(robot, count, seed):
    """Straight, nearly straight, ordinary, and at the limits."""
    scales = np.resize([0, 1e-3, 0.1, 1, 1, 3], count)
    return clamp(robot, sample(robot, count, seed) * scales[:, None])


def trips(robot, count, seed):
    """Yield starts with goals from 0.003 to 2.5 rad away."""
    rng = np.random.default_rng(seed)
    for start in starts(robot, count, seed):
        way = rng.normal(size=robot.dof)
        way *= robot._units / np.linalg.norm(way) * 10 ** rng.uniform(-2.5, 0.4)
        yield start, clamp(robot, start + way)


def aim(pose, kind):
    return pose if kind == "pose" else pose[:3, 3], pose[:3, 2] if kind == "direction" else None


def way(robot, *path):
    return np.linalg.norm(np.diff(path, axis=0) / robot._units, axis=1).sum()


def angle(a, b, kind):
    if kind == "pose":
        return np.linalg.norm(to_rotation_vectors(a[..., :3, :3] @ b[:3, :3].T), axis=-1)
    sines = np.linalg.norm(np.cross(a[..., :3, 2], b[:3, 2]), axis=-1)
    return np.arctan2(sines, a[..., :3, 2] @ b[:3, 2])


def test_a_tip_goal_forgives_rounding_and_solve_ik_does_when_told(either_backend):
    assert not solve_ik(SINGLE, ROUNDED).success
    result = solve_ik(SINGLE, ROUNDED, position_tolerance=1e-4)
    assert result.success
    assert result.position_error == pytest.approx(2e-5, rel=0.2)
    assert_allclose(reach(SINGLE, ROUNDED, np.zeros(2), None), result.q, atol=1e-7)
    with pytest.raises(ClarkeError, match=r"out of reach.*tolerance is 0\.1 mm and 0\.1 deg"):
        reach(SINGLE, [0.0245, 0, 0.0961], np.zeros(2), None)


@pytest.mark.parametrize(
    ("position", "degrees", "success"),
    [(1e-4, 2.1, True), (2e-3, 0.1, True), (1e-3, 1, True), (1e-4, 1.5, False), (1e-3, 0.1, False)],
)
def test_one_error_is_traded_for_the_other(either_backend, position, degrees, success):
    """Bending by 2° more turns the tip as wanted, and moves it by 1.7 mm."""
    target = forward_kinematics(SINGLE, [0.005, 0]) @ about(1, np.radians(2))
    result = solve_ik(
        SINGLE, target, position_tolerance=position, orientation_tolerance=np.radians(degrees)
    )
    tip = forward_kinematics(SINGLE, result.q)
    misses = np.linalg.norm(tip[:3, 3] - target[:3, 3]), angle(tip, target, "pose")
    assert_allclose([result.position_error, result.orientation_error], misses, atol=1e-12)
    assert result.success == success == (misses[0] < position and misses[1] < np.radians(degrees))


def test_a_tolerance_changes_no_solution_of_a_reachable_target():
    robot = paper_robot()
    poses = forward_kinematics(robot, sample(robot, 5, 0))
    loose = solve_ik(robot, poses, position_tolerance=0.01, orientation_tolerance=0.5)
    assert np.array_equal(loose.q, solve_ik(robot, poses).q)


@pytest.mark.parametrize("value", [0, -1, np.nan, np.inf, "1 mm", None])
def test_a_bad_tolerance_is_named(value):
    with pytest.raises(ClarkeError, match="position_tolerance is"):
        solve_ik(SINGLE, ROUNDED, position_tolerance=value)
    with pytest.raises(ClarkeError, match="orientation_tolerance is"):
        plan_line(SINGLE, [0, 0], ROUNDED, orientation_tolerance=value)


def test_a_line_ends_beside_a_target_within_its_tolerance(either_backend):
    start, target = [0.0045, 0], [0.0245, 0, 0.0964]
    with pytest.raises(ClarkeError, match="out of reach"):
        plan_line(SINGLE, start, target)
    move = plan_line(SINGLE, start, target, position_tolerance=1e-3)
    assert_allclose(move.goal, solve_ik(SINGLE, target).q, atol=1e-7)
    with pytest.raises(ClarkeError, match="the line leaves the workspace"):
        plan_line(SINGLE, [0, 0], ROUNDED)


def test_of_equal_misses_the_one_beside_the_start_wins():
    """Below the base, every plane of bending misses by as much."""
    for plane in np.linspace(0, 6, 7):
        heading = np.array([np.cos(plane), np.sin(plane)])
        q = solve_ik(SINGLE, [0, 0, -0.05], 0.015 * heading).q
        assert_allclose(q / np.linalg.norm(q), heading, atol=1e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_a_tip_goal_ends_no_farther_away_than_a_known_solution(kind):
    pytest.importorskip("numba")
    for seed, robot in enumerate(ROBOTS):
        for start, goal in trips(robot, 60, seed):
            pose = forward_kinematics(robot, goal)
            target, direction = aim(pose, kind)
            q = reach(robot, target, start, direction)
            assert_allclose(forward_kinematics(robot, q)[:3, 3], pose[:3, 3], rtol=0, atol=1e-6)
            assert way(robot, start, q) < way(robot, start, goal) + 0.05


def assert_follows(robot, move, end, kind):
    q = move.position(np.linspace(0, move.duration, 1500))
    poses = forward_kinematics(robot, q)
    offsets, whole = poses[:, :3, 3] - poses[0, :3, 3], end[:3, 3] - poses[0, :3, 3]
    length = max(np.linalg.norm(whole), 1e-12)
    along = np.clip(offsets @ whole / length, 0, length)
    assert np.linalg.norm(offsets - np.outer(along / length, whole), axis=1).max() < 1e-4
    assert_allclose(offsets[-1], whole, rtol=0, atol=1e-6)
    if kind == "position":
        assert (np.maximum.accumulate(along) - along).max() < 1e-5
        return q
    turn, turned = angle(poses[0], end, kind), angle(poses, poses[0], kind)
    assert (turned + angle(poses, end, kind)).max() < turn + np.radians(0.2)
    assert np.abs(turned * length - along * turn).max() < np.radians(0.1) * length + 1e-4 * turn
    assert angle(poses[-1], end, kind) < 1e-6
    return q


@pytest.mark.parametrize("kind", KINDS)
def test_a_line_is_followed_without_a_swing_or_refused(kind):
    pytest.importorskip("numba")
    planned = 0
    for seed, robot in enumerate(ROBOTS):
        for start, goal in trips(robot, 6, seed):
            pose = forward_kinematics(robot, goal)
            target, direction = aim(pose, kind)
            try:
                move = plan_line(robot, start, target, direction=direction)
            except ClarkeError as error:
                assert "the line" in str(error)
                continue
            planned += 1
            q = assert_follows(robot, move, pose, kind)
            assert way(robot, *q) < 3 * way(robot, start, goal) + 1.2
    assert planned >= 0.8 * 6 * len(ROBOTS)


@pytest.mark.parametrize("kind", KINDS)
def test_a_line_leaves_and_reaches_the_straight_pose(kind):
    robot, start = paper_robot(), np.zeros(8)
    top = forward_kinematics(robot, start)
    low = top.copy()
    low[2, 3] -= 0.02
    for end in (low, top):
        target, direction = aim(end, kind)
        move = plan_line(robot, start, target, direction=direction)
        q, start = assert_follows(robot, move, end, kind), move.goal
        assert way(robot, *q) < 1.1 * way(robot, q[0], q[-1])


@pytest.mark.parametrize("turning", [0, 1])
def test_a_jog_keeps_within_45_degrees_and_never_reverses(turning):
    rng, moved = np.random.default_rng(turning), 0
    for seed, robot in enumerate(ROBOTS):
        weights = np.repeat([1 / total_length(robot), turning], 3)
        for q in starts(robot, 30, seed):
            wanted = rng.normal(size=6) * np.repeat([1, turning], 3) * 10 ** rng.uniform(-3, 1)
            rates = jog_velocity(robot, q, wanted * np.repeat([total_length(robot), 1], 3))
            moved += rates.any()
            for seconds in (0, 0.2) if rates.any() else ():
                twist = tip_jacobian(robot, q + seconds * rates) @ rates * weights
                assert twist @ wanted > 0.7 * np.linalg.norm(twist) * np.linalg.norm(wanted)
                assert min(twist[:3] @ wanted[:3], twist[3:] @ wanted[3:]) >= 0
    assert moved > 0.5 * 30 * len(ROBOTS)


def test_a_jog_that_the_robot_can_follow_has_its_speed():
    robot, q = paper_robot(), np.array([0.008, 0, -0.01, 0.002, 0.004, 0.006, 0, -0.005])
    for velocity in 0.005 * np.vstack([np.eye(3), -np.eye(3)]):
        rates = jog_velocity(robot, q, [*velocity, 0, 0, 0])
        assert_allclose((tip_jacobian(robot, q) @ rates)[:3], velocity, atol=1e-4)


def test_a_jog_does_not_slide_sideways_along_the_dome():
    assert not jog_velocity(SINGLE, np.array([0.002, 0]), [0, 0, -0.01, 0, 0, 0]).any()


def test_a_jog_upward_stops_short_of_the_straight_pose():
    robot, q = paper_robot(2), np.array([0.004, 0, -0.012, 0])
    heights = []
    for _ in range(60):
        q = q + 0.15 * jog_velocity(robot, q, [0, 0, 0.05, 0, 0, 0])
        heights.append(forward_kinematics(robot, q)[2, 3])
    assert np.diff(heights).min() >= 0
    assert heights[-1] > 0.1399
