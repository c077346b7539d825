"""A goal for the marker among stalls and obstacles: success means that the marker is there."""

import signal
import time

import numpy as np
from among_obstacles import MARGIN, Watch
from harness import until
from tracking import BENT, Tracked

from clarke_core import clearance, load_scene
from clarke_core._control.tracking import Marker
from clarke_nodes._ros import topics


def true_miss(rig, target):
    return np.linalg.norm(rig.at(rig.client.state().q)[:3, 3] - target)


def test_a_goal_is_met_although_each_process_stalls_in_mid_move(lab):
    rig = Tracked(lab)
    rig.client.move_tip(target := rig.at(BENT)[:3, 3], frame="world", wait=False)
    for name in ("simulator", "simulated_tracker", "simulator", "tracker"):
        time.sleep(0.1)
        lab.processes[name].send_signal(signal.SIGSTOP)
        time.sleep(0.4)
        lab.processes[name].send_signal(signal.SIGCONT)
    rig.client.wait()
    assert true_miss(rig, target) < 5e-4


def test_a_marker_goes_around_an_obstacle_and_is_corrected_to_its_goal(lab):
    rig = Tracked(lab, scene={"margin": MARGIN, "obstacles": []})
    east, north = np.tile([0.006, 0], 3), np.tile([0, 0.006], 3)
    marker = Marker(lab.robot)
    between = marker.poses((east + north) / 2)[:3, 3]
    ball = {"name": "ball", "shape": "sphere", "radius": 0.008, "position": between.tolist()}
    scene = load_scene({"obstacles": [ball]})
    assert clearance(lab.robot, np.linspace(east, north, 50), scene).min() < 0
    until(rig.probe.record(topics.SCENE_STATUS).__len__)
    rig.client.move_to(east, timeout=300)
    rig.client.add_obstacle(ball)
    watch, target = Watch(rig.probe, lab.robot), rig.at(north)[:3, 3]
    rig.client.move_tip(target, frame="world", timeout=300)
    assert true_miss(rig, target) < 5e-4
    assert np.linalg.norm(marker.poses(rig.client.state().goal)[:3, 3] - target) > 0.005
    assert clearance(lab.robot, watch.path(), scene).min() > MARGIN - 2e-5
