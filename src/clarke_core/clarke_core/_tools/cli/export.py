"""Write a model of the robot for another program, or the firmware for its board."""

import argparse
import math
import re
from pathlib import Path

from clarke_core._errors import ClarkeError
from clarke_core._formats.files import check_outputs, load_robot, write_text
from clarke_core._formats.firmware import sketch_files
from clarke_core._formats.urdf import (
    MOCK_PLUGIN,
    Mounting,
    Plugin,
    check_prefix,
    to_controllers,
    to_urdf,
)
from clarke_core._models.mujoco import assumed_masses, left_out, to_mjcf
from clarke_core._robot import Base, Robot
from clarke_core._tools.shell import numbers, warn

_NEEDS = {"parent": "urdf", "origin": "parent", "plugin": "urdf", "param": "urdf"}
_MOCK_IN_AN_ARM = (
    "brings mock hardware into the description that includes it, whose controller manager would "
    "report the motors beside their real driver: add --plugin none, or name your motors' plugin"
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("robot", help="the robot file")
    parser.add_argument(
        "--mjcf", type=Path, metavar="OUT.xml", help="for MuJoCo; the robot needs a stiffness"
    )
    parser.add_argument(
        "--urdf",
        type=Path,
        metavar="OUT.urdf",
        help="for ROS; name it OUT.xacro to include it in the file that has its parent",
    )
    parser.add_argument(
        "--controllers", type=Path, metavar="OUT.yaml", help="for ros2_control's controller manager"
    )
    parser.add_argument(
        "--firmware", type=Path, metavar="FOLDER", help="the Arduino sketch for driver: serial"
    )
    urdf = parser.add_argument_group("the URDF")
    urdf.add_argument("--prefix", default="", help="of every link: the graph's frame_prefix")
    urdf.add_argument(
        "--actuator-prefix",
        default="",
        metavar="PREFIX",
        help="of the actuators' joints, here and in the controllers: the graph's actuator_prefix",
    )
    urdf.add_argument("--parent", metavar="LINK", help="the link that carries the robot")
    urdf.add_argument(
        "--origin",
        type=numbers,
        metavar="X,Y,Z[,ROLL,PITCH,YAW]",
        help="of base_link on the parent, in m and rad; default: 0, or on world the file's base",
    )
    urdf.add_argument(
        "--plugin",
        metavar="NAME",
        help="ros2_control's hardware interface, or none; default: the robot file's, "
        f"or else {MOCK_PLUGIN}",
    )
    urdf.add_argument(
        "--param", action="append", metavar="NAME=VALUE", help="of that plugin; may be repeated"
    )


def run(arguments: argparse.Namespace) -> int:
    _check_options(arguments)
    robot = load_robot(arguments.robot)
    # Every text is made before any is written, so that a refusal leaves all files as they were.
    texts, notes, plugin = {}, [], None
    if arguments.mjcf:
        texts[arguments.mjcf] = to_mjcf(robot)
        notes += left_out(robot)
    if arguments.urdf:
        mounting, plugin = _mounting(robot, arguments), _plugin(robot, arguments)
        texts[arguments.urdf] = to_urdf(robot, arguments.prefix, mounting, plugin)
        notes += _not_in_urdf(robot, mounting, plugin) + _urdf_notes(robot, mounting, plugin)
    if arguments.controllers:
        texts[arguments.controllers] = to_controllers(
            robot, arguments.prefix, arguments.actuator_prefix
        )
    if arguments.firmware:
        sketch = sketch_files(robot, arguments.firmware)
        check_outputs(sketch, [arguments.robot])
        texts |= sketch
    notes += _name_notes(arguments)
    for note in dict.fromkeys(notes):
        print(note)
    for path, text in texts.items():
        write_text(path, text)
        print(f"wrote {path}")
    if plugin and plugin.name == MOCK_PLUGIN and arguments.urdf.suffix == ".xacro":
        warn("clarke", f"{arguments.urdf} {_MOCK_IN_AN_ARM}")
    return 0


def _check_options(arguments: argparse.Namespace) -> None:
    outputs = [path for path in (arguments.mjcf, arguments.urdf, arguments.controllers) if path]
    if not (outputs or arguments.firmware):
        raise ClarkeError(
            "export needs a file to write: add --urdf OUT.urdf or --mjcf OUT.xml, "
            "or --firmware FOLDER"
        )
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise ClarkeError("two outputs are the same file: give each a name of its own")
    check_outputs(outputs, [arguments.robot])
    for option, needed in _NEEDS.items():
        if getattr(arguments, option) is not None and getattr(arguments, needed) is None:
            raise ClarkeError(f"--{option} needs --{needed}")
    prefixes = {"--prefix": arguments.prefix, "--actuator-prefix": arguments.actuator_prefix}
    for option, prefix in prefixes.items():
        if prefix and not (arguments.urdf or arguments.controllers):
            raise ClarkeError(f"{option} needs --urdf or --controllers")
        check_prefix(prefix, option)
    for option in ("parent", "plugin"):
        name = getattr(arguments, option)
        if name is not None and not re.fullmatch(r"\w[\w/:.-]*", name, re.ASCII):
            raise ClarkeError(f"--{option} is {name!r}, but must be letters, digits and _ / : . -")


def _mounting(robot: Robot, arguments: argparse.Namespace) -> Mounting | None:
    if arguments.parent is None:
        return None
    pose = robot.base if arguments.parent == "world" else Base()
    if origin := arguments.origin:
        if len(origin) not in (3, 6) or not all(map(math.isfinite, origin)):
            raise ClarkeError("--origin needs three or six finite numbers: X,Y,Z[,ROLL,PITCH,YAW]")
        if any(abs(angle) > math.tau for angle in origin[3:]):
            raise ClarkeError("--origin has an angle beyond 2 pi: give the angles in radians")
        pose = Base(tuple(origin[:3]), tuple(origin[3:]) or Base().rotation)
    return Mounting(arguments.parent, pose, is_included=arguments.urdf.suffix == ".xacro")


def _plugin(robot: Robot, arguments: argparse.Namespace) -> Plugin | None:
    if arguments.plugin == "none":
        if arguments.param or arguments.controllers or arguments.actuator_prefix:
            raise ClarkeError(
                "--plugin none leaves no hardware for --param, --controllers or --actuator-prefix"
            )
        return None
    parameters = []
    for text in arguments.param or ():
        key, _, value = text.partition("=")
        if not (key and value and text.isprintable()):
            raise ClarkeError(f"--param is {text!r}, but must be NAME=VALUE")
        parameters.append((key, value))
    name = arguments.plugin or (robot.hardware and robot.hardware.ros2_control.plugin)
    return Plugin(name or MOCK_PLUGIN, tuple(parameters), arguments.actuator_prefix)


def _name_notes(arguments: argparse.Namespace) -> list[str]:
    if own := arguments.actuator_prefix:
        return [f"The actuators have a prefix: start the graph with actuator_prefix:={own}"]
    if arguments.prefix and arguments.plugin != "none":
        return [
            "The actuators' joints have no prefix: if another robot's have the same names, "
            f"add --actuator-prefix {arguments.prefix}"
        ]
    return []


def _not_in_urdf(robot: Robot, mounting: Mounting | None, plugin: Plugin | None) -> list[str]:
    notes = []
    if robot.is_elastic:
        notes.append(
            "The URDF has no springs or tendons: its shape comes from the graph's joint states."
        )
    if robot.base != Base() and not (mounting and mounting.pose == robot.base):
        instead = "--origin says where it stands" if mounting else "--parent world puts it in"
        notes.append(f"The file's base is left out of the URDF: {instead}.")
    if axes := ", ".join(axis.name for axis in robot.stage):
        notes.append(f"The acceleration of {axes} is left out: a URDF has no such limit.")
    if plugin and robot.hardware and any(a.effort_limit for a in robot.hardware.actuators):
        notes.append("The effort_limit is left out of the URDF: only the driver dynamixel has it.")
    return notes


def _urdf_notes(robot: Robot, mounting: Mounting | None, plugin: Plugin | None) -> list[str]:
    notes, hardware = assumed_masses(robot), robot.hardware
    if mounting:
        notes.append(
            f"The URDF places the robot on {mounting.parent}: start the graph with --mounted."
        )
    if plugin and plugin.name == MOCK_PLUGIN:
        notes.append(
            "The ros2_control tag has mock hardware: "
            "name your motors' in hardware.ros2_control.plugin, or with --plugin."
        )
    takes = (hardware.driver, hardware.command_type) if hardware else None
    if plugin and takes != ("ros2_control", "Float64MultiArray"):
        notes.append(
            "To drive that hardware, the robot file needs "
            "hardware: {driver: ros2_control, command_type: Float64MultiArray}."
        )
    return notes
