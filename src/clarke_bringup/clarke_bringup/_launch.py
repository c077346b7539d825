"""The graph as launch_ros actions. Both launch files are made here."""

import dataclasses
import os
from collections.abc import Mapping
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.logging import get_logger
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from rclpy.validate_namespace import validate_namespace
from rclpy.validate_topic_name import validate_topic_name

from clarke_bringup._container import serialise
from clarke_bringup._graph import (
    LAYOUTS,
    NodeSpec,
    Options,
    build_graph,
    check_view,
    find_pad,
    find_robot,
    find_scene,
    processes,
)
from clarke_bringup._network import describe_network, network_warnings
from clarke_bringup._ros2_control import driver_topics, ros2_control_actions
from clarke_bringup._rviz import rviz_actions
from clarke_core import ClarkeError, backbone, load_robot
from clarke_core._models import with_named_model
from clarke_core._robot import home
from clarke_nodes._ros.errors import check_domain, refusals
from clarke_nodes._ros.transport import static_peers

_SHARED = {
    "robot": (None, "A robot file, or the name of a shipped one."),
    "scene": ("", "Obstacles to keep clear of: a scene file, or the name of a shipped one."),
    "model": ("", "A model of your own, as package.module:make."),
    "load_at": ("", "The arc length at which the estimator takes a force to act. Empty: the tip."),
    "namespace": ("", "Namespace of every node."),
    "frame_prefix": ("", "Goes before every TF frame, such as left/."),
    "world_frame": (Options.world_frame, "The fixed frame on TF, of scenes and trackers."),
    "processes": ("all", "One process for all nodes, for each segment and axis, or for each node."),
    "planner": (False, "Move to random goals."),
    "generator": (True, "False leaves clarke/desired to your own node."),
    "controller": (True, "False leaves clarke/command to your own node."),
    "description": (False, "Publish robot_description, and the joint states of its chain."),
    "mounted": (False, "An arm's URDF holds the robot, which takes its base's pose from TF."),
    "record": ("", "Record the run as a ROS 2 bag, to this new folder."),
    "teleop": ("", "Jog by the joy topic, with no planner: a mapping file, xbox or spacemouse."),
    "rviz": (False, "Start rviz2."),
    "view": (False, "Serve the live view."),
    "view_host": ("127.0.0.1", "Address of the live view."),
    "view_port": (8080, "Port of the live view."),
    "use_sim_time": (False, "Take the time from /clock."),
    "seed": (0, "Seed of the random goals and of the noise."),
}
_SIMULATION = _SHARED | {
    "robot": ("four_segment", _SHARED["robot"][1]),
    "planner": (True, "Move to random goals. False leaves the goals to you."),
    "clock": (True, "With use_sim_time, the simulator publishes /clock."),
    "lockstep": (False, "Step when every command has arrived, not in real time."),
    "truth": ("", "The robot that simulated sensors measure: a file, or a shipped one's name."),
    "physics": ("model", "What moves that robot: model, which is Clarke's own, or mujoco."),
    "truth_scene": ("", "Obstacles that the robot in MuJoCo meets, and the planner does not know."),
}
_HARDWARE = _SHARED | {
    "ros2_control": (False, "Start robot_state_publisher, the controller manager and controllers."),
    "mock": (False, "Start the mock driver, or ros2_control's mock, in place of real actuators."),
    "driver_states": ("driver/joint_states", "The driver's JointState topic."),
    "driver_commands": ("driver/commands", "The driver's command topic."),
    "actuator_prefix": ("", "Goes before each actuator's name on those topics, such as left/."),
}
# Left at these values, they are not passed on, so that an including file's SetParameter counts.
_UNSET = {
    "use_sim_time": False,
    "frame_prefix": "",
    "world_frame": Options.world_frame,
    "description": False,
    "mounted": False,
    "actuator_prefix": "",
    "seed": 0,
    "clock": True,
}


def describe(hardware: bool) -> LaunchDescription:
    arguments = _HARDWARE if hardware else _SIMULATION
    declarations = [
        DeclareLaunchArgument(
            name,
            default_value=str(default).lower() if default is not None else None,
            description=description,
            choices=list(LAYOUTS) if name == "processes" else None,
        )
        for name, (default, description) in arguments.items()
    ]

    def actions(context: LaunchContext) -> list[Node]:
        given = context.launch_configurations
        values = {
            name: _convert(name, given[name], default) for name, (default, _) in arguments.items()
        }
        if values.get("truth"):
            values["truth"] = find_robot(given["truth"])
        for name in filter(values.get, ("scene", "truth_scene")):
            values[name] = find_scene(given[name])
        if values["teleop"]:
            values |= {"teleop": find_pad(given["teleop"]), "planner": False}
        if values.get("ros2_control"):
            values |= _on_own_controllers(values)
        return _actions(values | {"hardware": hardware, "robot": find_robot(given["robot"])})

    return LaunchDescription([*declarations, OpaqueFunction(function=actions)])


def _convert(name: str, text: str, default: object) -> bool | int | str:
    if isinstance(default, bool):
        if text.lower() not in ("true", "false", "1", "0"):
            raise ClarkeError(f"{name} is {text!r}, but must be true or false")
        return text.lower() in ("true", "1")
    if isinstance(default, int):
        if not (text.isdecimal() and int(text) < 2**63):
            raise ClarkeError(f"{name} is {text!r}, but must be a whole number below 2^63")
        return int(text)
    return text


def _on_own_controllers(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments that `ros2_control` decides."""
    topics = driver_topics(values["frame_prefix"])
    for name in topics:
        if values[name] != _HARDWARE[name][0]:
            raise ClarkeError(f"ros2_control:=true connects its own controllers: leave out {name}")
    return {"description": True, **topics}


def _actions(values: dict[str, Any]) -> list[Node]:
    known = {field.name for field in dataclasses.fields(Options)}
    options = Options(**{name: values[name] for name in known & set(values)})
    graph = build_graph(options)
    _check(values, graph)
    actions = []
    if values.get("ros2_control"):
        actions += ros2_control_actions(options, values["namespace"] or None)
        graph = [spec for spec in graph if spec.executable != "mock_driver"]
    graph = [dataclasses.replace(spec, parameters=_chosen(spec.parameters)) for spec in graph]
    logger = get_logger("clarke")
    logger.info(describe_network(os.environ))
    for text in network_warnings(os.environ, graph):
        logger.warning(text)
    common = {"namespace": values["namespace"] or None, "output": "screen"}
    if values["hardware"]:
        common["remappings"] = [
            (_HARDWARE[name][0], values[name]) for name in ("driver_states", "driver_commands")
        ]
    actions += [_process(group, common) for group in processes(graph, values["processes"])]
    if values["rviz"]:
        actions += rviz_actions(options, common)
    return actions


def _check(values: dict[str, Any], graph: list[NodeSpec]) -> None:
    """Refuse now what would otherwise end one process, after others have started."""
    check_domain()
    static_peers()
    with refusals():
        validate_namespace("/" + values["namespace"].removeprefix("/").removesuffix("/"))
        for name in ("driver_states", "driver_commands") if values["hardware"] else ():
            validate_topic_name(values[name])
    check_view(graph)
    if values["model"]:
        robot = with_named_model(load_robot(values["robot"]), values["model"])
        backbone(robot, home(robot))


def _chosen(parameters: Mapping[str, object]) -> dict[str, Any]:
    return {name: value for name, value in parameters.items() if value != _UNSET.get(name)}


def _process(group: list[NodeSpec], common: Mapping[str, object]) -> Node:
    if len(group) > 1:
        return Node(
            package="clarke_bringup", executable="container", arguments=[serialise(group)], **common
        )
    (spec,) = group
    parameters = {
        name: ParameterValue(v, value_type=type(v)) for name, v in spec.parameters.items()
    }
    return Node(
        package="clarke_nodes",
        executable=spec.executable,
        name=spec.name,
        parameters=[parameters],
        **common,
    )
