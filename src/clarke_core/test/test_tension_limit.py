"""Moves against `limits.tension`. The truth is `equilibrium`, sampled densely."""

import re
from dataclasses import replace

import numpy as np
import pytest
from any_robot import any_robot
from scenes import ball, needs_numba, scene_of

from clarke_core import (
    ClarkeError,
    decode,
    equilibrium,
    follow_the_leader,
    forward_kinematics,
    load_robot,
    plan_joint_move,
    plan_line,
    plan_move,
    retarget,
    sample,
    solve_ik,
)
from clarke_core._planning.search import Constraints, jog_share
from clarke_core._planning.trajectories import overload, random_move
from clarke_core._robot import home, pretensions

pytestmark = needs_numba
STIFFNESS = {"bending": 0.008, "torsion": 0.006, "joints": 5000}
SEGMENT = {"length": 0.08, "joints": 3, "radius": 0.008, "max_bend": 1.5, "stiffness": STIFFNESS}
ARM = load_robot({"segments": [SEGMENT] * 2})
BENT = np.array([0.008, 0, 0, 0])


def limited(robot, limit):
    return replace(robot, limits=replace(robot.limits, tension=float(limit)))


def tensions(robot, q):
    return np.abs(equilibrium(robot, decode(robot, q) + pretensions(robot)).tensions)


def along(robot, move, count=1500):
    return tensions(robot, move.position(np.linspace(0, move.duration, count)))


def assert_refused_from_its_peak_on(robot, plan):
    """`plan` makes a move for a robot. A limit changes nothing, or refuses it with the truth."""
    move = plan(robot)
    truth = along(robot, move)
    peak = truth.max()
    assert np.array_equal(plan(limited(robot, 1.001 * peak))._coefficients, move._coefficients)
    with pytest.raises(ClarkeError, match=rf"limits.tension is {0.999 * peak:g} N") as refusal:
        plan(limited(robot, 0.999 * peak))
    joint, told = re.search(r"(\S+) would pu.. with (\S+) N", str(refusal.value)).groups()
    assert float(told) == pytest.approx(peak, rel=0.005) and float(told) > 0.999 * peak
    assert truth[:, robot.joint_names.index(joint)].max() == pytest.approx(peak, rel=0.001)
    return truth


@pytest.mark.parametrize("seed", range(7))
def test_any_robot_is_refused_just_where_a_tension_passes_the_limit(seed):
    robot = any_robot(seed, elastic=True)
    via = home(robot) + 0.6 * (sample(robot, 3, seed) - home(robot))
    start = home(robot)
    assert_refused_from_its_peak_on(robot, lambda r: plan_move(r, start, start, via=via))


def test_a_peak_between_two_harmless_ends_is_found():
    """The stage swings the arm through the level, where its weight pulls most."""
    stage = [{"name": "tilt", "turn": "y", "range": [0, 3], "velocity": 1, "acceleration": 2}]
    heavy = SEGMENT | {"mass": 0.03, "pretension": 0.00002}
    robot = load_robot({"stage": stage, "segments": [heavy], "gravity": [0, 0, -9.81]})
    truth = assert_refused_from_its_peak_on(robot, lambda r: plan_move(r, [0, 0, 0], [2.9, 0, 0]))
    assert truth[[0, -1]].max() < 0.8 * truth.max()


def test_a_rod_that_pushes_counts_too():
    robot = load_robot({"segments": [SEGMENT | {"push": True}], "limits": {"tension": 2}})
    with pytest.raises(ClarkeError, match=r"segment_1_joint_1 would push with"):
        plan_move(robot, [0, 0], [-0.008, 0])


def test_a_line_a_new_goal_and_a_detour_are_checked():
    start = np.array([0.003, 0, -0.003, 0.001])
    target = forward_kinematics(ARM, [0.004, 0.001, -0.005, 0.002])[:3, 3]
    assert_refused_from_its_peak_on(ARM, lambda r: plan_line(r, start, target))
    move = plan_move(ARM, start, 0.3 * BENT)
    assert_refused_from_its_peak_on(ARM, lambda r: retarget(r, move, 0.3, -BENT))
    empty = scene_of()
    assert_refused_from_its_peak_on(ARM, lambda r: plan_move(r, start, BENT, scene=empty))
    scene = scene_of(ball(forward_kinematics(ARM, 0.5 * BENT)[:3, 3]))
    limit = 1.1 * tensions(ARM, BENT).max()
    detour = plan_move(limited(ARM, limit), 0 * BENT, BENT, scene=scene)
    assert len(detour._times) > 2 and along(ARM, detour).max() <= limit
    with pytest.raises(ClarkeError, match=r"limits\.tension"):
        plan_move(limited(ARM, 0.8 * limit), 0 * BENT, BENT, scene=scene)


def test_a_move_of_the_joints_counts_their_pretension():
    joints = np.array([0.001, 0.001, 0.001, 0, 0, 0])
    peak = equilibrium(ARM, joints).tensions.max()
    plan_joint_move(limited(ARM, 1.01 * peak), 0 * joints, joints)
    with pytest.raises(ClarkeError, match=r"segment_1_joint_. would pull with 5 N"):
        plan_joint_move(limited(ARM, 0.99 * peak), 0 * joints, joints)


def test_threading_is_checked():
    stage = [{"name": "in", "slide": "z", "range": [0, 0.1], "velocity": 0.03, "acceleration": 0.1}]
    robot, turns = load_robot({"stage": stage, "segments": [SEGMENT] * 2}), np.linspace(0, 0.3, 9)
    path = np.column_stack([0.1 * (1 - np.cos(turns)), 0 * turns, 0.16 + 0.1 * np.sin(turns)])
    assert_refused_from_its_peak_on(robot, lambda r: follow_the_leader(r, home(r), path))


def test_a_robot_beyond_the_limit_may_brake_and_relax_but_not_pull_more():
    robot = limited(ARM, 0.5 * tensions(ARM, BENT).max())
    assert retarget(robot, plan_move(ARM, 0.9 * BENT, 1.2 * BENT), 0.3).duration
    for goal in (0.9 * BENT, 0 * BENT, BENT + np.array([0, 0, 0.001, 0])):
        plan_move(robot, BENT, goal)
    for goal, via in ((1.01 * BENT, None), (-BENT, None), (0.9 * BENT, [0 * BENT])):
        with pytest.raises(ClarkeError, match=r"limits\.tension"):
            plan_move(robot, BENT, goal, via=via)


def test_a_move_on_which_the_robot_has_no_shape_is_refused():
    stage = [{"name": "tilt", "turn": "y", "range": [0, 3.2], "velocity": 1, "acceleration": 2}]
    soft = SEGMENT | {"length": 0.2, "mass": 0.5, "stiffness": STIFFNESS | {"bending": 0.001}}
    data = {"stage": stage, "segments": [soft], "gravity": [0, 0, -9.81]}
    robot = load_robot(data | {"limits": {"tension": 1e4}})
    assert not equilibrium(robot, np.zeros(4)).success
    with pytest.raises(ClarkeError, match="no stable shape, so its tensions cannot be predicted"):
        plan_move(robot, [np.pi, 0, 0], [0, 0, 0])


def test_a_model_without_tensions_refuses_nothing():
    assert overload(limited(ARM.ideal, 1e-6), plan_move(ARM, 0 * BENT, BENT)) is None


def test_ik_finds_the_solutions_within_the_limit():
    robot, excesses = load_robot({"segments": [SEGMENT] * 3}), []
    for q in 0.4 * sample(robot, 6, 3):
        target, limit = forward_kinematics(robot, q)[:3, 3], 1.02 * tensions(robot, q).max()
        start = np.array([0.011, 0, -0.011, 0, 0.011, 0])
        excesses.append(tensions(robot, solve_ik(robot, target, start).q).max() / limit)
        result = solve_ik(limited(robot, limit), target, start)
        assert result.success and tensions(robot, result.q).max() <= limit
        assert np.allclose(forward_kinematics(robot, result.q)[:3, 3], target, atol=1e-6)
    assert np.median(excesses) > 1.1
    assert not solve_ik(limited(robot, 0.01 * limit), target).success


def test_a_jog_slows_down_and_stops_short_of_the_limit():
    robot = limited(ARM, tensions(ARM, BENT).max())
    kept, rates = Constraints(robot, None), np.array([0.002, 0, 0, 0])
    shares = [jog_share(kept, share * BENT, rates)[0] for share in (0, 0.8, 0.88, 0.9, 1.1)]
    assert shares[0] == 1 > shares[1] > shares[2] > 0 == shares[3] == shares[4]
    assert "segment_1_joint_1" in jog_share(kept, 0.9 * BENT, rates)[1]
    assert jog_share(kept, 1.1 * BENT, -rates)[0] == 1


def test_random_moves_go_on_where_hardly_any_random_goal_is_within_the_limit():
    robot, goals = limited(ARM, 0.2), sample(ARM, 2000, 0)
    assert (tensions(ARM, goals).max(axis=1) < 0.2).mean() < 0.002
    q, draws = home(robot), iter(goals)
    for _ in range(3):
        move = random_move(robot, q, draws)
        assert 0.02 < along(ARM, move, 200).max() <= 0.9 * 0.2
        q = move.goal
