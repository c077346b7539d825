"""A camera's cloud as an obstacle, against distances that SciPy finds."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenes import spheres
from scipy.spatial import KDTree

from clarke_core import ClarkeError, backbone, load_robot
from clarke_core._models.arcs import base_pose
from clarke_core._planning.clouds import Capture, CloudFilter
from clarke_core._robot import Base

SEGMENT = {"length": 0.1, "joints": 3, "radius": 0.005, "body_radius": 0.008, "max_bend": 3.1}
ROBOT = load_robot({"segments": [SEGMENT, SEGMENT | {"extension": [0, 0.05]}]})
BENT = np.array([0.015, 0, 0, 0.012, 0.04])
BASE = base_pose(Base((1, 2, 3), (0.3, -0.2, 1)))
CAMERA = base_pose(Base((1.4, 2.1, 3.3), (2, 0.4, -1)))
FILTER = CloudFilter(voxel=0.003, padding=0.005, point_radius=0.0, margin=0.0)
RANDOM = np.random.default_rng(0)


def filtered(points, *shapes, former=None, robot=ROBOT, **settings):
    """Return the cloud for `points` in base_link, and its points there."""
    pose = np.linalg.inv(CAMERA) @ BASE
    with np.errstate(invalid="ignore"):
        columns = (np.asarray(points) @ pose[:3, :3].T + pose[:3, 3]).T.astype(np.float32)
    capture = Capture(columns, CAMERA, BASE, robot, np.reshape(shapes, (-1, robot.dof)))
    cloud = replace(FILTER, **settings).apply(capture, BASE[:3, 3], former)
    return cloud, (cloud.points - BASE[:3, 3]) @ BASE[:3, :3]


def from_body(points, q, robot=ROBOT):
    line = backbone(robot, q, np.linspace(0, 0.2, 4000))[:, :3, 3]
    # Farther points count as infinitely far, which spares the tree its slowest searches.
    return KDTree(line).query(points, distance_upper_bound=0.05)[0] - 0.008


def wall(x, count=30_000):
    return RANDOM.uniform([x, -0.04, 0.05], [x, 0.04, 0.15], (count, 3))


@pytest.mark.parametrize("voxel", [0, 0.003])
@pytest.mark.parametrize("is_elastic", [False, True])
def test_the_padded_body_goes_and_all_else_in_reach_stays_covered(voxel, is_elastic):
    stiff = SEGMENT | {"stiffness": {"bending": 0.01, "torsion": 0.01, "joints": 1e4}, "mass": 0.02}
    robot = load_robot({"segments": [stiff] * 2, "gravity": [9.8, 0, 0]}) if is_elastic else ROBOT
    q, points = BENT[: robot.dof] / (1 + 2 * is_elastic), RANDOM.uniform(-0.2, 0.2, (300_000, 3))
    cloud, left = filtered(points, q, voxel=voxel, robot=robot)
    assert cloud.removed > 100
    assert from_body(left, q, robot).min() - cloud.radius > 0.005 - 1e-6
    in_reach = np.linalg.norm(points, axis=1) < 0.208 + 0.05 * (not is_elastic)
    is_clear = from_body(points, q, robot) > 0.005 + 0.0015 + 3 * cloud.radius
    assert KDTree(left).query(points[in_reach & is_clear])[0].max() < cloud.radius + 1e-6
    assert np.linalg.norm(left, axis=1).max() < 0.29


def test_thinning_leaves_one_point_a_voxel_and_a_small_cloud_whole():
    cloud, left = filtered(wall(0.1))
    assert len(left) < 2500
    assert KDTree(left).query(left, 2)[0][:, 1].min() == pytest.approx(0.003)
    assert cloud.radius == pytest.approx(0.003 * 3**0.5 / 2)
    cloud, left = filtered(few := wall(0.1, 4000), point_radius=0.002)
    assert_allclose(left, few, atol=1e-6)
    assert cloud.radius == 0.002


def test_points_without_a_reading_count_against_nothing():
    points = np.full((1_500_000, 3), np.nan)
    points[:3] = [0.1, 0, 0.1], [np.inf, 0, 0], [5, 0, 0]
    assert_allclose(filtered(points, BENT)[1], points[:1], atol=1e-6)
    assert not len(filtered(points[3:], BENT)[1])


def test_a_cloud_in_millimetres_is_refused():
    with pytest.raises(ClarkeError, match="its unit is the metre"):
        filtered([[100, 300, 2500]], BENT)


def test_every_shape_around_the_stamp_is_taken_out():
    tips = [backbone(ROBOT, q)[-1, :3, 3] for q in (BENT, 0 * BENT)]
    assert len(filtered(tips, BENT)[1]) == 1
    assert not len(filtered(tips, BENT, 0 * BENT)[1])


def test_a_body_that_was_seen_before_its_shape_was_known_does_not_stay():
    body = backbone(ROBOT, BENT)[:, :3, 3]
    cloud, left = filtered(body)
    assert len(left) == len(body)
    assert not len(filtered(body, BENT, former=cloud)[1])


def test_the_table_leaves_the_base_its_margin():
    table = RANDOM.uniform([-0.1, -0.1, 0], [0.1, 0.1, 0], (50_000, 3))
    cloud, left = filtered(table, 0 * BENT, margin=0.02, point_radius=0.004)
    assert 0.02 < np.linalg.norm(left, axis=1).min() - cloud.radius - 0.008 < 0.03


@pytest.mark.parametrize("count", [30_000, 3000])
def test_a_wall_stays_while_the_robot_creeps_up_to_it_and_goes_when_it_is_gone(count):
    seen, cloud = wall(0.03, count), None
    for share in np.linspace(0, 1, 8):
        q = np.array([0.0012, 0, 0, 0, 0]) * share
        cloud, left = filtered(seen, q, former=cloud)
    assert from_body(seen, q).min() < 0.002
    assert KDTree(left).query(seen)[0].max() < cloud.radius + 1e-6
    assert KDTree(filtered(seen, q)[1]).query(seen)[0].max() > 0.004
    assert from_body(filtered(wall(0.1), q, former=cloud)[1], q).min() > 0.04


def test_a_stage_carries_the_crop_and_a_cone_hides_only_itself():
    tool = {"length": 0.04, "rigid": True, "body_radius": 0.015, "end": {"body_radius": 0.003}}
    stage = [{"slide": "x", "range": [0, 0.5]}, {"turn": "y", "range": [0, 3]}]
    robot, q = load_robot({"stage": stage, "segments": [SEGMENT, tool]}), [0.5, 1.5, 0.002, 0]
    centres, radii = spheres(robot, q, 200)
    rng = np.random.default_rng(0)
    points = rng.choice(centres, 4000) + rng.uniform(-0.025, 0.025, (4000, 3))
    points[:100] = np.linspace([0.1, 0, 0], [0.45, 0, 0], 100)  # The way that the slide has come.
    gaps = (np.linalg.norm(points[:, None] - centres, axis=2) - radii).min(axis=1)
    stays = KDTree(filtered(points, q, robot=robot, margin=0.01)[1]).query(points)[0] < 1e-6
    assert stays[gaps > 0.005 + 0.002].all()
    assert not stays[gaps < 0.005].any()
