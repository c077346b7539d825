"""Other forms of a configuration, on every kind of robot: bends, lengths and another's joints."""

import numpy as np
import pytest
from any_robot import any_robot, any_robot_data
from numpy.testing import assert_allclose

from clarke_core import (
    ClarkeError,
    decode,
    forward_kinematics,
    from_joint_lengths,
    from_representation,
    joint_lengths,
    load_robot,
    manifold_residual,
    sample,
    to_representation,
    transfer,
)

FLAT = {"length": 0.1, "angles": ["90 deg", "270 deg"], "radius": 0.01}


@pytest.mark.parametrize("seed", range(7))
def test_bends_lead_back_to_their_configuration(seed):
    robot = any_robot(seed)
    q = sample(robot, 3, seed)
    bends = to_representation(robot, q, "curvature_angle")
    assert_allclose(from_representation(robot, bends, "curvature_angle", q), q, atol=1e-14)
    assert_allclose(manifold_residual(robot, decode(robot, q)), 0, atol=1e-14)


@pytest.mark.parametrize("seed", range(21))
def test_the_ideal_twin_of_a_taper_takes_the_same_displacements(seed):
    robot = any_robot(seed, elastic=True)
    q = sample(robot, 3, seed)
    assert_allclose(decode(robot.ideal, q), decode(robot, q), rtol=0, atol=1e-14)


def test_a_planar_bend_lies_in_the_plane_of_its_holes():
    robot = load_robot({"segments": [FLAT]})
    assert_allclose(to_representation(robot, [-0.005], "angle_angle"), [[0.5, -np.pi / 2]])
    with pytest.raises(ClarkeError, match="segment_1 bends in one plane only"):
        from_representation(robot, [[0.5, 0]], "angle_angle")


@pytest.mark.parametrize("seed", range(7))
def test_lengths_lead_back_to_their_configuration(seed):
    data = any_robot_data(seed, stage=[])
    data.pop("hardware", None)
    for segment in data["segments"]:
        if not segment["name"].startswith(("spatial", "planar")):
            segment.pop("extension", None)
    robot = load_robot(data)
    q = sample(robot, 3, seed)
    twists = q[:, [name.endswith("twist") for name in robot.coordinate_names]]
    assert_allclose(from_joint_lengths(robot, joint_lengths(robot, q), twists), q, atol=1e-12)


@pytest.mark.parametrize("seed", range(7))
def test_a_twin_with_three_tendons_everywhere_takes_the_same_pose(seed):
    data = any_robot_data(seed)
    data.pop("hardware", None)
    source = load_robot(data)
    for segment in data["segments"]:
        if "angles" in segment:
            segment |= {"angles": [0, 2, 4], "radius": 0.003}
    target, q = load_robot(data), sample(source, 3, seed)
    joints = transfer(source, target, decode(source, q))
    assert_allclose(target._model.at_joints(joints).tip, forward_kinematics(source, q), atol=1e-12)


def test_a_planar_segment_cannot_copy_a_spatial_one():
    spatial = load_robot({"segments": [{"length": 0.1, "joints": 3, "radius": 0.01}]})
    with pytest.raises(ClarkeError, match="cannot bend every way"):
        transfer(spatial, load_robot({"segments": [FLAT]}), np.zeros(3))
