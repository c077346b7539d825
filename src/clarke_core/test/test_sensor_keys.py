"""The `sensors` of a robot file."""

import math

import pytest

from clarke_core import ClarkeError, load_robot, save_robot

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
