"""`clarke export --urdf`: its options, the ros2_control tag and the controllers."""

import math
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from clarke_core._tools.cli.main import main

SEGMENT = {"length": 0.1, "joints": 4, "radius": 0.008}
MOTORS = [
    {"name": "y", "joint": "segment_1_joint_2", "opposite": "segment_1_joint_4"},
    {"name": "slide", "joint": "segment_1_extension", "zero": 0.3, "travel": [-0.01, 0.04]},
    {"name": "roll", "joint": "segment_1_twist", "gear_ratio": 3, "travel": [-1.5, 1.5]},
    {"name": "x", "joint": "segment_1_joint_1", "opposite": "segment_1_joint_3"},
]
MOTORS[0] |= {"pulley_radius": 0.01, "direction": -1, "zero": 1, "travel": [-0.02, 0.03]}
STAGE = [
    {"name": "insertion", "slide": "z", "range": [0.02, 0.2], "velocity": 0.03},
    {"name": "roll", "turn": "z", "range": ["-9 rad", "9 rad"], "velocity": 2},
]
DRIVES = [
    {"joint": "insertion", "pulley_radius": 0.02, "travel": [0, 0.22]},
    {"joint": "roll", "gear_ratio": 4, "travel": [-10, 10]},
    {"joint": "segment_1_joint_1"},
]
ROBOTS = {
    "staged": {"stage": STAGE, "segments": [SEGMENT]},
    "driven": {
        "stage": STAGE,
        "segments": [SEGMENT | {"joints": 1}],
        "safety": {"rate_limit": 0.02},  # Twice the limits.
        "hardware": {"driver": "ros2_control", "actuators": DRIVES},
    },
    "misnamed": {"stage": [STAGE[0] | {"name": "segment_1_end_z"}], "segments": [SEGMENT]},
    "elastic": {"segments": [SEGMENT | {"stiffness": {"bending": 1, "torsion": 1, "joints": 1e6}}]},
    "servos": {
        "segments": [SEGMENT],
        "hardware": {"driver": "dynamixel", "defaults": {"pulley_radius": 0.01, "effort_limit": 1}},
    },
    "plain": {"segments": [SEGMENT], "base": {"position": [1, 2, 3]}},
    "geared": {
        "segments": [SEGMENT | {"extension": [0.01, 0.03], "twist": [-1, 1]}],
        "control": {"rate": 62.5, "kp": 1},
        "safety": {"rate_limit": 0.03},
        "hardware": {"driver": "ros2_control", "actuators": MOTORS},
    },
    "chambers": {"segments": [SEGMENT | {"extension": [0, 0.03]}], "actuation": "lengths"},
    "clash": {
        "segments": [SEGMENT],
        "hardware": {
            "driver": "ros2_control",
            "actuators": [MOTORS[3] | {"name": "segment_1_end_x"}, MOTORS[0]],
        },
    },
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, robot in ROBOTS.items():
        Path(f"{name}.yaml").write_text(yaml.safe_dump(robot))
    return tmp_path


def export(robot, *options, name="out.urdf"):
    assert main(["export", f"{robot}.yaml", "--urdf", name, *options]) == 0
    return ElementTree.parse(name).getroot()


def parameters(element):
    return {param.get("name"): param.text for param in element.iter("param")}


def test_each_motor_has_its_limits_and_its_start_in_the_drivers_units():
    model = export("geared", "--prefix", "left/", "--controllers", "out.yaml")
    expected = {
        "y": ("revolute", -2.0, 3.0, 1.0, 3.0),
        "slide": ("prismatic", 0.29, 0.34, 0.31, 0.03),
        "roll": ("revolute", -4.5, 4.5, 0.0, 3 * 0.03 / 0.008),
    }
    assert [j.get("name") for j in model.iterfind("ros2_control/joint")] == [*expected, "x"]
    for name, (kind, low, high, start, speed) in expected.items():
        given = parameters(model.find(f"ros2_control/joint[@name='{name}']"))
        assert [float(given[k]) for k in ("min", "max", "initial_value")] == [low, high, start]
        limit = model.find(f"joint[@name='{name}'][@type='{kind}']/limit")
        assert [float(limit.get(k)) for k in ("lower", "upper", "velocity")] == [low, high, speed]
    controllers = yaml.safe_load(Path("out.yaml").read_text())
    manager = controllers["controller_manager"]["ros__parameters"]
    assert manager["update_rate"] == 125
    assert manager["left_tendons"]["type"].endswith("ForwardCommandController")
    assert controllers["left_tendons"]["ros__parameters"]["joints"] == [*expected, "x"]
    assert all(link.get("name").startswith("left/") for link in model.iterfind("link"))


def test_the_actuator_of_an_axis_is_in_the_drivers_units_and_beside_the_chains_joint():
    model = export("driven")
    for name, expected in {"insertion": [0, 11, 3, 1], "roll": [-40, 40, 16, 0]}.items():
        limit = model.find(f"joint[@name='{name}'][@type='revolute']/limit")
        start = parameters(model.find(f"ros2_control/joint[@name='{name}']"))["initial_value"]
        given = [*(limit.get(key) for key in ("lower", "upper", "velocity")), start]
        assert list(map(float, given)) == pytest.approx(expected)
    kinds = {joint.get("name"): joint.get("type") for joint in export("staged").iterfind("joint")}
    assert kinds["insertion"] == kinds["insertion_carriage"] == "prismatic"
    assert kinds["roll"] == kinds["roll_carriage"] == "revolute"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("geared", []),
        ("plain --parent world", []),
        ("plain", ["base"]),
        ("plain --parent tool0", ["base"]),
        ("staged", ["acceleration of insertion, roll"]),
        ("elastic", ["springs"]),
        ("servos", ["effort_limit"]),
        ("servos --plugin none", []),
    ],
)
def test_what_the_urdf_leaves_out_is_said(capsys, arguments, words):
    export(*arguments.split())
    lines = capsys.readouterr().out.splitlines()
    notes = [line for line in lines if "left out" in line or "URDF has no" in line]
    assert all(word in note for word, note in zip(words, notes, strict=True))


def test_without_a_hardware_section_each_chamber_is_an_actuator(capsys):
    joints = export("chambers").findall("ros2_control/joint")
    assert [joint.get("name") for joint in joints] == [f"segment_1_joint_{i}" for i in range(1, 5)]
    assert parameters(joints[0])["initial_value"] == "0.1"
    printed = capsys.readouterr().out
    assert all(words in printed for words in ("driver: ros2_control", "mock", "5.03 g"))


def test_the_plugin_is_chosen_or_left_out():
    model = export("plain", "--plugin", "lab/Motors", "--param", "port=a=<b>", "--param", "baud=9")
    assert model.findtext("ros2_control/hardware/plugin") == "lab/Motors"
    assert parameters(model.find("ros2_control/hardware")) == {"port": "a=<b>", "baud": "9"}
    bare = export("plain", "--plugin", "none")
    assert bare.find("ros2_control") is bare.find("joint[@name='segment_1_joint_1']") is None


@pytest.mark.parametrize(
    ("options", "xyz", "rpy"),
    [
        ("--parent tool0", "0 0 0", "0 0 0"),
        ("--parent world", "1 2 3", "0 0 0"),
        ("--parent world --origin -1,0,0", "-1 0 0", "0 0 0"),
        ("--parent tool0 --origin 0,0,0.1,3,0,-1", "0 0 0.1", "3 0 -1"),
    ],
)
def test_the_robot_is_placed_on_its_parent(options, xyz, rpy):
    origin = export("plain", *options.split()).find("joint[@name='mount_joint']/origin")
    assert origin.attrib == {"xyz": xyz, "rpy": rpy}


def test_a_file_to_include_leaves_the_parent_to_the_arm():
    whole, part = (export("plain", "--parent", "tool0", name=n) for n in ("a.urdf", "a.xacro"))
    whole.remove(whole.find("link[@name='tool0']"))
    assert ElementTree.tostring(whole) == ElementTree.tostring(part)


@pytest.mark.parametrize(
    ("name", "plugin", "warns"),
    [
        ("a.xacro", [], True),
        ("a.xacro", ["--plugin", "none"], False),
        ("a.xacro", ["--plugin", "lab/Motors"], False),
        ("a.urdf", [], False),
    ],
)
def test_mock_hardware_in_a_file_to_include_is_warned_of(capsys, name, plugin, warns):
    export("plain", "--parent", "tool0", *plugin, name=name)
    assert ("warning: a.xacro brings mock hardware" in capsys.readouterr().err) == warns


def test_every_link_but_the_root_has_an_inertial():
    for options, root in (((), "base_link"), (("--parent", "tool0"), "tool0")):
        links = export("geared", *options).iterfind("link")
        assert [link.get("name") for link in links if link.find("inertial") is None] == [root]


def test_xacro_includes_two_robots_in_an_arm():
    xacro = pytest.importorskip("xacro")
    for side in ("left", "right"):
        options = ("--prefix", f"{side}/", "--parent", "tool0", "--actuator-prefix", f"{side}/")
        export("plain", *options, name=f"{side}.xacro")
    Path("arm.xacro").write_text(
        '<robot name="arm" xmlns:xacro="http://www.ros.org/wiki/xacro"><link name="tool0"/>'
        '<xacro:include filename="left.xacro"/><xacro:include filename="right.xacro"/></robot>'
    )
    arm = ElementTree.fromstring(xacro.process_file("arm.xacro").toxml())
    names = [(part.tag, part.get("name")) for part in arm]
    assert len(names) == len(set(names))
    assert len(arm.findall("joint/parent[@link='tool0']")) == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("plain.yaml --urdf plain.yaml", "would be overwritten"),
        ("plain.yaml --urdf a --controllers plain.yaml", "would be overwritten"),
        ("plain.yaml --urdf a --controllers ./a", "same file"),
        ("plain.yaml --urdf a --mjcf b", "stiffness is missing"),
        ("plain.yaml --urdf a --prefix /left", "--prefix is '/left'"),
        ("plain.yaml --urdf a --actuator-prefix 1", "--actuator-prefix is '1'"),
        ("plain.yaml --urdf a --actuator-prefix b --plugin none", "no hardware"),
        ("plain.yaml --mjcf a --prefix left/", "--prefix needs --urdf"),
        ("plain.yaml --controllers a --parent tool0", "--parent needs --urdf"),
        ("plain.yaml --urdf a --origin 0,0,1", "--origin needs --parent"),
        ("plain.yaml --urdf a --parent base_link", "give the robot a prefix"),
        ("plain.yaml --urdf a --parent=", "--parent is ''"),
        ("plain.yaml --urdf a --parent b --origin 0,1", "three or six"),
        (f"plain.yaml --urdf a --parent b --origin 0,0,{math.nan}", "finite"),
        ("plain.yaml --urdf a --parent b --origin 0,0,0,90,0,0", "radians"),
        ("plain.yaml --urdf a --param port", "NAME=VALUE"),
        ("plain.yaml --urdf a --plugin none --controllers b", "no hardware"),
        ("misnamed.yaml --urdf a --plugin none", "axis segment_1_end_z has the name of a joint"),
        ("clash.yaml --urdf a", "segment_1_end_x has the name of a joint"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(files, capsys, arguments, cause):
    before = {path: path.read_text() for path in files.iterdir()}
    assert main(["export", *arguments.split()]) == 2
    assert cause in capsys.readouterr().err
    assert {path: path.read_text() for path in files.iterdir()} == before
