"""rviz2, as the launch files start it: with the shipped configuration, sized for the robot."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from ament_index_python import get_packages_with_prefixes
from launch.logging import launch_config
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from clarke_bringup._graph import Options, share_file
from clarke_core import ClarkeError, Robot, load_robot
from clarke_core._errors import rounded
from clarke_core._formats.urdf import to_urdf
from clarke_core._models import room_of
from clarke_core._robot import longest_lengths

_PUBLISHER = "robot_state_publisher"


def rviz_actions(options: Options, common: Mapping[str, object]) -> list[Node]:
    installed = get_packages_with_prefixes()
    if "rviz2" not in installed:
        raise ClarkeError("rviz2 is not installed: install it, or use view:=true")
    robot = load_robot(options.robot)
    has_urdf = options.mounted or (options.description and _PUBLISHER in installed)
    # Beside the launch's log, from where whoever likes it can copy it.
    file = Path(tempfile.mkdtemp(prefix="rviz_", dir=launch_config.log_dir), "clarke.rviz")
    file.write_text(yaml.safe_dump(_configuration(robot, options, has_urdf), sort_keys=False))
    clock = [{"use_sim_time": True}] if options.use_sim_time else []
    arguments = ["-d", str(file)]
    actions = [
        Node(package="rviz2", executable="rviz2", arguments=arguments, parameters=clock, **common)
    ]
    if has_urdf and not (options.mounted or options.ros2_control):
        urdf = ParameterValue(to_urdf(robot, options.frame_prefix), value_type=str)
        # It only poses the links. robot_description may be a controller manager's.
        own = {**common, "remappings": [("robot_description", "~/robot_description")]}
        parameters = [{"robot_description": urdf}, *clock]
        name = "rviz_state_publisher"
        actions.append(
            Node(package=_PUBLISHER, executable=_PUBLISHER, name=name, parameters=parameters, **own)
        )
    return actions


def _configuration(robot: Robot, options: Options, has_urdf: bool) -> dict[str, Any]:
    configuration: dict[str, Any] = yaml.safe_load(
        Path(share_file("rviz", "clarke.rviz")).read_bytes()
    )
    manager, length = configuration["Visualization Manager"], float(longest_lengths(robot).sum())
    manager["Global Options"]["Fixed Frame"] = f"{options.frame_prefix}base_link"
    displays = {display["Name"]: display for display in manager["Displays"]}
    room = room_of(robot, length)
    displays["Grid"]["Cell Size"] = rounded(room.reach / 10, 1)
    displays["TF"]["Marker Scale"] = 0.6 * length
    displays["URDF"] |= {"Enabled": has_urdf, "Value": has_urdf}
    if options.mounted:  # The arm's description holds the robot.
        displays["URDF"]["Description Topic"]["Value"] = "/robot_description"
    view = manager["Views"]["Current"]
    view |= {"Distance": 2.5 * room.size, "Near Clip Distance": length / 50}
    view["Focal Point"] = dict(zip("XYZ", room.middle.tolist(), strict=True))
    return configuration
