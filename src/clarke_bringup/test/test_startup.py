"""The start of a graph: the user's parameters, and what is refused before anything runs."""

import signal
import socket

import numpy as np
import pytest
import yaml
from harness import QUICK, executable, until, without_figures
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python

from clarke_bringup._container import split_ros_arguments
from clarke_bringup._graph import Options, build_graph, find_robot, find_scene
from clarke_bringup._parameters import with_given
from clarke_core import ClarkeError
from clarke_nodes._ros import topics


def start(lab, program, *arguments, robot=QUICK):
    path = lab.write_robot(robot)
    if program in ("up", "demo"):
        return lab.spawn(executable("clarke_bringup", program), "--robot", path, *arguments)
    robot = ["--ros-args", "-p", f"robot:={path}", "--"]
    return lab.spawn(executable("clarke_nodes", program), *robot, *arguments)


def assert_refused(process, words):
    assert process.wait(120) == 2
    (line,) = process.output().splitlines()
    assert words in line


def test_the_users_parameters_win_in_every_process(lab):
    content = {
        "/**/simulator": {"ros__parameters": {"seed": 7}},
        "/**/kinematics": {"ros__parameters": {"match": "position"}},
        "/**/segment_2_controller": {"ros__parameters": {"kp": 0.5}},
    }
    (lab.folder / "own.yaml").write_text(yaml.safe_dump(content))
    given = "-p frame_prefix:=left/ -p use_sim_time:=true -p sead:=1 --params-file own.yaml"
    up, probe = start(lab, "up", "--ros-args", *given.split()), lab.probe()
    transforms = probe.record(topics.TF)
    header = until(lambda: transforms, timeout=180)[0].transforms[0].header
    assert header.frame_id == "left/base_link"
    assert header.stamp.sec < 1000

    def values(node, *names):
        answer = probe.call(GetParameters, f"{node}/get_parameters", names=names)
        return [parameter_value_to_python(value) for value in answer.values]

    assert values("simulator", "seed") == [7]
    assert values("kinematics", "frame_prefix", "use_sim_time") == ["left/", True]
    assert values("kinematics", "match") == ["position"]
    assert values("segment_1_controller", "kp") + values("segment_2_controller", "kp") == [1, 0.5]
    assert up.output().count("unknown parameter") == 1
    assert "unknown parameter 'sead'; did you mean 'seed'?" in up.output()
    assert "up: network: this machine only" in up.output()
    up.send_signal(signal.SIGINT)
    assert up.wait(60) == 0


def test_the_demo_takes_parameters_as_it_takes_options(lab):
    given = "--out ros --ros-args -p lockstep:=true -p seed:=5 -p moves:=1"
    assert start(lab, "demo", *given.split()).wait(300) == 0
    options = "simulate robot.yaml --seed 5 --moves 1 --out core"
    assert lab.python(*without_figures("clarke_core", *options.split()), ros=False).wait(300) == 0
    ours, expected = (
        np.loadtxt(lab.folder / n / "run.csv", delimiter=",", skiprows=1) for n in ("ros", "core")
    )
    np.testing.assert_allclose(ours, expected, rtol=0, atol=1e-12)


def merge(node=None, **values):
    specs = build_graph(Options(find_robot("four_segment")))
    return specs, with_given(
        specs, {s.name: values if node in (None, s.name) else {} for s in specs}
    )


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"robot": "pneumatic_arm"}, "use --robot"),
        ({"scene": "shelf"}, "use --scene"),
        ({"hardware": True}, "hardware shapes the graph"),
        ({"generator": False}, "--without generator"),
        ({"planner": True}, "planner shapes the graph"),
        ({"segment": "segment_1"}, "segment shapes the graph"),
        ({"node": "simulator", "lockstep": True}, "lockstep must be the same"),
        ({"seed": 1.5}, "must be of type int"),
        ({"frame_prefix": 3}, "must be of type str"),
    ],
)
def test_a_parameter_that_cannot_work_is_refused(values, words):
    with pytest.raises(ClarkeError, match=words):
        merge(**values)


def test_a_parameter_that_agrees_with_the_graph_is_no_conflict():
    specs, merged = merge(robot="four_segment", hardware=False, generator=True, planner=False)
    assert merged == specs


@pytest.mark.parametrize("view", [False, True])
def test_a_scene_brings_its_nodes_and_reaches_those_that_need_it(view):
    def graph(**options):
        specs = build_graph(Options(find_robot("four_segment"), kinematics=False, **options))
        return {spec.name: spec for spec in specs}

    plain, specs = graph(view=view), graph(view=view, scene=find_scene("shelf"))
    added = {"scene", "kinematics", *["scene_display"] * view}
    assert specs.keys() - plain.keys() == added
    assert all(specs[name].alone for name in added)
    told = {name for name, spec in specs.items() if "scene" in spec.parameters}
    assert told == {*added, "coordinator", *["viewer"] * view}
    assert not any("scene" in spec.parameters for spec in plain.values())
    same = with_given(list(specs.values()), {name: {"scene": "shelf"} for name in specs})
    assert same == list(specs.values())


def test_up_takes_the_shipped_scene(lab):
    lab.up(lab.write_robot(QUICK), "--scene")
    lab.client().remove_obstacle("shelf")


def test_the_demo_does_not_overwrite_its_scene(lab):
    path = lab.write_scene({"obstacles": []}, "summary.json")
    assert_refused(start(lab, "demo", "--scene", path, "--out", "."), "is an input")


def test_options_after_the_ros_arguments_count(monkeypatch):
    monkeypatch.setattr(
        "sys.argv", ["up", "--view", "--ros-args", "-p", "a:=1", "--", "--simulate"]
    )
    assert split_ros_arguments() == (["--view", "--simulate"], ["--ros-args", "-p", "a:=1", "--"])


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("up --ros-args -r __ns:=left", "the namespace is 'left', but must be like /left/arm"),
        ("demo --ros-args --params-file none.yaml", "none.yaml: No such file"),
        (
            "encoder --ros-args --params-file robot.yaml",
            "cannot read the parameter file robot.yaml",
        ),
        ("encoder --ros-args -p seed", "'-p seed' is not a valid parameter override"),
        ("encoder --ros-args -p use_sim_time:=1", "use_sim_time"),
        ("follower --ros-args -p leader_robot:=robot.yaml -p leader:=a-b", "a-b"),
        ("simulator --ros-args -p seed:=-1", "must not be negative"),
        ("up --ros-args --view", "unknown ROS arguments ['--view']"),
        ("up --ros-args -r __node:=left", "every node would be named left"),
        ("up --ros-args -p kp:=500", "unstable"),
        ("up --ros-args -p match:=all", "kinematics: the parameter match is 'all'"),
        ("up --scene none.yaml", "none.yaml: cannot read it"),
        ("demo --scene robot.yaml", "robot.yaml:1: unknown key"),
        ("up --scene --ros-args -p scene:=empty", "use --scene"),
        ("scene", "the parameter scene is missing"),
        ("demo --ros-args -p moves:=0", "needs at least one"),
    ],
)
def test_bad_arguments_are_one_line(lab, command, words):
    assert_refused(start(lab, *command.split()), words)


def test_a_bad_domain_is_one_line(lab, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", "twelve")
    assert_refused(start(lab, "up"), "ROS_DOMAIN_ID is 'twelve', but must be")
    assert_refused(lab.python("-m", "clarke_nodes", "state", ros=False), "ROS_DOMAIN_ID is")


@pytest.mark.parametrize("command", ["up --view --port {}", "demo --view --ros-args -p port:={}"])
def test_a_busy_port_is_one_line(lab, command):
    pytest.importorskip("viser")
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        assert_refused(start(lab, *command.format(port).split()), f"127.0.0.1:{port}: Address")
