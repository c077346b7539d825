"""robot_state_publisher, the controller manager and its controllers, from the robot file alone."""

import tempfile
from pathlib import Path
from xml.etree import ElementTree

from ament_index_python import get_packages_with_prefixes, get_resource, get_resources
from launch.logging import launch_config
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from clarke_bringup._graph import Options
from clarke_core import ClarkeError, Robot, load_robot
from clarke_core._errors import unknown
from clarke_core._formats.urdf import MOCK_PLUGIN, Plugin, controller_names, to_controllers, to_urdf
from clarke_nodes._ros.transport import udp_only_variables

PACKAGES = (
    "robot_state_publisher",
    "controller_manager",
    "forward_command_controller",
    "joint_state_broadcaster",
)
_PLUGIN_INDEX = "hardware_interface__pluginlib__plugin"
# A manager starts the hardware of the first URDF that it gets, so ours has a topic to itself.
_OWN_DESCRIPTION = ("robot_description", "controller_manager/robot_description")


def driver_topics(frame_prefix: str) -> dict[str, str]:
    """Return the launch arguments that point the bridge at the controllers."""
    tendons, broadcaster = controller_names(frame_prefix)
    return {
        "driver_states": f"{broadcaster}/joint_states",
        "driver_commands": f"{tendons}/commands",
    }


def ros2_control_actions(options: Options, namespace: str | None) -> list[Node]:
    robot = load_robot(options.robot)
    plugin = Plugin(_plugin_name(robot, options.mock), actuator_prefix=options.actuator_prefix)
    if options.mounted and not (namespace or "").strip("/"):
        raise ClarkeError(
            "ros2_control:=true on a mounted robot needs a namespace, "
            "apart from the arm's robot_state_publisher and controller manager"
        )
    _check_installed(plugin.name)
    urdf = to_urdf(robot, options.frame_prefix, plugin=plugin)
    # Beside the launch's log, where it outlasts the launch for whoever has to debug it.
    folder = Path(tempfile.mkdtemp(prefix="ros2_control_", dir=launch_config.log_dir))
    controllers = folder / "controllers.yaml"
    prefixes = options.frame_prefix, options.actuator_prefix
    # A file that includes ours may push a namespace of its own.
    controllers.write_text(to_controllers(robot, *prefixes, scope="/**/"))
    clock = [{"use_sim_time": True}] if options.use_sim_time else []
    common = {"namespace": namespace, "output": "screen"}
    return [
        Node(
            package="robot_state_publisher",
            executable="robot_state_publisher",
            parameters=[{"robot_description": ParameterValue(urdf, value_type=str)}, *clock],
            remappings=[_OWN_DESCRIPTION],
            **common,
        ),
        Node(
            package="controller_manager",
            executable="ros2_control_node",
            parameters=[controllers, *clock],
            additional_env=udp_only_variables(folder / "fast_dds.xml"),
            remappings=[_OWN_DESCRIPTION],
            **common,
        ),
        Node(
            package="controller_manager",
            executable="spawner",
            arguments=[*controller_names(options.frame_prefix), "--param-file", str(controllers)],
            **common,
        ),
    ]


def _plugin_name(robot: Robot, is_mock: bool) -> str:
    hardware = robot.hardware
    takes = hardware and (hardware.driver, hardware.command_type)
    if not hardware or takes != ("ros2_control", "Float64MultiArray"):
        raise ClarkeError(
            "ros2_control:=true needs hardware: {driver: ros2_control, "
            "command_type: Float64MultiArray} in the robot file"
        )
    if not (is_mock or hardware.ros2_control.plugin):
        raise ClarkeError(
            "ros2_control:=true needs hardware.ros2_control.plugin in the robot file: "
            "name your motors' plugin there, or add mock:=true"
        )
    return MOCK_PLUGIN if is_mock else hardware.ros2_control.plugin


def _check_installed(plugin: str) -> None:
    if missing := [name for name in PACKAGES if name not in get_packages_with_prefixes()]:
        raise ClarkeError(
            f"ros2_control:=true needs ROS 2 packages that are not installed: {', '.join(missing)}"
        )
    # Without its plugin, the manager would stay up, and the spawner would wait for it for ever.
    if plugin not in (plugins := _installed_plugins()):
        raise ClarkeError(
            f"hardware.ros2_control.plugin is not installed: {unknown('plugin', plugin, plugins)}"
        )


def _installed_plugins() -> list[str]:
    """Return the hardware plugins that pluginlib finds, from the index that it reads."""
    names = []
    for package in get_resources(_PLUGIN_INDEX):
        files, prefix = get_resource(_PLUGIN_INDEX, package)
        for file in files.split():
            try:
                classes = ElementTree.parse(Path(prefix, file)).iter("class")
            except (OSError, ElementTree.ParseError):
                continue  # As pluginlib does: a broken package hides no other.
            names += [item.get("name") or item.get("type", "") for item in classes]
    return sorted(names)
