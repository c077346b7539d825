"""A robot on an arm, whose base is wherever TF says."""

import numpy as np
import pytest
from among_obstacles import BALL, EAST, NORTH, Watch
from broadcasting import Broadcaster, pose, seen_from
from harness import QUICK, until
from numpy.testing import assert_allclose
from test_scene_changes import cloud
from tracking import BENT, TRACKED, Tracked

from clarke_core import ClarkeError, forward_kinematics, load_robot
from clarke_interfaces.srv import ForwardKinematics
from clarke_nodes._ros import topics
from clarke_nodes._ros.shared_scene import SceneCopy
from clarke_nodes._ros.tracker_input import read_point

HERE, THERE = pose([0.6, 0.1, 0.4], [0, 1, 0]), pose([0.2, -0.5, 0.6], [1, 0, 0.5])
ADAPTER = pose([0, 0, 0.03], [0, 0, 0.4])


def mount(probe):
    tf = Broadcaster(probe)
    tf.fix("tool0", "base_link", ADAPTER)
    return tf


def carry(tf, base):
    """Move the arm, and wait until the nodes have had time to hear of it."""
    tf.moving["world", "tool0"], count = base @ np.linalg.inv(ADAPTER), tf.count
    until(lambda: tf.count > count + 25)


def test_the_scene_and_goals_in_the_world_follow_the_arm(lab):
    ball = BALL | {"position": (HERE[:3] @ [*BALL["position"], 1]).tolist()}
    lab.graph(scene={"margin": 0.002, "obstacles": [ball]}, mounted=True, kinematics=True)
    client, probe = lab.client(timeout=300), lab.probe()
    tf, watch, between = mount(probe), Watch(probe, lab.robot), (EAST + NORTH) / 2
    drawn = probe.record(topics.SCENE_MARKERS)
    until(lambda: "no place in the world" in tf.status("scene"))
    with pytest.raises(ClarkeError, match="no place in the world: unknown frame 'world'"):
        client.move_to(EAST)
    carry(tf, HERE)
    with pytest.raises(ClarkeError, match="the obstacle 'ball'"):
        client.move_to(between)
    until(lambda: drawn and drawn[-1].markers[1].header.frame_id == "world")
    assert_allclose(read_point(drawn[-1].markers[1].pose.position), ball["position"])

    carry(tf, THERE)
    target = THERE[:3] @ [*BALL["position"], 1]
    for options in ({}, {"position_tolerance": 1e-3}):
        client.move_to(EAST)
        client.move_tip(target, frame="world", **options)
        tip = forward_kinematics(lab.robot, client.state().goal)[:3, 3]
        assert_allclose(tip, seen_from(THERE, target), atol=1e-5)
    carry(tf, HERE)
    until(lambda: "contact" in tf.status("scene"))

    carry(tf, THERE)
    client.move_to(EAST)
    for words in ("the obstacle 'ball'", "from 'world' to 'tool0' is stale"):
        client.move_to(between, duration=200, wait=False)
        until(lambda: watch.motions[-1].moving)
        carry(tf, HERE) if "ball" in words else tf.moving.clear()
        with pytest.raises(ClarkeError, match=f"move aborted: .*{words}"):
            client.wait(300)
        carry(tf, THERE)


def test_a_cloud_is_cropped_anew_when_the_arm_moves(lab):
    lab.graph(scene="empty", mounted=True, without=["kinematics"]).client(timeout=300)
    tf, scenes = mount(probe := lab.probe()), []
    SceneCopy(probe.node, scenes.append)
    until(lambda: scenes)
    carry(tf, HERE)
    points = [base[:3] @ [0.1, 0, 0, 1] for base in (HERE, THERE)]
    clouds = probe.publisher(topics.OBSTACLE_CLOUD)
    until(lambda: clouds.get_subscription_count() == 2)
    clouds.publish(cloud(points))

    def holds(point):
        found = [o.geometry.vertices for o in scenes[-1]._obstacles]
        return np.shape(found) == (1, 1, 3) and np.allclose(found, point, atol=1e-6)

    until(lambda: holds(points[0]))
    carry(tf, THERE)
    until(lambda: holds(points[1]))


def test_gravity_turns_with_the_arm(lab):
    soft = {"stiffness": {"bending": 0.01, "torsion": 0.01, "joints": 1e4}, "mass": 0.05}
    robot = QUICK | {"segments": [s | soft for s in QUICK["segments"]], "gravity": [0, 0, -9.81]}
    lab.graph(robot, mounted=True, kinematics=True).client(timeout=300)
    tf, places = mount(probe := lab.probe()), []
    tips = probe.record(topics.TIP_POSE)
    for base in (HERE, THERE):
        carry(tf, base)
        turned = load_robot(robot | {"gravity": (base[:3, :3].T @ [0, 0, -9.81]).tolist()})
        places.append(forward_kinematics(turned, np.zeros(4))[:3, 3])
        answer = probe.call(ForwardKinematics, "forward_kinematics", timeout=300, q=[0.0] * 4)
        assert_allclose(read_point(answer.pose.position), places[-1], atol=1e-7)
        until(
            lambda: tips and np.allclose(read_point(tips[-1].pose.position), places[-1], atol=1e-4)
        )
    assert np.linalg.norm(places[0] - places[1]) > 0.002


def test_the_tracker_keeps_the_marker_on_its_goal_while_the_arm_moves(lab):
    rig = Tracked(lab, TRACKED, mounted=True)
    tf, own = mount(rig.probe), pose([0.5, 0.2, 0.1], [0, 0, 1]) @ pose(turn=[0, 0.3, 0])
    carry(tf, HERE)
    until(lambda: tf.status("tracker") == "ready")
    target = HERE[:3] @ np.linalg.solve(own, rig.at(BENT)[:, 3])
    rig.client.move_tip(target, frame="world")
    assert rig.miss(seen_from(HERE, target)) < 5e-4  # The simulated tracker measures in base_link.
    carry(tf, nudged := HERE @ pose([0.004, -0.003, 0.002]))
    until(lambda: rig.miss(seen_from(nudged, target)) < 5e-4)


def test_without_the_world_on_tf_the_files_base_stands_in_with_a_warning(lab):
    lab.graph(QUICK | {"base": {"position": [1, 0, 0]}}, mounted=True, kinematics=True)
    client, tip = lab.client(timeout=300), forward_kinematics(lab.robot, EAST)[:3, 3]
    client.move_tip(np.add(tip, [1, 0, 0]), frame="world")
    assert_allclose(forward_kinematics(lab.robot, client.state().goal)[:3, 3], tip, atol=1e-5)
    assert "stands at its file's base" in lab.processes["kinematics"].output()
