"""Detours and IK among obstacles, for every kind of robot, and with a lab's own model."""

import numpy as np
import pytest
from any_robot import any_robot, any_robot_data, by_exponentials
from meshes import mesh, tube
from motions import load
from numpy.testing import assert_allclose
from own_models import Wrapped
from scenes import ball, dense, needs_numba, room_among_balls, scene_of, spheres
from scipy.spatial import KDTree

from clarke_core import (
    ClarkeError,
    backbone,
    backbone_jacobian,
    clearance,
    forward_kinematics,
    load_robot,
    plan_move,
    sample,
    solve_ik,
)
from clarke_core._robot import total_length

pytestmark = needs_numba
MARGIN = 0.001


def blocked(robot, rng):
    """Return a start, a goal, and a ball in the way of the tip that leaves a way around it."""
    for _ in range(200):
        start, aside, goal = sample(robot, 3, rng)
        balls = [ball(forward_kinematics(robot, (start + goal) / 2)[:3, 3], 0.005)]
        around = np.linspace([start, aside], [aside, goal], 60)
        if clearance(robot, around, scene_of(*balls)).min() > 0.006:
            return start, goal, balls
    pytest.skip("with so few coordinates, no way leads around")


def assert_goes_around(robot, seed):
    start, goal, balls = blocked(robot, np.random.default_rng(seed))
    scene, target = scene_of(*balls, margin=MARGIN), forward_kinematics(robot, goal)
    for end in (goal, target):
        move = plan_move(robot, start, end, scene=scene, seed=seed, budget=30)
        load(robot, move)
        assert room_among_balls(robot, dense(move, 500), balls) > MARGIN
        assert_allclose(forward_kinematics(robot, move.goal), target, atol=2e-3)


@pytest.mark.parametrize(
    ("seed", "elastic"), [*((seed, False) for seed in range(7)), (1, True), (2, True)]
)
def test_a_detour_is_clear(seed, elastic):
    assert_goes_around(any_robot(seed, elastic), seed)


@pytest.mark.parametrize("seed", range(7))
def test_ik_finds_a_clear_solution_where_the_nearest_is_blocked(seed):
    robot, rng = any_robot(seed), np.random.default_rng(seed)
    for known, start in sample(robot, 8, rng).reshape(4, 2, -1):
        target = forward_kinematics(robot, known)[:3, 3]
        nearest = solve_ik(robot, target, start).q
        balls = [ball(backbone(robot, nearest, [0.6 * total_length(robot)])[0, :3, 3], 0.005)]
        if clearance(robot, known, scene := scene_of(*balls, margin=MARGIN)) > 0.003:
            found = solve_ik(robot, target, start, scene=scene)
            assert found.success and room_among_balls(robot, found.q, balls) > MARGIN
            assert_allclose(forward_kinematics(robot, found.q)[:3, 3], target, atol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_an_own_model_stands_behind_every_answer(seed):
    ideal, rng = load_robot(data := any_robot_data(seed)), np.random.default_rng(seed)
    robot, places = ideal.with_model(Wrapped(ideal, 0.1)), np.array([0, 0.01, total_length(ideal)])
    q = sample(robot, 1, rng)[0]
    poses = np.array([by_exponentials(data, q, s) for s in places])
    poses[:, 0, 3] += 0.1 * places**2
    assert_allclose(backbone(robot, q, places), poses, atol=1e-12)
    assert_allclose(backbone_jacobian(robot, q), backbone_jacobian(ideal, q), atol=1e-5)
    centres, radii = spheres(robot, q, 1000)
    for place in rng.choice(centres[300:], 5) + rng.normal(size=(5, 3)) * 0.01:
        truth = (np.linalg.norm(centres - place, axis=1) - radii - 0.002).min()
        truth = min(truth, clearance(robot, q, scene_of()))
        assert clearance(robot, q, scene_of(ball(place, 0.002))) == pytest.approx(truth, abs=3e-5)
    assert_goes_around(robot, seed)


def test_an_own_model_may_be_turned_over_and_carried_far():
    stage = [{"slide": "-z", "range": [0, 1.0]}, {"turn": "x", "range": ["-400 deg", "400 deg"]}]
    ideal = load_robot(
        {"stage": stage, "segments": [{"length": 0.05, "joints": 2, "radius": 0.003}]}
    )
    robot, goal = ideal.with_model(Wrapped(ideal)), [1.0, 6.5, 0.001]
    move = plan_move(robot, [0, 0, 0], goal, scene=scene_of(ball([0.1, 0, 0])))
    assert move.duration == plan_move(robot, [0, 0, 0], goal).duration


def test_an_own_model_that_forgets_the_stage_is_refused():
    segments = [{"length": 0.05, "joints": 3, "radius": 0.003}]

    class Fixed(Wrapped):
        def frames(self, q, arc_lengths):
            return super().frames(q[..., :2], arc_lengths)

    robot = load_robot(
        {"stage": [{"name": "lift", "slide": "z", "range": [0, 0.1]}], "segments": segments}
    )
    with pytest.raises(ClarkeError, match="the base of the model Fixed does not move with lift"):
        forward_kinematics(robot.with_model(Fixed(load_robot({"segments": segments}))), [0] * 3)


def test_ik_among_obstacles_takes_no_needless_turn():
    stage = [{"slide": "z", "range": [0, 0.1]}, {"turn": "z", "range": ["-3600 deg", "3600 deg"]}]
    segment = {"length": 0.08, "joints": 2, "radius": 0.003}
    robot, rolls = load_robot({"stage": stage, "segments": [segment, segment]}), []
    for target in forward_kinematics(robot, sample(robot, 10, 0))[:, :3, 3]:
        place = backbone(robot, solve_ik(robot, target, [0] * 4).q, [0.09])[0, :3, 3]
        found = solve_ik(robot, target, [0] * 4, scene=scene_of(ball(place, 0.012)))
        rolls += [found.q[1]] * bool(found.success)
    assert len(rolls) > 4 and np.abs(rolls).max() <= np.pi


def test_an_insertion_leads_a_catheter_around_the_bend_of_a_vessel():
    """The vessel begins beyond the reach of the segments alone, and off to the side at home."""
    stage = [{"slide": "x", "range": [0, 0.02]}, {"slide": "z", "range": [0, 0.3]}]
    shaft = {"length": 0.05, "joints": 0, "body_radius": 0.002}
    tip = {"length": 0.05, "joints": 1, "radius": 0.0015, "body_radius": 0.002}
    roll = {"turn": "z", "range": ["-200 deg", "200 deg"]}
    robot = load_robot({"stage": [*stage, roll], "segments": [shaft, tip]})
    angles = np.linspace(0, 1.4, 15)
    bend = 0.04 * np.column_stack([np.cos(angles) - 1, 0 * angles, np.sin(angles)])
    line = np.vstack([[0, 0, -0.06], bend]) + np.array([0.02, 0, 0.26])
    scene = scene_of(mesh(tube(line, 0.01, 24), cavity=True))
    move = plan_move(robot, [0] * 4, line[10], scene=scene, budget=60)
    centres = spheres(robot, dense(move, 300), 20)[0].reshape(-1, 3)
    middle = KDTree(np.linspace(line[:-1], line[1:], 200).reshape(-1, 3))
    assert middle.query(centres[centres[:, 2] > 0.2])[0].max() < 0.008 + 1e-4
