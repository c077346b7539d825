"""The simulated sensors and the true robot on the graph."""

import numpy as np
import pytest
from harness import QUICK, until
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter

from clarke_bringup._graph import Options, build_graph, find_robot, find_scene
from clarke_core import ClarkeError, Load, decode, equilibrium, load_scene
from clarke_core._robot import pretensions
from clarke_interfaces.srv import InjectFault
from clarke_nodes._plants.simulated_sensors import outlets
from clarke_nodes._ros.sensors import read_reading, sensor_topic
from clarke_nodes._ros.shared_scene import ScenePublisher

CELLS = {"name": "cells", "kind": "tension", "noise": 0.001}
SEGMENT = {"length": 0.1, "joints": 3, "radius": 0.008, "body_radius": 0.01, "pretension": 0.003}
SEGMENT["stiffness"] = {"bending": 0.004, "torsion": 0.003, "joints": 3000}
WALL = {"name": "wall", "shape": "plane", "position": [0.03, 0, 0], "normal": [-1, 0, 0]}


def test_the_cells_feel_a_wall_that_the_planner_does_not_know_and_a_push(lab):
    robot = QUICK | {"segments": [SEGMENT], "sensors": [CELLS]}
    options = {"physics": "mujoco", "truth_scene": {"obstacles": [WALL]}}
    lab.graph(robot, without=["estimator"], **options)
    client, probe, (cells,) = lab.client(timeout=300), lab.probe(), lab.robot.sensors
    readings, forces = probe.record(sensor_topic(cells)), probe.record(outlets.TRUE_FORCE)
    points, tips = probe.record(outlets.TRUE_CONTACT_POINT), probe.record(outlets.TRUE_TIP_POSE)
    until(lambda: readings and forces and tips)

    def feels(q, load):
        state = equilibrium(lab.robot, decode(lab.robot, q) + pretensions(lab.robot), [load])
        return np.allclose(read_reading(lab.robot, cells, readings[-1]), state.tensions, atol=0.1)

    client.move_to([0.006, 0])
    until(lambda: points and feels([0.006, 0], Load(0.1, [forces[-1].wrench.force.x, 0, 0])))
    assert forces[-1].wrench.force.x < -0.3
    assert [points[-1].point.x, tips[-1].pose.position.x] == pytest.approx([0.03, 0.02], abs=1e-4)

    client.move_to([0, 0])
    given = [("push_at", 1.0), ("push", [1.0]), ("push_at", 0.06), ("push", [0.0, 0.5, 0.0])]
    parameters = [Parameter(name, value=value).to_parameter_msg() for name, value in given]
    answer = probe.call(SetParameters, "simulated_tracker/set_parameters", parameters=parameters)
    assert [result.successful for result in answer.results] == [False, False, True, True]
    until(lambda: feels([0, 0], Load(0.06, [0, 0.5, 0])))
    assert probe.call(
        InjectFault, "sensors/inject_fault", kind="nan", joint="segment_1_joint_2"
    ).success
    until(lambda: np.isnan(readings[-1].effort).tolist() == [False, True, False])


def test_the_true_robot_meets_the_known_scene_as_that_changes(lab):
    options = {"physics": "mujoco", "scene": {"obstacles": [WALL]}}
    lab.graph(QUICK | {"segments": [SEGMENT]}, without=["scene", "kinematics"], **options)
    probe = lab.probe()
    forces = probe.record(outlets.TRUE_FORCE)
    until(lambda: forces)
    assert forces[-1].wrench.force.x == 0
    ball = {"shape": "sphere", "position": [0.019, 0, 0.1], "radius": 0.01}
    ScenePublisher(probe.node).publish(load_scene({"obstacles": [ball]}))
    until(lambda: forces[-1].wrench.force.x < -0.01)


def test_a_simulated_sensor_yields_to_the_users_own_and_the_others_go_on(lab):
    sensors = [{"name": kind, "kind": kind} for kind in ("position", "tilt", "curvature", "pose")]
    lab.graph(QUICK | {"sensors": sensors}, without=["estimator"])
    probe, (own, *others) = lab.probe(), map(sensor_topic, lab.robot.sensors)
    until(lambda: probe.node.count_publishers(own.name))
    assert probe.call(InjectFault, "sensors/inject_fault", kind="nan", joint="tilt").success
    own.publisher(probe.node)
    until(
        lambda: (
            not any(
                i.node_name != "probe" for i in probe.node.get_publishers_info_by_topic(own.name)
            )
        )
    )
    heard = [probe.record(topic) for topic in others]
    until(lambda: all(heard))
    assert np.isnan(heard[0][-1].orientation.w)


def test_a_robot_with_sensors_gets_the_truth_and_the_estimator():
    specs = build_graph(Options(find_robot("feeling_arm"), load_at="200 mm"))
    nodes = {spec.name: spec.parameters for spec in specs}
    assert nodes["simulator"]["followers"] == "simulated_tracker,estimator"
    assert nodes["estimator"]["load_at"] == 0.2


@pytest.mark.parametrize(
    ("robot", "options", "words"),
    [
        (QUICK | {"sensors": [CELLS]}, {}, "cells measures tensions"),
        ("feeling_arm", {"truth_scene": find_scene("shelf")}, "add --physics mujoco"),
        ("feeling_arm", {"load_at": "1 m"}, "must be from 0 to 0.24 m"),
        ("feeling_arm", {"model": "lab.model:make"}, "add --truth"),
        ("four_segment", {"load_at": "0.1"}, "has no sensors"),
    ],
)
def test_what_cannot_be_simulated_is_refused_before_any_node_starts(lab, robot, options, words):
    with pytest.raises(ClarkeError, match=words):
        build_graph(Options(lab.write_robot(robot), **options))
