"""Graphs with a scene that need a life of their own: the demo, a dead checker, a tracker."""

import signal

import numpy as np
import pytest
from among_obstacles import BALL, EAST, MARGIN, NORTH, Watch, scene_with
from harness import QUICK, until, without_figures
from tracking import TRACKED, Tracked

from clarke_core import ClarkeError, clearance, encode, forward_kinematics, load_robot, load_scene
from clarke_core._control.tracking import Marker
from clarke_core._models.arcs import base_pose
from clarke_nodes._ros import topics


def demo(lab, scene, out, *options):
    arguments = ["--robot", lab.write_robot(QUICK), "--scene", lab.write_scene(scene), "--out", out]
    process = lab.python(*without_figures("clarke_bringup", "demo", *arguments, *options))
    process.wait(400)
    return process


def test_the_random_planners_keep_clear_and_lockstep_repeats(lab):
    post = {"shape": "cylinder", "position": [0.04, 0, 0.15], "radius": 0.006, "length": 0.12}
    scene, robot = scene_with(BALL, post), load_robot(QUICK)
    for out in "ab":
        assert demo(lab, scene, out, "--lockstep", "--moves", "8").returncode == 0
    first, second = (lab.folder / out / "run.csv" for out in "ab")
    assert first.read_bytes() == second.read_bytes()
    log = np.genfromtxt(first, delimiter=",", names=True, deletechars="")
    desired = encode(robot, np.transpose([log[f"{name}/desired"] for name in robot.joint_names]))
    assert MARGIN <= clearance(robot, desired, load_scene(scene)).min() < MARGIN + 0.002
    rests = np.append((np.diff(desired, axis=0) == 0).all(axis=1), True)
    assert len(np.unique(desired[rests], axis=0)) == 1 + 8


def test_the_demo_ends_if_no_goal_can_be_reached(lab):
    ways = [[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0]]
    walls = [{"shape": "plane", "normal": n, "position": [-0.0143 * x for x in n]} for n in ways]
    process = demo(lab, scene_with(*walls), "out", "--lockstep")
    assert process.returncode and "random goals could be reached" in process.output()


def test_without_the_scene_node_the_robot_brakes_and_no_move_starts(lab):
    client = lab.graph(scene=scene_with(), without=["kinematics"]).client(timeout=300)
    probe = lab.probe()
    watch, errors = Watch(probe, lab.robot), probe.errors()
    until(probe.record(topics.SCENE_STATUS).__len__)
    client.move_to(EAST, duration=100, wait=False)
    until(lambda: watch.motions[-1].desired[0] > 0)
    lab.processes["scene"].send_signal(signal.SIGSTOP)
    with pytest.raises(ClarkeError, match="nothing from the scene node"):
        client.move_to(NORTH)
    here = watch.rests()
    assert here[1] == 0
    with pytest.raises(ClarkeError, match="move refused: dead node: nothing from the scene node"):
        client.move_to(NORTH)
    until(lambda: "dead node: nothing from the scene node" in errors())
    assert np.array_equal(watch.rests(), here)
    lab.processes["scene"].send_signal(signal.SIGCONT)
    until(probe.record(topics.SCENE_STATUS).__len__)
    watch.fresh()
    client.move_to(NORTH)


def test_a_correction_does_not_push_the_robot_into_an_obstacle(lab):
    robot = load_robot(TRACKED)
    marker, goal = Marker(robot), np.tile([0.006, 0.0], 3)
    target = marker.poses(goal)[:3, 3]
    rig = Tracked(lab, scene={"margin": MARGIN, "obstacles": []}, lockstep=True)
    rig.client.move_to(goal, timeout=300)
    needed = target - rig.at(goal)[:3, 3]
    assert np.linalg.norm(needed) > 0.005
    tip = (base_pose(robot.base) @ forward_kinematics(robot, goal))[:3, 3]
    wall = {"name": "wall", "shape": "sphere", "radius": 0.004}
    wall["position"] = (tip + 0.0195 * needed / np.linalg.norm(needed)).tolist()
    rig.client.add_obstacle(wall)
    watch = Watch(rig.probe, robot)
    with pytest.raises(ClarkeError, match="something is in the way"):
        rig.client.move_tip(target, frame="world")
    assert "a correction is left out" in lab.processes["coordinator"].output()
    assert clearance(robot, watch.path(), load_scene({"obstacles": [wall]})).min() > MARGIN - 2e-5
