"""`clearance`, against FCL and against spheres along the backbone."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from robots import elastic_robot, one_segment, paper_robot, random_robot
from scenes import BLOCK, ball, cube_mesh, needs_numba, radii_of, scene_of, spheres

from clarke_core import ClarkeError, clearance, load_robot, sample
from clarke_core._models.arcs import base_pose
from clarke_core._planning.collision import Checker
from clarke_core._robot import Base

EMPTY = scene_of()
ROBOTS = [*map(random_robot, range(4)), elastic_robot(keys={"mass": 0.03}, gravity=[9.81, 0, 0])]


def with_peer(shape, rng):
    """Return an obstacle that is well away from the base, and FCL's object for it."""
    fcl = pytest.importorskip("fcl")
    way = rng.normal(size=3)
    place = {"position": 0.12 * way / np.linalg.norm(way) + np.array([0, 0, 0.02])}
    place["rotation"] = rng.uniform(-3, 3, 3)
    size = rng.uniform(0.02, 0.05, 3)
    if shape == "mesh":
        mesh = pytest.importorskip("trimesh").creation.torus(0.03, 0.008, 17, 7)
        keys, peer = {"vertices": np.array(mesh.vertices), "faces": mesh.faces}, fcl.BVHModel()
        peer.beginModel(len(mesh.vertices), len(mesh.faces))
        peer.addSubModel(mesh.vertices, mesh.faces)
        peer.endModel()
    else:
        keys, peer = {
            "sphere": ({"radius": size[0]}, fcl.Sphere(size[0])),
            "box": ({"size": size}, fcl.Box(*size)),
            "cylinder": ({"radius": size[0], "length": size[1]}, fcl.Cylinder(*size[:2])),
        }[shape]
    pose = base_pose(Base(*map(tuple, place.values())))
    placed = fcl.CollisionObject(peer, fcl.Transform(pose[:3, :3], pose[:3, 3]))
    return {"shape": shape, **place, **keys}, placed


@pytest.mark.parametrize("shape", ["sphere", "box", "cylinder", "mesh"])
@pytest.mark.parametrize("index", range(len(ROBOTS)))
def test_it_is_the_distance_that_fcl_finds(shape, index):
    fcl, robot, rng = pytest.importorskip("fcl"), ROBOTS[index], np.random.default_rng(index)
    probe, compared = fcl.CollisionObject(fcl.Sphere(1e-4)), 0
    for q in 0.6 * sample(robot, 6, index):
        obstacle, peer = with_peer(shape, rng)
        gaps = []
        for centre, radius in zip(*spheres(robot, q), strict=True):
            probe.setTranslation(centre)
            gaps.append(fcl.distance(probe, peer) + 1e-4 - radius)
        ours = clearance(robot, q, scene_of(obstacle))
        if min(gaps) > -min(radii_of(robot)) + 1e-3:  # FCL has no depth for the backbone itself.
            assert_allclose(ours, min(*gaps, clearance(robot, q, EMPTY)), rtol=0, atol=2e-5)
            compared += 1
        else:
            assert ours < 0
    assert compared >= 3


def test_a_cloud_is_as_far_as_its_nearest_point():
    robot, rng = paper_robot(2), np.random.default_rng(0)
    points = rng.normal(size=(3001, 3)) * [0.02, 0.05, 0.01]
    scene = scene_of(
        {"shape": "points", "points": points, "position": [0.1, 0, 0.1], "radius": 0.002}
    )
    for q in 0.6 * sample(robot, 8, 0):
        offsets = spheres(robot, q, 400)[0][:, None] - points - [0.1, 0, 0.1]
        expected = np.linalg.norm(offsets, axis=-1).min() - 0.014
        assert_allclose(clearance(robot, q, scene), expected, rtol=0, atol=2e-5)


@pytest.mark.parametrize("x", [0.05, 0.025, 0.01, 0.0])
def test_it_is_negative_by_the_depth_and_a_closed_mesh_has_an_inside(x, either_backend):
    robot, place = one_segment(joints=3, body_radius=0.008), {"position": [x, 0, 0.07]}
    for obstacle in (BLOCK | place, cube_mesh(0.04, **place)):
        assert_allclose(clearance(robot, [0, 0], scene_of(obstacle)), x - 0.028, atol=1e-6)


def test_a_cavity_keeps_the_robot_inside():
    robot = one_segment(joints=3)
    scene = scene_of(cube_mesh(0.16, position=[0, 0, 0.05], cavity=True))
    assert_allclose(clearance(robot, [0, 0], scene), 0.03 - 0.012)
    away = scene_of(cube_mesh(0.16, position=[0.1, 0, 0.05], cavity=True))
    assert_allclose(clearance(robot, [0, 0], away), -0.02 - 0.012)


def test_obstacles_are_in_the_world():
    base = {"position": [1, 2, 3], "rotation": [0, "90 deg", 0]}
    robot, scene = paper_robot(1, base=base), scene_of(ball([1.15, 2, 3]))
    assert_allclose(clearance(robot, [0, 0], scene), 0.15 - 0.07 - 0.02 - 0.012)


@pytest.mark.parametrize("table", ["plane", "box", "mesh"])
def test_the_robot_may_stand_on_a_table_but_not_dip_into_it(table):
    robot, below = paper_robot(), {"position": [0, 0, -0.5]}
    obstacle = {
        "plane": lambda: {"shape": "plane"},
        "box": lambda: {"shape": "box", "size": [1, 1, 1], **below},
        "mesh": lambda: cube_mesh(1.0, **below),
    }[table]()
    scene, q = scene_of(obstacle, margin=0.002), sample(robot, 100, 0)
    lowest = spheres(robot, q)[0][:, 40:, 2].min(axis=1) - 0.012
    is_low = lowest < 0.002
    assert 10 < is_low.sum() < 90
    expected = np.minimum(lowest, clearance(robot, q, EMPTY))
    found = clearance(robot, q, scene)
    assert_allclose(found[is_low], expected[is_low], atol=1e-5)
    assert (found[expected > 0.002] > 0.002).all()


def test_what_is_beside_the_base_is_no_table():
    assert clearance(paper_robot(), np.zeros(8), scene_of(ball([0.025, 0, 0.002]))) < -0.006


def test_a_robot_that_curls_up_meets_itself():
    robot = paper_robot()
    assert clearance(robot, np.zeros(8), EMPTY) == np.inf
    for bend in (1.3, 1.45, 1.55):  # A circle, whose ends close in.
        chord = 2 * 0.07 / bend * np.sin(2 * bend)
        q = np.tile([0.01 * bend, 0], 4)
        assert_allclose(clearance(robot, q, EMPTY), chord - 0.024, atol=1e-5)
    assert "segment_4 is 20.2 mm deep in segment_1 of" in Checker(robot, EMPTY).flaw(q, "q")


@pytest.mark.parametrize("seed", range(4))
@needs_numba
def test_every_contact_with_itself_is_found(seed):
    segment = {"length": 0.08, "joints": 3, "radius": 0.006, "max_bend": 3.0, "twist": [-1, 1]}
    robot = load_robot({"segments": [segment, segment | {"radius": 0.004}] * 2})
    q, touching = sample(robot, 150, seed, distribution="disk"), 0
    for found, centres in zip(clearance(robot, q, EMPTY), spheres(robot, q, 60)[0], strict=True):
        radii = np.repeat(radii_of(robot), 61)
        gaps = np.linalg.norm(centres[:, None] - centres, axis=-1) - radii[:, None] - radii
        least = gaps[np.triu_indices(len(gaps), 40)].min()
        if min(least, found) < 0.01:
            assert least - 7e-4 < found <= least + 1e-9
            touching += found < 0
    assert touching


@needs_numba
def test_batches_and_bad_input():
    robot, scene = paper_robot(), scene_of(BLOCK)
    q = sample(robot, 1200, 0).reshape(2, 600, 8)
    found = clearance(robot, q, scene)
    assert found.shape == (2, 600) and found[1, 599] == clearance(robot, q[1, 599], scene)
    assert clearance(robot, np.zeros((0, 8)), scene).shape == (0,)
    with pytest.raises(ClarkeError, match="load_scene"):
        clearance(robot, q, {"obstacles": []})
    with pytest.raises(ClarkeError, match="finite"):
        clearance(robot, [np.nan] * 8, scene)
