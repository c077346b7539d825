"""What IK makes of a stage, and of segments that do not bend every way."""

import numpy as np
import pytest
from any_robot import any_robot, any_robot_data
from numpy.testing import assert_allclose
from robots import elastic_robot

from clarke_core import (
    ClarkeError,
    backbone,
    forward_kinematics,
    ik_from_ends,
    load_robot,
    sample,
    segment_ik,
    solve_ik,
)
from clarke_core._robot import clamp, segment_edges

pytestmark = pytest.mark.usefixtures("either_backend")
SPATIAL = {"length": 0.1, "joints": 3, "radius": 0.01}
FLAT = SPATIAL | {"joints": 2}


def on_stage(segments, **axis):
    return load_robot({"stage": [axis], "segments": segments})


@pytest.mark.parametrize("speed", [0.01, 0.1, 1.0])
def test_a_way_is_shared_by_the_time_that_each_coordinate_takes(speed):
    """A slide and a bend both move the tip along x. The least sum of squared times is known."""
    robot = on_stage(
        [FLAT | {"extension": [-0.01, 0.01]}], slide="x", range=[-1, 1], velocity=speed
    )
    gains = np.array([speed, 0.01 * 0.1 / 2 / 0.01])  # m/s of the tip, each at its full speed.
    seconds = 1e-3 * gains / (gains @ gains)
    for options in ({"start": np.zeros(3)}, {"prefer": np.zeros(3)}, {}):
        q = solve_ik(robot, [1e-3, 0, 0.1], **options).q
        assert_allclose(q[:2] / [speed, 0.01], seconds, rtol=0.02)


def test_a_very_slow_axis_is_used_where_nothing_else_reaches():
    robot = on_stage([SPATIAL] * 2, slide="z", range=[0, 1], velocity=1e-5)
    poses = forward_kinematics(robot, sample(robot, 20, 0))
    assert solve_ik(robot, poses).success.all()
    assert solve_ik(robot, poses[:, :3, 3], np.zeros(5)).success.all()


@pytest.mark.parametrize(("start", "end"), [(350, 380), (-700, -690), (700, 400), (20, -120)])
def test_a_roll_goes_to_the_nearest_of_its_turns(start, end):
    robot = on_stage([FLAT], turn="z", range=["-720 deg", "720 deg"])
    pose = forward_kinematics(robot, [np.radians(end), 0.01])
    for bend in (0.01, -0.01, 0):
        assert_allclose(solve_ik(robot, pose, [np.radians(start), bend]).q, [np.radians(end), 0.01])


def test_a_bend_that_no_tendon_can_pull_is_a_miss():
    one_sided = load_robot({"segments": [SPATIAL | {"joints": 2, "angles": [0, "120 deg"]}]})
    result = solve_ik(one_sided, forward_kinematics(one_sided, [0.01, -0.002])[:3, 3])
    assert not result.success
    assert result.q == pytest.approx([0.01, 0], abs=2e-4)
    assert result.q[1] == pytest.approx(0, abs=1e-15)


@pytest.mark.parametrize("seed", range(7))
def test_the_closed_form_finds_a_robot_without_a_stage_from_its_ends(seed):
    data = any_robot_data(seed, stage=[])
    data.pop("hardware", None)
    for segment in data["segments"]:
        segment.pop("twist", None)
    robot = load_robot(data)
    q = sample(robot, 5, seed)
    result = ik_from_ends(robot, backbone(robot, q, segment_edges(robot)[1:])[..., :3, 3])
    assert result.success.all()
    assert_allclose(result.q, q, rtol=0, atol=1e-12)


def test_the_closed_form_tells_how_far_a_point_is_off_the_plane():
    (segment,) = load_robot({"segments": [FLAT]}).segments
    result = segment_ik(segment, [0, 0.003, 0.1])
    assert not result.success
    assert result.position_error == pytest.approx(0.003)


def test_where_there_is_no_closed_form_it_says_why():
    cone = elastic_robot(1, keys={"end": {"radius": 0.004}})
    with pytest.raises(ClarkeError, match="segment_1 tapers or winds, so that it bends in no arc"):
        segment_ik(cone.segments[0], [0, 0, 0.1])
    with pytest.raises(ClarkeError, match="the robot has a stage"):
        ik_from_ends(on_stage([SPATIAL], slide="z", range=[0, 1]), [[0, 0, 0.1]])


@pytest.mark.parametrize("seed", range(7))
def test_a_miss_is_within_the_limits_and_as_large_as_it_says(seed):
    robot = any_robot(seed)
    targets = np.random.default_rng(seed).normal(size=(2, 3))
    result = solve_ik(robot, targets)
    assert_allclose(clamp(robot, result.q), result.q, rtol=0, atol=1e-12)
    misses = np.linalg.norm(forward_kinematics(robot, result.q)[:, :3, 3] - targets, axis=1)
    assert_allclose(result.position_error, misses, rtol=0, atol=1e-12)
    tips = forward_kinematics(robot, sample(robot, 300, seed))[:, None, :3, 3]
    assert (misses <= np.linalg.norm(tips - targets, axis=-1).min(axis=0) + 1e-9).all()
