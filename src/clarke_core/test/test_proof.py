"""The proof that a move is clear between its samples, and the brakes and jogs that rest on it."""

import numpy as np
import pytest
from motions import assert_takes_over, load
from robots import elastic_robot, one_segment, paper_robot, random_robot
from scenes import ball, blocked_problem, cube_mesh, dense, needs_numba, scene_of, spheres
from scipy.spatial import cKDTree

from clarke_core import clearance, forward_kinematics, plan_move, sample
from clarke_core._planning.collision import Checker
from clarke_core._planning.search import Constraints, jog_share
from clarke_core._planning.trajectories import brake_on_path, cut

SAGGING = elastic_robot(keys={"mass": 0.04}, gravity=[9.81, 0, 0])


@pytest.mark.parametrize("seed", range(13))
@needs_numba
def test_it_tells_a_graze_from_a_near_miss(seed):
    """A speck lies just inside or just outside all that the body sweeps, at a random instant."""
    robot, rng = SAGGING if seed == 12 else random_robot(seed), np.random.default_rng(seed)
    slack, judged = 4e-4 if robot.is_elastic else 3e-5, 0
    for _ in range(12):
        start, *via, goal = 0.5 * sample(robot, rng.integers(2, 5), rng)
        move = plan_move(robot, start, goal, via=via)
        on_body = rng.choice(spheres(robot, move.position(rng.random() * move.duration))[0][-100:])
        way = rng.normal(size=3)
        speck = ball(on_body + 0.03 * way / np.linalg.norm(way), 1e-5)
        room = clearance(robot, dense(move, 3000), scene_of(speck))
        if room.min() < 1e-3 or room[0] < room.min() + 3 * slack:
            continue
        judged += 1
        for margin, is_clear in ((room.min() - slack, True), (room.min() + 1e-7, False)):
            found = Checker(robot, scene_of(speck, margin=margin)).obstruction(move)
            assert (found is None) == is_clear
        assert clearance(robot, dense(cut(move, 0, found.proven)), scene_of(speck)).min() > margin
    assert judged


@pytest.mark.parametrize("shape", ["box", "mesh", "points"])
def test_a_thin_robot_does_not_slip_through_a_thin_wall(shape, either_backend):
    robot = one_segment(joints=3, body_radius=2e-4)
    corners = np.array([[0, -0.01, 0.07], [0, 0.01, 0.07], [0, 0, 0.11]])
    keys = {
        "box": {"position": [0, 0, 0.09], "size": [1e-5, 0.02, 0.02]},
        "mesh": {"vertices": corners, "faces": np.array([[0, 1, 2]])},
        "points": {"points": np.array([[0, 1e-4, 0.0873]])},
    }[shape]
    checker = Checker(robot, scene_of({"name": "wall", "shape": shape, **keys}))
    move = plan_move(robot, [-0.013, 0], [0.017, 0])
    assert "segment_1 would touch the obstacle 'wall'" in checker.explain(
        move, checker.obstruction(move)
    )


def test_the_body_does_not_pass_through_itself():
    robot, curl = paper_robot(), np.tile([0.018, 0], 4)
    aside = np.tile([0, 0.004], 4) * np.repeat([1, 1, -1, -1], 2)
    move, checker = plan_move(robot, curl + aside, curl - aside), Checker(robot, scene_of())
    assert checker.clearance(move.position([0, 99])).min() > 0.002
    assert "itself" in checker.explain(move, checker.obstruction(move))


@pytest.mark.parametrize("depth", [-0.001, 0.003, 0.016])
@pytest.mark.parametrize("is_mesh", [False, True])
def test_a_contact_may_be_left_but_not_deepened(depth, is_mesh):
    robot, x = paper_robot(2), 0.012 + 0.02 - depth
    obstacle = cube_mesh(0.04, position=[x, 0, 0.12]) if is_mesh else ball([x, 0, 0.12])
    checker = Checker(robot, scene_of(obstacle, margin=0.002))
    for bend in (1e-5, 1e-3, 1e-2):
        away, toward = (plan_move(robot, [0] * 4, [s * bend, 0, 0, 0]) for s in (-1, 1))
        assert checker.obstruction(away) is None
        assert "still nearer" in checker.explain(toward, checker.obstruction(toward))


def test_a_contact_that_was_left_is_no_licence_for_another():
    robot = paper_robot(2)
    scene = scene_of(ball([0.024, 0, 0.13]), ball([-0.1, 0.029, 0.085], name="other"))
    move, checker = plan_move(robot, [0] * 4, [-0.016, 0, 0, 0]), Checker(robot, scene)
    room = clearance(robot, dense(move), scene)
    assert room[0] < room[700:].min() < 0 < room[-1]
    assert "'other'" in checker.explain(move, checker.obstruction(move))


@pytest.mark.parametrize("limits", [{}, {"velocity": 0.05, "acceleration": 0.1, "jerk": 1.0}])
def test_a_brake_stays_on_the_path_that_was_proven(limits):
    robot, shortened = paper_robot(limits=limits), []
    for seed in range(4):
        start, goal, balls = blocked_problem(robot, seed)
        move = plan_move(robot, start, goal, scene=scene_of(*balls))
        path = cKDTree(forward_kinematics(robot, dense(move, 100_000))[:, :3, 3])
        for time in np.linspace(0.1, 0.9, 5) * move.duration:
            stop = brake_on_path(robot, cut(move, time, np.inf), "polynomial")
            assert_takes_over(move, time, stop)
            load(robot, stop)
            tips = forward_kinematics(robot, dense(stop, 30))[:, :3, 3]
            assert path.query(tips)[0].max() < 1e-5
            shortened.append(np.linalg.norm(stop.goal - goal) > 1e-4)
        assert shortened[-5]
    assert np.mean(shortened) >= 0.4


def test_a_jog_is_slower_the_nearer_it_is_and_free_to_leave():
    robot, rates = paper_robot(2), np.array([0.002, 0, 0, 0])
    shares = []
    for gap in (0.2, 0.01, 0.004, 0.0024, -0.003):
        kept = Constraints(robot, scene_of(ball([0.032 + gap, 0, 0.13]), margin=0.002))
        shares.append(jog_share(kept, np.zeros(4), rates)[0])
        assert jog_share(kept, np.zeros(4), -rates)[0] == 1
    assert shares[0] == 1 > shares[1] > shares[2] > 0 == shares[3] == shares[4]
