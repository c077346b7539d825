import numpy as np
import pytest
from numpy.testing import assert_allclose
from robots import one_segment, paper_robot, random_robot

import clarke_core as clarke
from clarke_core import ClarkeError, decode, encode, sample
from clarke_core._robot.actuators import from_actuators, to_actuators
from clarke_core._robot.transform import route, unroute

SEEDS = range(12)


@pytest.mark.parametrize("seed", SEEDS)
def test_decode_then_encode_gives_the_configuration_back(seed):
    robot = random_robot(seed)
    q = sample(robot, 2500, seed).reshape(5, 500, -1)
    assert_allclose(encode(robot, decode(robot, q)), q, rtol=0, atol=1e-14)
    assert_allclose(decode(robot, q[1, 2]), decode(robot, q)[1, 2], rtol=0, atol=1e-16)


@pytest.mark.parametrize("seed", SEEDS)
def test_decode_follows_the_geometry_of_the_holes(seed):
    robot = random_robot(seed)
    (q,) = sample(robot, 1, seed)
    expected, bend = [], np.zeros(2)
    for segment, own in zip(robot.segments, robot.coordinate_slices, strict=True):
        bend = q[own][:2] / np.mean(segment.radii) + bend * (robot.routing == "coupled")
        holes = zip(segment.radii, segment.angles, strict=True)
        expected += [d * (bend[0] * np.cos(a) + bend[1] * np.sin(a)) for d, a in holes]
        expected += list(q[own][2:])
    assert_allclose(decode(robot, q), expected, rtol=0, atol=1e-15)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_common_offset_changes_nothing(seed):
    robot = random_robot(seed)
    q = sample(robot, 10, seed)
    joints = decode(robot, q)
    for i, (segment, own) in enumerate(zip(robot.segments, robot.joint_slices, strict=True)):
        joints[:, own][:, : segment.joints] += 0.003 * (i + 1)
    assert_allclose(encode(robot, joints), q, rtol=0, atol=1e-14)
    assert np.abs(clarke.manifold_residual(robot, joints)).max() < 1e-14


@pytest.mark.parametrize("seed", SEEDS)
def test_routing_is_undone_and_projection_is_idempotent(seed):
    robot = random_robot(seed)
    joints = np.random.default_rng(seed).normal(0, 0.01, (7, len(robot.joint_names)))
    assert_allclose(route(robot, unroute(robot, joints)), joints, atol=1e-15)
    projected = clarke.project(robot, joints)
    assert_allclose(clarke.project(robot, projected), projected, atol=1e-15)


@pytest.mark.parametrize("joint", range(5))
def test_pulling_one_tendon_bends_the_tip_toward_it(joint):
    robot = one_segment(joints=5)
    x, y, _ = clarke.forward_kinematics(robot, encode(robot, 0.002 * np.eye(5)[joint]))[:3, 3]
    assert (x + 1j * y) / np.hypot(x, y) == pytest.approx(np.exp(2j * np.pi * joint / 5))


def test_the_bend_angle_does_not_depend_on_the_length():
    for length in (0.05, 0.4):
        robot = one_segment(joints=3, length=length)
        tangent = clarke.forward_kinematics(robot, encode(robot, [0.006, -0.003, -0.003]))[:3, 2]
        assert np.arccos(tangent[2]) == pytest.approx(0.6)


def test_moving_a_distal_segment_of_a_coupled_robot_leaves_the_proximal_one():
    robot = paper_robot(2, routing="coupled")
    joints = decode(robot, [0.004, -0.002, 0, 0])
    assert_allclose(joints[5:], joints[:5])
    joints[5] += 0.003
    assert_allclose(encode(robot, joints), [0.004, -0.002, 0.0012, 0], atol=1e-16)


@pytest.mark.parametrize("seed", SEEDS)
def test_joint_lengths_give_the_configuration_back(seed):
    robot = random_robot(seed)
    q = sample(robot, 20, seed)
    twist = q[:, [name.endswith("_twist") for name in robot.coordinate_names]]
    back = clarke.from_joint_lengths(robot, clarke.joint_lengths(robot, q), twist)
    assert_allclose(back, q, rtol=0, atol=1e-12)


@pytest.mark.parametrize("q", [[0.008, -0.005, 0.02, 0], [0, 0, 0.01, 1.2]], ids=["bend", "twist"])
def test_joint_lengths_equal_the_measured_paths_of_the_holes(q):
    robot = one_segment(angles=[0, 2, 4.5], extension=[0, 0.05], twist=[-2, 2])
    poses = clarke.backbone(robot, q, np.linspace(0, 0.1, 2001))
    holes = [[0.01 * np.cos(a), 0.01 * np.sin(a), 0, 1] for a in robot.segments[0].angles]
    paths = np.linalg.norm(np.diff(poses @ np.transpose(holes), axis=0), axis=1).sum(axis=0)
    assert_allclose(clarke.joint_lengths(robot, q), paths, rtol=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_chambers_carry_bend_and_extension(seed):
    robot = random_robot(seed, actuation="lengths")
    q = sample(robot, 5, seed)
    chambers = to_actuators(robot, decode(robot, q))
    assert_allclose(chambers, clarke.joint_lengths(robot, q), atol=1e-14)
    assert_allclose(encode(robot, from_actuators(robot, chambers)), q, atol=1e-14)


def test_the_power_invariant_matrix_keeps_the_norm():
    (segment,) = one_segment(joints=7).segments
    joints = clarke.inverse_clarke_matrix(segment) @ [0.003, 0.004]
    power = clarke.clarke_matrix(segment, "power")
    assert np.linalg.norm(power @ joints) == pytest.approx(np.linalg.norm(joints))
    assert_allclose(power, clarke.clarke_matrix(segment) * np.sqrt(7 / 2), atol=1e-15)


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("polar", (0.005, np.arctan2(4, 3))),
        ("angle_angle", (0.5, np.arctan2(4, 3))),
        ("curvature_angle", (4.0, np.arctan2(4, 3))),
        ("curvature_curvature", (2.4, 3.2)),
        ("della_santina", (0.003, 0.004)),
        ("allen", (-0.4, 0.3)),
    ],
)
def test_representations(form, expected):
    robot, q = one_segment(joints=4, extension=[0, 0.05]), [0.003, 0.004, 0.025]
    assert_allclose(clarke.to_representation(robot, q, form), [expected])
    assert_allclose(clarke.from_representation(robot, [expected], form, like=q), q)
    assert_allclose(clarke.virtual_displacement(robot, q), [0.005])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda r: decode(r, np.zeros(7)), r"shape \(7,\).*8 values"),
        (lambda r: decode(r, [0, 0, 0, np.nan, 0, 0, 0, 0]), "segment_2_rho_im.*nan.*finite"),
        (lambda r: encode(r, [[0] * 19 + [np.inf]]), "segment_4_joint_5.*inf"),
        (lambda r: encode(r, ["a"] * 20), "real numbers"),
        (lambda r: clarke.to_representation(r, np.zeros(8), "polr"), "did you mean 'polar'"),
        (lambda r: clarke.transfer(r, paper_robot(2), np.zeros(20)), "same number"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(ClarkeError, match=words):
        call(paper_robot())
