"""Contact in MuJoCo, against a cantilever, our statics and our collision checks."""

import numpy as np
import pytest
from any_robot import any_robot
from robots import elastic_robot

from clarke_core import ClarkeError, Load, decode, equilibrium, load_robot, load_scene
from clarke_core._control.tracking import TrueRobot
from clarke_core._models.arcs import base_pose, transformed
from clarke_core._robot import body_radii, home, pretensions, total_length

pytest.importorskip("mujoco")

ARM = elastic_robot(1, keys={"pretension": 0.003, "body_radius": 0.01})
BENT = decode(ARM, [0.006, 0.001])
TABLE = {"name": "table", "shape": "plane"}
ALONG_Y = ["90 deg", 0, 0]
# A groove, whose convex hull would hold the robot from the start.
GROOVE = {
    "vertices": [[x, y, z] for z in (0, 0.2) for x, y in ((-0.03, -0.1), (0.035, 0), (-0.03, 0.1))],
    "faces": [[0, 1, 4], [0, 4, 3], [1, 2, 5], [1, 5, 4], [1, 1, 2]],
}
OBSTACLES = {
    "box": {"position": [0.04, 0, 0.1], "size": [0.02, 0.3, 0.3]},
    "plane": {"position": [0.03, 0, 0], "normal": [-1, 0, 0]},
    "sphere": {"position": [0.04, 0.003, 0.08], "radius": 0.015},
    "cylinder": {"position": [0.03, 0, 0.07], "radius": 0.01, "length": 0.2, "rotation": ALONG_Y},
    "points": {"points": [[0.025, y, 0.08] for y in np.linspace(-0.02, 0.02, 41)]},
    "mesh": GROOVE,
}


def distances(shape, points):
    """Of points from the obstacle, each by its own formula."""
    x, y, z = points.T
    if shape == "points":
        return np.linalg.norm(points[:, None] - OBSTACLES[shape]["points"], axis=-1)
    return {
        "sphere": np.linalg.norm(points - [0.04, 0.003, 0.08], axis=1) - 0.015,
        "cylinder": np.hypot(x - 0.03, z - 0.07) - 0.01,
        "mesh": (0.1 * (0.035 - x) - 0.065 * np.abs(y)) / np.hypot(0.1, 0.065),
    }.get(shape, 0.03 - x)


def scene_of(*obstacles):
    return load_scene({"obstacles": list(obstacles)})


@pytest.mark.parametrize("shape", OBSTACLES)
def test_an_obstacle_stops_the_body_and_the_tensions_feel_it(shape):
    body = TrueRobot(ARM, ARM, "mujoco", 0 * BENT)
    assert not body.surround(scene_of(TABLE, OBSTACLES[shape] | {"shape": shape, "name": "it"}))
    assert not body.contacts
    for _ in range(2):
        body.step(BENT, 0.8)
    assert {contact.obstacle for contact in body.contacts} == {"it"}
    places, joints = np.linspace(0, 0.1, 200), BENT + pretensions(ARM)
    points = body.frames(places)[:, :3, 3]
    assert distances(shape, points).min() == pytest.approx(0.01, abs=1e-4)
    pressed = equilibrium(ARM, joints, [Load(c.arc_length, c.force) for c in body.contacts])
    free = equilibrium(ARM, joints)
    for ours, theirs, untouched in (
        (body.tensions, pressed.tensions, free.tensions),
        (points[-1], pressed.tip[:3, 3], free.tip[:3, 3]),
    ):
        assert np.linalg.norm(ours - theirs) < 0.02 * np.linalg.norm(theirs - untouched)


def test_a_stage_presses_a_cantilever_as_hard_as_the_formula_says():
    shaft = {"length": 0.1, "joints": 0, "body_radius": 0.004}
    shaft["stiffness"] = {"bending": 0.004, "torsion": 0.003}
    stage = [{"name": "across", "slide": "x", "range": [0, 0.05]}]
    base = {"position": [1, 2, 3], "rotation": [0, 0, "90 deg"]}
    robot = load_robot({"stage": stage, "segments": [shaft], "base": base})
    body = TrueRobot(robot, robot, "mujoco", np.zeros(1))
    body.surround(scene_of({"shape": "sphere", "position": [1, 2.024, 3.1], "radius": 0.01}))
    for _ in range(2):
        body.step(np.array([0.011]), 0.5)
    (contact,) = body.contacts
    assert contact.force == pytest.approx([-3 * 0.004 * 0.001 / 0.1**3, 0, 0], abs=2e-4)
    assert contact.point == pytest.approx([0.014, 0, 0.1], abs=2e-4)
    body.surround(scene_of())
    body.step(np.array([0.011]), 0.5)
    assert not body.contacts and body.frames(0.1)[0, 0, 3] == pytest.approx(0.011, abs=1e-5)


@pytest.mark.parametrize("seed", [3, 5, 7, 12])
def test_any_robots_tip_is_a_sphere_of_its_body_radius(seed):
    robot = any_robot(seed, elastic=True)
    joints, radius = decode(robot, home(robot)), body_radii(robot.segments[-1])[1]
    body = TrueRobot(robot, robot, "mujoco", joints)
    tip = base_pose(robot.base) @ body.frames(total_length(robot))[0]
    for share, touches in ((1.03, False), (0.99, True)):
        middle = transformed(tip, [0, 0, share * radius + 0.01])
        body.surround(scene_of({"shape": "sphere", "position": list(middle), "radius": 0.01}))
        assert bool(body.contacts) == touches


def test_what_mujoco_cannot_meet_is_named_and_the_robot_goes_on_as_it_was():
    body = TrueRobot(ARM, ARM, "mujoco", BENT)
    body.hang(0.02)
    body.push([0, 0.1, 0])
    body.step(BENT, 1.5)
    cloud = {
        "name": "scan",
        "shape": "points",
        "points": np.random.default_rng(0).random((3000, 3)),
    }
    crate = {"name": "crate", "shape": "box", "position": [0, 0, 0], "size": [1, 1, 1]}
    before = body.marker
    scan, around = body.surround(scene_of(cloud, crate, TABLE))
    assert "'scan': it has 3,000 points" in scan and "'crate': the robot is" in around
    body.step(BENT, 0.2)
    assert body.marker == pytest.approx(before, abs=1e-6)
    with pytest.raises(ClarkeError, match="only a robot in MuJoCo collides"):
        TrueRobot(ARM, ARM, "model", BENT).surround(scene_of(TABLE))


def test_an_obstacle_that_is_not_touched_changes_no_motion():
    alone, beside = (TrueRobot(ARM, ARM, "mujoco", 0 * BENT) for _ in range(2))
    beside.surround(scene_of(TABLE))
    for body in (alone, beside):
        body.step(BENT, 0.02)
    assert beside.marker == pytest.approx(alone.marker, abs=1e-9)
