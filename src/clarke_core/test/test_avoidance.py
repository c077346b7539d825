"""`plan_move` and `solve_ik` with a scene."""

from functools import partial

import numpy as np
import pytest
from motions import in_metres, load
from numpy.testing import assert_allclose, assert_array_equal
from robots import elastic_robot, one_segment, paper_robot, random_robot
from scenes import BLOCK, ball, blocked_problem, dense, needs_numba, room_among_balls, scene_of

import clarke_core
from clarke_core import ClarkeError, clearance, forward_kinematics, sample, solve_ik
from clarke_core._planning.trajectories import blended_move

ROBOT = paper_robot()
plan_move = partial(clarke_core.plan_move, budget=300)  # So that no search is cut short by load.


def length(robot, q):
    return np.linalg.norm(np.diff(in_metres(robot, q), axis=0), axis=1).sum()


@pytest.mark.parametrize("seed", range(12))
def test_a_detour_keeps_the_margin_and_the_limits(seed):
    robot = random_robot(seed, limits={"jerk": 0.1} if seed % 3 else {})
    start, goal, balls = blocked_problem(robot, seed, margin=0.002, radius=0.005)
    assert room_among_balls(robot, dense(plan_move(robot, start, goal)), balls) < 0
    move = plan_move(robot, start, goal, scene=scene_of(*balls, margin=0.002))
    assert_allclose(move.position([0, move.duration]), [start, goal], rtol=0, atol=1e-12)
    assert room_among_balls(robot, dense(move), balls) >= 0.002
    load(robot, move)


@needs_numba
def test_a_detour_around_a_ball_is_short_and_does_not_stop_or_turn_back():
    for seed in range(15):
        start, goal, balls = blocked_problem(ROBOT, seed)
        move = plan_move(ROBOT, start, goal, scene=scene_of(balls[0]))
        q, times = dense(move), np.linspace(0.15, 0.85, 200) * move.duration
        assert length(ROBOT, q) < 1.25 * np.linalg.norm(goal - start)
        assert np.diff(q @ (goal - start)).min() > -1e-12
        speeds = np.linalg.norm(move.velocity(times), axis=1)
        assert speeds.min() > 0.1 * speeds.max()
        assert move.duration < 1.6 * plan_move(ROBOT, start, goal).duration


def test_a_clear_move_is_the_one_without_a_scene():
    goal, scene = np.tile([-0.005, 0.002], 4), scene_of(BLOCK)
    for options in (
        {},
        {"via": [goal[::-1] * [-1, 1, *[1] * 6]]},
        {"duration": 9, "profile": "paper"},
    ):
        plain, checked = (
            plan_move(ROBOT, [0] * 8, goal, scene=s, **options) for s in (None, scene)
        )
        assert_array_equal(dense(plain), dense(checked))


def test_the_seed_decides_and_a_duration_counts():
    start, goal, balls = blocked_problem(ROBOT, 0)
    scene = scene_of(*balls)
    first, again, other = (plan_move(ROBOT, start, goal, scene=scene, seed=s) for s in (1, 1, 2))
    assert_array_equal(dense(first), dense(again))
    assert not np.array_equal(dense(first), dense(other))
    assert_allclose(plan_move(ROBOT, start, goal, scene=scene, duration=40).duration, 40)


def test_via_points_are_passed_in_order():
    start, via, balls = blocked_problem(ROBOT, 1)
    move = plan_move(ROBOT, start, start, via=[via], scene=scene_of(*balls))
    assert np.linalg.norm(move.position(move._times) - via, axis=1).min() < 1e-12
    assert room_among_balls(ROBOT, dense(move), balls) > 0


@pytest.mark.parametrize("kind", ["position", "direction", "pose"])
def test_the_goal_may_be_a_tip_target(kind):
    start, goal, balls = blocked_problem(ROBOT, 2)
    pose = forward_kinematics(ROBOT, goal)
    target, direction = pose if kind == "pose" else pose[:3, 3], pose[:3, 2]
    direction = direction if kind == "direction" else None
    move = plan_move(ROBOT, start, target, direction=direction, scene=scene_of(*balls))
    part = np.s_[:3, {"pose": 0, "direction": 2, "position": 3}[kind] :]
    assert_allclose(forward_kinematics(ROBOT, move.goal)[part], pose[part], atol=1e-5)
    assert room_among_balls(ROBOT, dense(move), balls) > 0


def test_without_numba_too(either_backend):
    robot = paper_robot(2)
    start, goal, balls = blocked_problem(robot, 0)
    move = plan_move(robot, start, goal, scene=scene_of(balls[0]))
    assert room_among_balls(robot, dense(move), balls[:1]) > 0


@needs_numba
def test_an_elastic_robot_is_kept_clear_where_it_really_is():
    robot = elastic_robot(keys={"mass": 0.05}, gravity=[9.81, 0, 0])
    start, goal = np.array([[0, -0.006, 0, -0.004], [0, 0.006, 0, 0.004]])
    balls = [ball(forward_kinematics(robot, np.zeros(4))[:3, 3], 0.005)]
    direct = dense(plan_move(robot, start, goal), 200)
    assert room_among_balls(robot, direct, balls) < 0 < room_among_balls(robot.ideal, direct, balls)
    move = plan_move(robot, start, goal, scene=scene_of(*balls, margin=0.001))
    assert room_among_balls(robot, dense(move), balls) >= 0.001


@pytest.mark.parametrize("depth", [-0.001, 0.005, 0.015])
def test_a_robot_in_contact_moves_out_first(depth):
    scene = scene_of(ball([0.032 - depth, 0, 0.26]), margin=0.002)
    move = plan_move(ROBOT, np.zeros(8), np.tile([0.006, 0], 4), scene=scene)
    room = clearance(ROBOT, dense(move), scene)
    free = np.argmax(room >= 0.002)
    assert free and np.diff(room[: free + 1]).min() > -1e-6 and room[free:].min() >= 0.002 - 1e-9


def test_a_contact_is_named():
    scene, bent = scene_of(ball([0.027, 0, 0.175]), margin=0.002), np.tile([-0.005, 0], 4)
    named = "segment_3 is 5 mm deep in the obstacle 'ball'"
    with pytest.raises(ClarkeError, match=f"in the goal, {named}"):
        plan_move(ROBOT, bent, np.zeros(8), scene=scene)
    with pytest.raises(ClarkeError, match=rf"in via\[0\], {named}"):
        plan_move(ROBOT, bent, bent, via=[np.zeros(8)], scene=scene)
    with pytest.raises(ClarkeError, match="1 mm from the obstacle 'ball', and the margin is 2 mm"):
        plan_move(ROBOT, bent, np.zeros(8), scene=scene_of(ball([0.033, 0, 0.2]), margin=0.002))
    with pytest.raises(ClarkeError, match=r"segment_4 is .* deep in the obstacle 'ball'"):
        plan_move(ROBOT, bent, [0.027, 0, 0.175], scene=scene)
    around = [(0.025, 0), (-0.026, 0), (0, 0.026), (0, -0.026)]
    clamp = scene_of(*(ball([*place, 0.175], name=f"jaw{i}") for i, place in enumerate(around)))
    with pytest.raises(ClarkeError, match=r"at the start, segment_3 is 7 mm deep in .* 'jaw0'"):
        plan_move(ROBOT, np.zeros(8), 2 * bent, scene=clamp)


def test_the_budget_ends_a_search_that_cannot_succeed():
    wall = {"shape": "box", "position": [0, 0, 0.53], "size": [0.002, 1, 1]}
    with pytest.raises(ClarkeError, match=r"no way .* within the budget of 0.05 s"):
        robot = one_segment(joints=3, body_radius=0.003)
        plan_move(robot, [-0.015, 0], [0.015, 0], scene=scene_of(wall), budget=0.05)


@pytest.mark.parametrize(
    ("options", "words"),
    [({"seed": -1}, "seed"), ({"budget": 0}, "budget"), ({"scene": "a.yaml"}, "load_scene")],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(ClarkeError, match=words):
        plan_move(ROBOT, np.zeros(8), np.zeros(8), **{"scene": scene_of(), **options})


@pytest.mark.parametrize("is_pose", [False, True])
@needs_numba
def test_ik_uses_the_spare_coordinates(is_pose):
    rng = np.random.default_rng(0)
    balls = [ball(p, 0.025, f"b{i}") for i, p in enumerate(rng.uniform(-0.2, 0.2, (50, 3)))]
    balls = [b for b in balls if np.linalg.norm(b["position"]) > 0.06]
    scene, q = scene_of(*balls, margin=0.001), sample(ROBOT, 200, 0)
    poses = forward_kinematics(ROBOT, q[clearance(ROBOT, q, scene) > 0.0012])
    targets = poses if is_pose else poses[:, :3, 3]
    plain, result = solve_ik(ROBOT, targets), solve_ik(ROBOT, targets, scene=scene)
    is_clear = clearance(ROBOT, plain.q, scene) > 0.0011
    assert is_clear.mean() < 0.9 and result.success.all()
    assert_array_equal(result.q[is_clear], plain.q[is_clear])
    assert room_among_balls(ROBOT, result.q, balls) >= 0.001
    assert_allclose(forward_kinematics(ROBOT, result.q)[:, :3, 3], poses[:, :3, 3], atol=1e-6)


def test_ik_fails_for_a_target_inside_an_obstacle():
    result = solve_ik(ROBOT, BLOCK["position"], scene=scene_of(BLOCK))
    assert not result.success and result.position_error < 1e-6 and result.q.shape == (8,)


@pytest.mark.parametrize("seed", range(8))
def test_rounded_corners_keep_every_limit(seed):
    robot = random_robot(seed, limits={"jerk": 0.05} if seed % 2 else {})
    points = sample(robot, 3 + seed, seed)
    points[2] = points[1] + (points[2] - points[1]) * 10.0**-seed
    move = blended_move(robot, points, "polynomial")[0]
    assert load(robot, move) > 0.7
    assert_allclose(move.position([0, move.duration]), points[[0, -1]], rtol=0, atol=1e-12)
