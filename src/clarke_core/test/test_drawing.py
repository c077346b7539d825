from functools import reduce

import numpy as np
import pytest
from numpy.testing import assert_allclose
from robots import random_robot
from scipy.spatial.transform import Rotation

from clarke_core import sample
from clarke_core._models import draw, ideal_tips, segment_ends
from clarke_core._models.arcs import compose, to_matrices, to_quaternions


@pytest.mark.parametrize("seed", range(6))
def test_ends_disks_and_strokes_lie_on_the_robot(seed):
    robot = random_robot(seed)
    (q,) = sample(robot, 1, seed)
    tip, drawing = ideal_tips(robot, q), draw(robot, q)
    assert_allclose(to_matrices(reduce(compose, segment_ends(robot, q))), tip, atol=1e-14)
    assert_allclose(drawing.poses[-1], tip, atol=1e-14)

    line, *_, tendons = drawing.strokes
    assert np.array_equal(line, np.stack([drawing.line[:-1], drawing.line[1:]], axis=1))
    last = robot.segments[-1]
    passed = len(robot.segments) if robot.routing == "coupled" else 1
    holes = tendons.reshape(last.joints, 4 * passed, 2, 3)[:, -1, 1]
    x, y, z = ((holes - tip[:3, 3]) @ tip[:3, :3]).T
    assert_allclose(x + 1j * y, last.radii * np.exp(1j * np.array(last.angles)))
    assert_allclose(z, 0, atol=1e-14)


@pytest.mark.parametrize("angle", [0, 1e-12, 1, np.pi - 1e-9])
def test_quaternions_are_accurate_at_every_angle(angle):
    axes = np.vstack([np.eye(3), Rotation.random(9, 0).apply([1, 0, 0])])
    rotations = Rotation.from_rotvec(angle * axes)
    expected = np.roll(rotations.as_quat(), 1, axis=1).reshape(3, 4, 4)
    assert_allclose(to_quaternions(rotations.as_matrix().reshape(3, 4, 3, 3)), expected, atol=1e-15)
