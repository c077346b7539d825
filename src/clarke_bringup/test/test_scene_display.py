"""What rviz is sent, by a real graph."""

import numpy as np
import yaml
from harness import QUICK, until
from numpy.testing import assert_allclose

from clarke_bringup._graph import share_file
from clarke_core import forward_kinematics
from clarke_interfaces.srv import ChangeScene
from clarke_nodes._ros import topics

BALL = {"name": "ball", "shape": "sphere", "position": [0.3, 0, 0.6], "radius": 0.02}


def newest(arrays):
    return {marker.ns: marker for marker in arrays[-1].markers[1:]} if arrays else None


def xyz(point):
    return [point.x, point.y, point.z]


def test_markers_follow_the_scene_and_the_moves(lab):
    scene = {"obstacles": [BALL, {"name": "floor", "shape": "plane"}]}
    lab.graph(QUICK | {"base": {"position": [0, 0, 0.5]}}, scene=scene, kinematics=True)
    client, probe = lab.client(), lab.probe()
    scenes = probe.record(topics.SCENE_MARKERS)
    assert set(until(lambda: newest(scenes))) == {"ball", "floor"}
    assert newest(scenes)["ball"].header.frame_id == "base_link"
    assert_allclose(xyz(newest(scenes)["ball"].pose.position), [0.3, 0, 0.1])
    remove = {"id": 1, "action": ChangeScene.Request.REMOVE, "name": "ball"}
    assert probe.call(ChangeScene, topics.CHANGE_SCENE, **remove).success
    until(lambda: set(newest(scenes)) == {"floor"})

    goal = [0.004, 0, 0, 0.003]
    client.move_to(goal)
    paths = probe.record(topics.PATH_MARKERS)  # It comes late, as rviz may.
    points = until(lambda: (newest(paths) or {}).get("path")).points
    tips = forward_kinematics(lab.robot, np.array([[0, 0, 0, 0], goal]))[:, :3, 3]
    assert_allclose([xyz(points[0]), xyz(points[-1])], tips, atol=1e-3)
    client.stop()
    until(lambda: newest(paths) == {})


def test_rviz_reads_the_latched_markers_as_such():
    with open(share_file("rviz", "clarke.rviz")) as file:
        displays = yaml.safe_load(file)["Visualization Manager"]["Displays"]
    policies = {
        d["Topic"]["Value"]: d["Topic"]["Durability Policy"] for d in displays if "Topic" in d
    }
    shown = (topics.MARKERS, topics.SCENE_MARKERS, topics.PATH_MARKERS, topics.TRACK_MARKERS)
    shown += (topics.ESTIMATE_MARKERS,)
    assert policies == {t.name: "Transient Local" if t.latched else "Volatile" for t in shown}
