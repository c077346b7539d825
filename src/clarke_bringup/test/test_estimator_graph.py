"""The estimator's node, with a test in the place of the sensors, and no plant."""

import numpy as np
from broadcasting import Broadcaster, pose, seen_from
from builtin_interfaces.msg import Time
from harness import QUICK, until
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

from clarke_core import forward_kinematics, load_robot
from clarke_nodes import Client
from clarke_nodes._ros import topics
from clarke_nodes._ros.sensors import reading_message, sensor_topic

SENSORS = [
    {"name": "coil", "kind": "position", "at": 0.14, "noise": 1e-5},
    {"name": "cells", "kind": "tension"},
]
BASE, CAMERA = pose([0.2, 0, 0.1], [0, 0, 0.5]), pose([1, 2, 0.5], [0.3, 1, 0])


def test_it_follows_a_sensor_in_any_frame_and_names_what_is_wrong_with_it(lab):
    base = {"position": [0.2, 0, 0.1], "rotation": [0, 0, 0.5]}
    file = lab.write_robot(QUICK | {"sensors": SENSORS, "base": base})
    robot, probe = load_robot(file), lab.probe()
    (coil, cells), tf = robot.sensors, Broadcaster(probe)
    tips, forces = probe.record(topics.ESTIMATE_TIP_POSE), probe.record(topics.ESTIMATE_FORCE)
    markers = probe.record(topics.ESTIMATE_MARKERS)
    process = lab.node("estimator", "estimator", robot=file)
    points, tensions = (probe.publisher(sensor_topic(sensor)) for sensor in robot.sensors)
    tf.fix("world", "camera", CAMERA)
    tf.fix("world", "base_link", BASE)

    def feed(q, done, frame="camera", stamp=None, also=None):
        tip = forward_kinematics(robot, q)[:3, 3]

        def send():
            header = Header(frame_id=frame, stamp=stamp or probe.node.get_clock().now().to_msg())
            point = seen_from(CAMERA, (BASE @ [*tip, 1])[:3])
            points.publish(reading_message(robot, coil, header, point))
            tensions.publish(also or reading_message(robot, cells, header, np.arange(8.0)))
            assert process.poll() is None
            seen = tips and tips[-1].pose.position
            is_there = seen and np.allclose([seen.x, seen.y, seen.z], tip, atol=2e-4)
            return (is_there or frame != "camera") and done in tf.status("estimator")

        until(send)

    q = np.array([0.002, 0.001, 0.001, 0.0])
    feed(q, "no force can be told")
    assert tips[-1].header.frame_id == "base_link" and not forces
    feed(1.1 * q, "coil has stamps of another clock", stamp=Time(sec=5))
    feed(1.2 * q, "2 efforts for 8 joints", also=JointState(effort=[1.0, 2.0]))
    feed(1.2 * q, "coil is left out", frame="nowhere")
    assert "nowhere" in tf.status("estimator") and markers
    probe.node.create_timer(0.02, lambda: tensions.publish(JointState(effort=[2.0] * 8)))
    with Client(lab.namespace, 60) as client:
        until(lambda: np.array_equal(client.sensed().measured_tensions, [2.0] * 8))
        sensed = client.sensed()
    assert sensed.force is None and sensed.tensions is None and sensed.tip.shape == (4, 4)
    assert "cells has no stamps, so its readings count when they arrive" in sensed.notes
