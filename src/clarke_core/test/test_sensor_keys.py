"""The `sensors` of a robot file."""

import math

import numpy as np
import pytest

from clarke_core import ClarkeError, load_robot, save_robot
from clarke_core._control.plant import actuator_map
from clarke_core._formats.urdf import Plugin, to_urdf
from clarke_core._tools.cli.check_sensors import describe_sensors

SEGMENT = {"length": "100 mm", "joints": 3, "radius": "5 mm"}


def with_sensors(*sensors, **others):
    named = [{"name": f"s{i}"} | sensor for i, sensor in enumerate(sensors)]
    return load_robot({"segments": [SEGMENT] * 2, "sensors": named} | others)


def test_a_noise_has_the_unit_of_its_kind():
    robot = with_sensors(
        {"kind": "pose", "noise": "2 mm", "angle_noise": "3 deg"},
        {"kind": "curvature", "at": "50 mm", "noise": "0.002 1/mm"},
        {"kind": "tension", "noise": "0.2 N"},
    )
    assert [sensor.noise for sensor in robot.sensors] == [0.002, 2.0, 0.2]
    assert [sensor.at for sensor in robot.sensors] == [0.2, 0.05, None]
    assert robot.sensors[0].angle_noise == pytest.approx(math.radians(3))


def test_a_saved_robot_keeps_its_sensors(tmp_path):
    robot = with_sensors(
        {"kind": "tilt", "at": 0, "rotation": [0, "400 deg", 0], "delay": "20 ms"},
        {"kind": "position", "position": ["1 mm", 0, 0], "rate": 20},
        {"kind": "tension", "joints": ["segment_1_joint_2"]},
        {"kind": "tension", "joints": ["segment_2_joint_1"]},
        limits={"tension": "20 N"},
    )
    save_robot(robot, tmp_path / "robot.yaml")
    assert load_robot(tmp_path / "robot.yaml") == robot


@pytest.mark.parametrize(
    ("sensors", "message"),
    [
        ([{"kind": "pose", "at": 200}], "at is 200 m, but the robot is only 0.2 m long"),
        ([{"kind": "tension", "noise": "1 mm"}], "noise is '1 mm', but takes the units N, kN"),
        ([{"kind": "position", "noise": 0}], "noise is 0, but must be from"),
        ([{"kind": "tilt", "noise": "1 mm"}], "noise has no meaning for a sensor of the kind tilt"),
        ([{"kind": "tension", "at": 0}], "at has no meaning"),
        ([{"kind": "tension", "joints": ["segment_1_joint_4"]}], "unknown tendon"),
        ([{"kind": "tension"}] * 2, "measure the tension of 'segment_1_joint_1' twice"),
        ([{"kind": "pose", "name": "a"}] * 2, "use the name 'a' twice"),
        ([{"kind": "pose", "name": "tracker"}], "use the name 'tracker' twice"),
    ],
)
def test_a_wrong_sensor_is_refused_with_its_cause(sensors, message):
    with pytest.raises(ClarkeError, match=message):
        with_sensors(*sensors, tracker={})


CELLS = {"name": "cells", "kind": "tension"}
BARE = {"length": 0.1, "joints": 3, "radius": 0.005}
ELASTIC = BARE | {"stiffness": {"bending": 0.01, "torsion": 0.01, "joints": 5000}}
SLIDE = {"name": "insertion", "slide": "z", "range": [0, 0.1]}


def scaled(driver="ros2_control", **defaults):
    return {"driver": driver, "defaults": defaults}


def test_efforts_become_tensions_in_the_tendons_order_and_all_keys_are_saved(tmp_path):
    actuators = [{"joint": f"segment_1_joint_{i}"} for i in (3, 1, 2)] + [{"joint": "insertion"}]
    actuators[0] |= {"tension_scale": -2, "tension_zero": 1}
    robot = load_robot(
        {
            "stage": [SLIDE | {"home_switch": 0}],
            "segments": [ELASTIC | {"home_tension": 2, "pretension": 0.001}],
            "sensors": [CELLS],
            "simulation": {"slack": "3 mm"},
            "safety": {"release_distance": "2 mm", "slack_tolerance": "1 N"},
            "hardware": scaled(tension_scale=10) | {"actuators": actuators},
        }
    )
    assert actuator_map(robot).tensions(np.array([-1, 0.1, 0.2, 9])).tolist() == [1, 2, 4]
    assert robot.simulation.slack == (0.003,) * 3
    save_robot(robot, tmp_path / "robot.yaml")
    assert load_robot(tmp_path / "robot.yaml") == robot
    assert '<state_interface name="effort"' in to_urdf(robot, plugin=Plugin())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"hardware": scaled(tension_scale=1), "sensors": []}, "no sensor reads it"),
        ({"hardware": scaled(tension_scale=0)}, "tension_scale of 0"),
        ({"hardware": scaled(tension_zero=1)}, "no tension_scale"),
        ({"hardware": scaled("custom", tension_scale=1)}, "read_tensions gives N"),
        ({"simulation": {"slack": [0, 0]}}, "has 2 entries, but the robot has 3 tendons"),
        ({"stage": [SLIDE | {"home_switch": -1}]}, "far outside the range"),
    ],
)
def test_keys_that_cannot_work_are_refused(keys, message):
    with pytest.raises(ClarkeError, match=message):
        load_robot({"segments": [BARE], "sensors": [CELLS]} | keys)


@pytest.mark.parametrize(
    ("segment", "keys", "words"),
    [
        (BARE | {"home_tension": 2}, {}, "segment_1 ends at 2, 2, 2 N"),
        (BARE | {"home_tension": 2}, {"sensors": []}, "warning: the tendons cannot be homed"),
        (BARE | {"home_tension": 30}, {}, "would be wound to 30 N"),
        (BARE, {"sensors": []}, "warning: the guard cannot keep it"),
        (BARE, {}, "moves are not checked beforehand"),
        (ELASTIC | {"pretension": 0.005}, {}, "warning: at home a tendon has 25 N"),
        (ELASTIC | {"pretension": 0.005, "home_tension": 2}, {}, "pretension, by one of 0.4 mm"),
    ],
)
def test_check_tells_what_the_keys_of_tension_will_do(segment, keys, words, capsys):
    data = {"segments": [segment], "sensors": [CELLS], "limits": {"tension": 20}}
    describe_sensors(load_robot(data | keys))
    assert words in capsys.readouterr().out
