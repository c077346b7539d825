"""The actuators for ros2_control: their joints and tag in the URDF, and the controllers' file."""

import json
import math
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

import numpy as np

from clarke_core._control.plant import actuator_map, driver_travel, thresholds
from clarke_core._formats.urdf.elements import Z, add_inertial, articulate
from clarke_core._models.mujoco import add
from clarke_core._robot import (
    Actuator,
    Gpio,
    Hardware,
    Parameters,
    Robot,
    actuation,
    home_actuators,
)

MOCK_PLUGIN = "mock_components/GenericSystem"

_CONTROLLERS = """\
# Written by clarke export. Start Clarke on these controllers with
#   ros2 launch clarke_bringup hardware.launch.py robot:=ROBOT \\
#     driver_states:=/joint_state_broadcaster/joint_states driver_commands:=/{name}/commands{more}
{scope}controller_manager:
  ros__parameters:
    update_rate: {rate}  # Twice control.rate, so that every tick has a new measurement.
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    {name}:
      type: forward_command_controller/ForwardCommandController

{scope}joint_state_broadcaster:
  ros__parameters:
    use_local_topics: true  # Leaves /joint_states to Clarke.

{scope}{name}:
  ros__parameters:
    joints: {joints}
    interface_name: position
"""


@dataclass(frozen=True)
class Plugin:
    """The hardware interface that talks to the motors, with its parameters as names and values."""

    name: str = MOCK_PLUGIN
    parameters: Parameters = ()  # They add to those of the robot file, and win over them.
    actuator_prefix: str = ""  # Goes before the names of its joints and gpios.


def add_actuators(robot: Robot, prefix: str, plugin: Plugin, model: Element) -> None:
    """Append the tag, and a joint for each actuator: from Jazzy on, the tag may name no others.

    These joints have a prefix of their own, which the bridge must be given too.
    """
    robot, hardware = _with_hardware(robot)
    mapping = actuator_map(robot)
    # A lower limit than the guard's would make the controller manager hold commands back.
    steps = thresholds(robot, on_hardware=True).step[mapping.order]
    speeds = np.abs(mapping.gain) * steps * robot.control.rate
    starts = mapping.to_driver(home_actuators(robot))

    tag = Element("ros2_control", name=f"{_identifier(prefix)}actuators", type="system")
    system = add(tag, "hardware")
    add(system, "plugin").text = plugin.name
    _add_parameters(system, hardware.ros2_control.parameters + plugin.parameters)
    rows = zip(hardware.actuators, *driver_travel(robot), speeds, starts, strict=True)
    for actuator, low, high, speed, start in rows:
        name = plugin.actuator_prefix + actuator.name
        turns = actuator.pulley_radius or robot._joint_blocks[actuator.joint].is_angle
        links = (f"{prefix}base_link", f"{prefix}{actuator.name}_actuator")
        kind, limits = "revolute" if turns else "prismatic", {"lower": low, "upper": high}
        add_inertial(articulate(model, name, kind, links, Z, **limits, velocity=speed))
        joint = add(tag, "joint", name=name)
        _add_parameters(joint, actuator.parameters)
        _add_position(joint, "command_interface", min=low, max=high)
        _add_position(joint, "state_interface", initial_value=start)
        effort = ("effort",) if actuator.tension_scale else ()
        for interface in dict.fromkeys(hardware.ros2_control.state_interfaces + effort):
            if interface != "position":
                add(joint, "state_interface", name=interface)
    for gpio in hardware.ros2_control.gpios:
        _add_gpio(tag, gpio, plugin.actuator_prefix)
    model.append(tag)


def controller_names(prefix: str) -> tuple[str, str]:
    """Return the controller that takes the commands, and the one that reports the states.

    Start them in this order, so that the robot is not ready while its commands would be dropped.
    """
    return f"{_identifier(prefix)}tendons", "joint_state_broadcaster"


def to_controllers(
    robot: Robot, prefix: str = "", actuator_prefix: str = "", scope: str = ""
) -> str:
    """Return the text of the controller manager's parameter file.

    `scope` goes before each node's name. With `/**/`, the file suits any namespace.
    """
    actuators = _with_hardware(robot)[1].actuators
    return _CONTROLLERS.format(
        scope=scope,
        name=controller_names(prefix)[0],
        rate=math.ceil(2 * robot.control.rate),
        # In quotes, or rcl would read a motor named y as a truth value.
        joints=json.dumps([actuator_prefix + actuator.name for actuator in actuators]),
        more=actuator_prefix and f" \\\n#     actuator_prefix:={actuator_prefix}",
    )


def _with_hardware(robot: Robot) -> tuple[Robot, Hardware]:
    """A robot without the section gets what `hardware: {driver: ros2_control}` would give it."""
    hardware = robot.hardware or Hardware(
        actuators=tuple(Actuator(joint=name, name=name) for name in actuation(robot).names)
    )
    return replace(robot, hardware=hardware), hardware


def _add_gpio(tag: Element, gpio: Gpio, prefix: str) -> None:
    element = add(tag, "gpio", name=prefix + gpio.name)
    _add_parameters(element, gpio.parameters)
    for name in gpio.command_interfaces:
        add(element, "command_interface", name=name)
    for name in gpio.state_interfaces:
        add(element, "state_interface", name=name)


def _add_position(joint: Element, tag: str, **numbers: float) -> None:
    texts = tuple((key, f"{value + 0.0:.12g}") for key, value in numbers.items())
    _add_parameters(add(joint, tag, name="position"), texts)


def _add_parameters(element: Element, parameters: Parameters) -> None:
    for key, value in dict(parameters).items():
        add(element, "param", name=key).text = value


def _identifier(prefix: str) -> str:
    """Return a prefix as the name of a node may have it."""
    return prefix.replace("/", "_")
