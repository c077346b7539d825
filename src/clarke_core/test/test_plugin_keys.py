"""A hardware plugin in the robot file, and the ros2_control tag that it becomes."""

from xml.etree import ElementTree

import pytest
import yaml

from clarke_core import ClarkeError, load_robot, save_robot
from clarke_core._tools.cli.main import main

ROBOT = """\
segments: [{length: 0.1, joints: 3, radius: 0.008}]
hardware:
  driver: ros2_control
  defaults: {parameters: {gain: 1.50, mode: 4}}
  actuators:
    - {joint: segment_1_joint_1, name: a, parameters: {id: 010, mode: 3}}
    - {joint: segment_1_joint_2, name: b}
    - {joint: segment_1_joint_3, name: c}
  ros2_control:
    plugin: lab/Motors
    parameters: {port: /dev/ttyUSB0, torque: on, matrix: "1, 0", note: "a: <b> #c\\n  d"}
    state_interfaces: [position, velocity]
    gpios:
      - name: dxl1
        parameters: {Operating Mode: 4}
        command_interfaces: [Goal Position]
        state_interfaces: [Present Position, Present Current]
"""
GIVEN = {"port": "/dev/ttyUSB0", "torque": "on", "matrix": "1, 0", "note": "a: <b> #c\n  d"}


@pytest.fixture
def file(tmp_path):
    (tmp_path / "robot.yaml").write_text(ROBOT)
    return tmp_path / "robot.yaml"


def export(file, *options):
    assert main(["export", str(file), "--urdf", str(file.with_suffix(".urdf")), *options]) == 0
    return file.with_suffix(".urdf").read_text()


def tag(text):
    return ElementTree.fromstring(text).find("ros2_control")


def parameters(element):
    pairs = [(param.get("name"), param.text) for param in element.iterfind("param")]
    assert len(pairs) == len(dict(pairs))
    return dict(pairs)


def names(element, kind):
    return [item.get("name") for item in element.iterfind(kind)]


def test_every_value_reaches_the_tag_as_it_was_typed(file):
    control = tag(export(file, "--actuator-prefix", "left/"))
    assert control.findtext("hardware/plugin") == "lab/Motors"
    assert parameters(control.find("hardware")) == GIVEN
    first, second, _ = control.iterfind("joint")
    assert parameters(first) == {"gain": "1.50", "mode": "3", "id": "010"}
    assert parameters(second) == {"gain": "1.50", "mode": "4"}
    assert names(second, "state_interface") == ["position", "velocity"]
    gpio = control.find("gpio[@name='left/dxl1']")
    assert parameters(gpio) == {"Operating Mode": "4"}
    assert names(gpio, "command_interface") == ["Goal Position"]
    assert names(gpio, "state_interface") == ["Present Position", "Present Current"]


def test_the_options_win_over_the_file(file):
    control = tag(export(file, "--plugin", "lab/Other", "--param", "port=b", "--param", "baud=9"))
    assert control.findtext("hardware/plugin") == "lab/Other"
    assert parameters(control.find("hardware")) == GIVEN | {"port": "b", "baud": "9"}


def test_the_values_outlast_being_read_as_yaml_on_a_command_line(file):
    assert parameters(tag(yaml.safe_load(export(file))).find("hardware")) == GIVEN


def test_a_saved_robot_keeps_its_plugin(file):
    robot = load_robot(file)
    save_robot(robot, file)
    assert load_robot(file) == robot


@pytest.mark.parametrize(
    ("right", "wrong", "cause"),
    [
        ("    plugin: lab/Motors\n", "", "hardware.ros2_control.plugin is missing"),
        ("lab/Motors", "lab Motors", "yaml:10: hardware.ros2_control.plugin is 'lab Motors'"),
        ('"1, 0"', "1, 0", "parameters.0 has no value: between braces, put quotes"),
        ('"1, 0"', "[1, 0]", "parameters.matrix must be a single value"),
        ('"1, 0"', '"\\a"', "without control characters"),
        ("{Operating Mode: 4}", "[4]", r"gpios\[0\].parameters must hold names with values"),
        ("{Operating Mode: 4}", '{"": 4}', "a name in hardware.ros2_control.gpios"),
        ("Present Current", "Present Position", "state_interfaces has 'Present Position' twice"),
        ("    gpios:\n", "    gpios:\n      - name: dxl1\n", "use the name 'dxl1' twice"),
    ],
)
def test_a_mistake_is_named(file, right, wrong, cause):
    file.write_text(ROBOT.replace(right, wrong))
    with pytest.raises(ClarkeError, match=cause):
        load_robot(file)
