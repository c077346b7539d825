"""The contract that every robot keeps, whatever its stage and its segments."""

import numpy as np
import pytest
from any_robot import any_robot, any_robot_data, by_exponentials
from motions import load
from numpy.testing import assert_allclose

from clarke_core import (
    backbone,
    backbone_jacobian,
    decode,
    encode,
    forward_kinematics,
    load_robot,
    plan_move,
    sample,
    save_robot,
    solve_ik,
    tip_jacobian,
)
from clarke_core._robot import clamp, total_length

IDEAL = pytest.mark.parametrize("seed", range(14))
ALL = pytest.mark.parametrize(("seed", "elastic"), [(seed, seed >= 14) for seed in range(21)])


@IDEAL
def test_poses_are_products_of_matrix_exponentials(seed, either_backend):
    robot = load_robot(data := any_robot_data(seed))
    places = [0, *np.random.default_rng(seed).uniform(0, total_length(robot), 4)]
    q = sample(robot, 3, seed)
    for row, tip, frames in zip(
        q, forward_kinematics(robot, q), backbone(robot, q, places), strict=True
    ):
        assert_allclose(tip, by_exponentials(data, row), rtol=0, atol=1e-12)
        assert_allclose(forward_kinematics(robot, row), tip, rtol=0, atol=1e-14)
        assert_allclose(frames, [by_exponentials(data, row, s) for s in places], rtol=0, atol=1e-12)


@ALL
def test_jacobians_are_differences_of_poses(seed, elastic):
    robot = any_robot(seed, elastic)
    places = np.array([0, 0.3, 0.7, 1]) * total_length(robot)
    for q in sample(robot, 2, seed):
        steps = 1e-5 * np.diag(robot._units)
        rates = (backbone(robot, q + steps, places) - backbone(robot, q - steps, places)) / 2e-5
        spins = rates[..., :3, :3] @ np.swapaxes(backbone(robot, q, places)[:, :3, :3], 1, 2)
        expected = np.concatenate([rates[..., :3, 3], spins[..., [2, 0, 1], [1, 2, 0]]], axis=-1)
        found = backbone_jacobian(robot, q, places) * robot._units
        tolerance = 1e-4 if elastic else 1e-8
        assert_allclose(found, expected.transpose(1, 2, 0), rtol=0, atol=tolerance)
        assert_allclose(tip_jacobian(robot, q) * robot._units, found[-1], rtol=0, atol=tolerance)


@IDEAL
def test_a_displacement_is_what_its_tendon_is_shorter_than_the_backbone(seed):
    """The tendons are laid through their holes in the backbone's frames, and measured."""
    data = any_robot_data(seed)
    robot = load_robot(data)
    (q,) = sample(robot, 1, seed)
    q[[name.endswith("twist") for name in robot.coordinate_names]] = 0
    edges = np.cumsum([0, *(segment["length"] for segment in data["segments"])])
    frames = [
        backbone(robot, q, np.linspace(*edges[i : i + 2], 400)) for i in range(len(edges) - 1)
    ]
    joints = dict(zip(robot.joint_names, decode(robot, q), strict=True))

    def length(index, angle, radius):
        points = frames[index] @ [radius * np.cos(angle), radius * np.sin(angle), 0, 1]
        return np.linalg.norm(np.diff(points, axis=0), axis=1).sum()

    for index, segment in enumerate(data["segments"]):
        for i, angle in enumerate(segment.get("angles", ())):
            shorter = 0
            for j in range(0 if data["routing"] == "coupled" else index, index + 1):
                passed = data["segments"][j]["name"]
                radius = segment.get("through", {}).get(passed, segment["radius"][i])
                shorter += length(j, 0, 0) - length(j, angle, radius)
            assert joints[f"{segment['name']}_joint_{i + 1}"] == pytest.approx(shorter, abs=1e-7)
    assert_allclose(encode(robot, decode(robot, q)), q, rtol=0, atol=1e-14)


@ALL
def test_ik_finds_its_own_poses(seed, elastic):
    if elastic:
        pytest.importorskip("numba", reason="its thousands of statics need numba")
    robot = any_robot(seed, elastic)
    poses = forward_kinematics(robot, sample(robot, 10, seed))
    result = solve_ik(robot, poses)
    assert result.success.all()
    assert_allclose(clamp(robot, result.q), result.q, rtol=0, atol=1e-12)
    assert_allclose(forward_kinematics(robot, result.q), poses, rtol=0, atol=2e-6)


@IDEAL
@pytest.mark.parametrize("profile", ["polynomial", "time_optimal"])
def test_moves_keep_the_limits_and_use_one(seed, profile):
    if profile == "time_optimal":
        pytest.importorskip("ruckig")
    robot = any_robot(seed, profile=profile)
    start, goal, *via = clamp(robot, 1.5 * sample(robot, 2 + seed % 3, seed))
    move = plan_move(robot, start, goal, via=via)
    assert_allclose(move.position([0, move.duration]), [start, goal], rtol=0, atol=1e-12)
    assert load(robot, move) > 0.95


@ALL
def test_a_saved_file_loads_equal(seed, elastic, tmp_path):
    robot = any_robot(seed, elastic)
    save_robot(robot, tmp_path / "robot.yaml")
    assert load_robot(tmp_path / "robot.yaml") == robot
