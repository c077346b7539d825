import numpy as np
import pytest
from numpy.testing import assert_allclose
from robots import one_segment, paper_robot, random_robot

from clarke_core import (
    ClarkeError,
    backbone,
    forward_kinematics,
    ik_from_ends,
    sample,
    segment_ik,
    solve_ik,
)
from clarke_core._robot.limits import check_limits


@pytest.mark.parametrize("kind", ["position", "direction", "pose"])
@pytest.mark.parametrize("seed", range(5))
def test_reachable_targets_are_reached_within_the_limits(either_backend, seed, kind):
    robot = random_robot(seed)
    poses = forward_kinematics(robot, sample(robot, 100 if either_backend == "numba" else 3, seed))
    target = poses if kind == "pose" else poses[:, :3, 3]
    result = solve_ik(robot, target, direction=poses[:, :3, 2] if kind == "direction" else None)
    assert result.success.all()
    first = {"position": 3, "direction": 2, "pose": 0}[kind]
    assert_allclose(forward_kinematics(robot, result.q)[..., first:], poses[..., first:], atol=1e-6)
    for q in result.q:
        check_limits(robot, q)


def test_a_solution_near_the_start_is_preferred_every_time(either_backend):
    robot = paper_robot()
    q = 0.9 * sample(robot, 5, 3)
    result = solve_ik(robot, forward_kinematics(robot, q), start=q + 1e-4)
    assert np.abs(result.q - q).max() < 1e-3
    single = solve_ik(robot, forward_kinematics(robot, q)[2], start=q[2] + 1e-4)
    assert np.array_equal(single.q, result.q[2])


def test_an_unreachable_target_gives_the_nearest_miss(either_backend):
    result = solve_ik(paper_robot(), [0, 0, 0.5], start=np.full(8, 0.003))
    assert not result.success
    assert result.position_error == pytest.approx(0.22, abs=1e-5)


@pytest.mark.parametrize(
    ("target", "words"),
    [([0, 0], "shape"), ([0, np.nan, 0], "finite"), (np.diag([1, 1, -1, 1]), "not a rotation")],
)
def test_bad_targets_are_named(target, words):
    with pytest.raises(ClarkeError, match=words):
        solve_ik(paper_robot(), target)


@pytest.mark.parametrize("angle", [0, 1e-12, 1e-8, 1e-4, 1.0, np.pi - 1e-6, np.pi, 4.0])
def test_closed_form_from_position_orientation_or_pose(angle):
    robot = one_segment(joints=3, max_bend=5)
    q = 0.01 * angle * np.array([[0.6, -0.8], [-1, 0], [0, 1]])
    poses = forward_kinematics(robot, q)
    position, orientation = poses[:, :3, 3], poses[:, :3, :3]
    for result in (segment_ik(robot.segments[0], position, o) for o in (None, orientation)):
        assert result.success.all()
        assert_allclose(result.q, q, atol=1e-14)
    turned = forward_kinematics(robot, segment_ik(robot.segments[0], None, orientation).q)
    assert_allclose(turned[:, :3, :3], orientation, atol=1e-12)


def test_closed_form_recovers_extension_and_twist():
    robot = one_segment(joints=3, extension=[-0.02, 0.05], twist=[-1, 1])
    q = sample(robot, 50, 0)
    poses = forward_kinematics(robot, q)
    result = segment_ik(robot.segments[0], poses[:, :3, 3], poses[:, :3, :3])
    assert_allclose(result.q, q, atol=1e-13)


def test_segments_follow_from_their_ends():
    robot = paper_robot()
    q = sample(robot, 50, 0)
    ends = backbone(robot, q)[:, 9::10, :3, 3]
    assert_allclose(ik_from_ends(robot, ends).q, q, atol=1e-13)
    assert not ik_from_ends(robot, 1.1 * ends).success.any()
