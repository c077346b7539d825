import numpy as np
import pytest
from numpy.testing import assert_allclose
from robots import one_segment, paper_robot, random_robot
from scipy.linalg import expm

from clarke_core import ClarkeError, backbone, forward_kinematics, sample, tip_jacobian
from clarke_core._models.drawing import draw

pytestmark = pytest.mark.usefixtures("either_backend")
TINY = [0, 1e-12, -1e-12, 1e-8, -1e-8, 1e-4, -1e-4]


def by_exponential(robot, q, arc_length=np.inf):
    """The reference. It takes complex numbers too, for derivatives that are exact."""
    pose = np.eye(4)
    for segment, own in zip(robot.segments, robot.coordinate_slices, strict=True):
        bx, by = q[own][:2] / np.mean(segment.radii)
        extras = dict(zip(segment.extras, q[own][2:], strict=True))
        twist, length = extras.get("twist", 0), segment.length + extras.get("extension", 0)
        strain = [[0, -twist, bx, 0], [twist, 0, by, 0], [-bx, -by, 0, length], [0, 0, 0, 0]]
        pose = pose @ expm(np.clip(arc_length / segment.length, 0, 1) * np.array(strain))
        arc_length -= segment.length
    return pose


def configurations(robot, seed):
    """Random ones, and nearly straight ones with and without their twists."""
    q = sample(robot, 4 + 2 * len(TINY), seed)
    q[-len(TINY) :] = 0
    for segment, own in zip(robot.segments, robot.coordinate_slices, strict=True):
        q[4:, own.start : own.start + 2] = np.outer(TINY * 2, [0.6, 0.8]) * segment.radius
    return q


@pytest.mark.parametrize("seed", range(8))
def test_the_tip_is_the_product_of_matrix_exponentials(seed):
    robot = random_robot(seed)
    q = configurations(robot, seed)
    for row, pose in zip(q, forward_kinematics(robot, q), strict=True):
        assert_allclose(pose, by_exponential(robot, row), rtol=0, atol=1e-12)
        assert_allclose(forward_kinematics(robot, row), pose, rtol=0, atol=1e-14)


@pytest.mark.parametrize("seed", range(8))
def test_the_jacobian_is_the_derivative_of_the_exponential(seed):
    robot = random_robot(seed)
    q = configurations(robot, seed)
    for row, jacobian in zip(q, tip_jacobian(robot, q), strict=True):
        rotation = by_exponential(robot, row)[:3, :3]
        for step, column in zip(np.eye(robot.dof), jacobian.T, strict=True):
            rate = by_exponential(robot, row + 1e-30j * step).imag / 1e-30
            spin = rate[:3, :3] @ rotation.T
            expected = [*rate[:3, 3], spin[2, 1], spin[0, 2], spin[1, 0]]
            assert_allclose(column, expected, rtol=0, atol=1e-10)


@pytest.mark.parametrize("seed", range(4))
def test_frames_stand_at_any_arc_length(seed):
    robot = random_robot(seed)
    (q,) = sample(robot, 1, seed)
    total = sum(segment.length for segment in robot.segments)
    places = [total, 0, *np.random.default_rng(seed).uniform(0, total, 6)]
    expected = [by_exponential(robot, q, place) for place in places]
    assert_allclose(backbone(robot, q, places), expected, rtol=0, atol=1e-12)
    assert_allclose(backbone(robot, q)[-1], expected[0], rtol=0, atol=1e-12)
    assert_allclose(draw(robot, q).frames[-1, -1], expected[0], rtol=0, atol=1e-12)


def test_bends_far_beyond_the_limit_are_exact_too():
    robot = one_segment(joints=3)
    for angle in (3.999, 4.001, 2 * np.pi, 40):
        q = 0.01 * angle * np.array([0.6, 0.8])
        assert_allclose(forward_kinematics(robot, q), by_exponential(robot, q), rtol=0, atol=1e-13)


def test_named_frames_keep_their_definitions():
    robot, q, h = one_segment(joints=3, twist=[-2, 2]), [0.008, -0.011, 0.9], 1e-5

    def frame_and_rate(name):
        before, here, after = backbone(robot, q, [0.06 - h, 0.06, 0.06 + h], frame=name)[:, :3, :3]
        return here, (after - before) / (2 * h)

    frame, rate = frame_and_rate("frenet")
    assert_allclose(frame[:, 0], rate[:, 2] / np.linalg.norm(rate[:, 2]), atol=1e-6)
    for name, torsion in (("material", 9.0), ("torsion_free", 0), ("bending_plane", 0)):
        frame, rate = frame_and_rate(name)
        assert frame[:, 1] @ rate[:, 0] == pytest.approx(torsion, abs=1e-5)


def test_large_odd_and_empty_batches():
    robot = paper_robot()
    q = sample(robot, 30_001, 0)
    poses = forward_kinematics(robot, np.asfortranarray(q))
    for i in (0, 4096, 15_000, 30_000):
        assert_allclose(poses[i], by_exponential(robot, q[i]), atol=1e-12)
    assert forward_kinematics(robot, q[:0]).shape == (0, 4, 4)
    assert backbone(robot, q[:6].reshape(2, 3, 8)).shape == (2, 3, 40, 4, 4)


@pytest.mark.parametrize("function", [forward_kinematics, tip_jacobian, backbone])
def test_bad_configurations_are_named(function):
    robot, q = paper_robot(), np.zeros((3, 8))
    function(robot, q)
    q[2, 5] = np.nan
    for bad in (q, q[2]):
        with pytest.raises(ClarkeError, match=r"segment_3_rho_im.*nan"):
            function(robot, bad)
    with pytest.raises(ClarkeError, match="8 values"):
        function(robot, np.zeros(9))
