"""The `hardware` section of a robot file, and the rules that span several of its keys."""

import cmath
import itertools
import math
from typing import Any

from clarke_core._formats.files.fields import Values
from clarke_core._formats.files.key_checks import check_joint, check_range, first_repeated
from clarke_core._formats.files.plugin_keys import read_ros2_control
from clarke_core._formats.files.serial_keys import read_serial
from clarke_core._robot import (
    OPPOSITE,
    Actuator,
    Dynamixel,
    Gains,
    Hardware,
    Robot,
    actuated_joints,
)

_NO_EFFORTS = {
    "custom": "whose read_tensions gives N: drop tension_scale",
    "serial": "whose motors have no effort: move tension_scale to the load cells in serial.cells",
}


def read_hardware(robot: Robot, values: Values) -> Hardware:
    joints = actuated_joints(robot)
    defaults = values.pop("defaults", Values("", 0))
    listed = values.pop("actuators", ())
    for item, key in itertools.product((defaults, *listed), ("travel", "pulse_range")):
        check_range(item, key)
    for item in listed:
        check_joint(item, joints)
        if item.get("pretension") and item["joint"] in joints[: len(robot.stage)]:
            raise item.problem("pretension", "is for tendons: use zero to shift an axis")
        if "opposite" in item:
            _check_pair(robot, item)
    actuators = tuple(
        _actuator(robot, item, defaults, position + 1 if values["driver"] == "dynamixel" else None)
        for position, item in enumerate(listed or [{"joint": joint} for joint in joints])
    )
    driven = [joint for a in actuators for joint in (a.joint, a.opposite) if joint]
    names, ids = [a.name for a in actuators], [a.id for a in actuators if a.id is not None]
    for key, used in (("joint", driven), ("name", names), ("id", ids)):
        if repeated := first_repeated(used):
            raise values.problem("actuators", f"use the {key} {repeated} twice")
    if missing := sorted(set(joints) - set(driven)):
        is_half = 2 * len(actuators) == len(joints)
        hint = "; if a motor winds two tendons, name the second as its `opposite`" * is_half
        raise values.problem("actuators", f"must list every joint, but lack {missing[0]}{hint}")
    for actuator in actuators:
        is_linear = not robot._joint_blocks[actuator.joint].is_angle
        if values["driver"] == "dynamixel" and is_linear and actuator.pulley_radius is None:
            raise values.problem("actuators", f"give {actuator.joint} no pulley_radius")
        if actuator.pulley_radius and not is_linear:
            raise values.problem("actuators", f"give {actuator.joint} a pulley: use gear_ratio")
        if actuator.effort_limit and values["driver"] != "dynamixel":
            raise values.problem(
                "driver", f"is {values['driver']}, but only dynamixel applies an effort_limit"
            )
    _check_scales(robot, values, actuators)
    return Hardware(
        control=Gains(**values.pop("control", {})),
        dynamixel=Dynamixel(**values.pop("dynamixel", {})),
        ros2_control=read_ros2_control(values.pop("ros2_control", Values("", 0))),
        serial=read_serial(robot, values.pop("serial", Values("", 0))),
        actuators=actuators,
        **values,
    )


def _actuator(
    robot: Robot, given: dict[str, Any], defaults: Values, servo_id: int | None
) -> Actuator:
    kind = robot._joint_blocks[given["joint"]].kind
    inherited = dict(defaults) if kind in ("bend", "extension") else {}
    if kind == "extension":
        for key in ("pretension", "tension_scale", "tension_zero"):
            inherited.pop(key, None)
    keys = {"name": given["joint"], "id": servo_id} | inherited | given
    parameters = dict(inherited.get("parameters", ())) | dict(given.get("parameters", ()))
    keys["parameters"] = tuple(parameters.items())
    return Actuator(**keys)


def _check_scales(robot: Robot, values: Values, actuators: tuple[Actuator, ...]) -> None:
    for actuator in actuators:
        if problem := _tension_problem(robot, actuator):
            raise values.problem("actuators", f"give {actuator.joint} {problem}")
    scaled = {actuator.joint for actuator in actuators if actuator.tension_scale}
    if scaled and (instead := _NO_EFFORTS.get(values["driver"])):
        raise values.problem("driver", f"is {values['driver']}, {instead}")
    sensors = {robot._cells[joint] for joint in scaled}
    for joint, sensor in robot._cells.items():
        if sensor in sensors and joint not in scaled:
            rest = f"but the other joints of the sensor {sensor.name} have one"
            raise values.problem("actuators", f"give {joint} no tension_scale, {rest}")


def _tension_problem(robot: Robot, actuator: Actuator) -> str:
    """Return why the actuator's effort cannot be read as a tension, if it is meant to be."""
    if actuator.tension_scale is None:
        return "" if actuator.tension_zero is None else "a tension_zero, but no tension_scale"
    if not actuator.tension_scale:
        return "a tension_scale of 0, which would hide every tension"
    if actuator.joint not in robot._tendon_names:
        return "a tension_scale, but it is no tendon"
    if actuator.opposite:
        return "a tension_scale, but the motor of a pair feels only the difference of two tensions"
    if actuator.joint not in robot._cells:
        return (
            "a tension_scale, but no sensor reads it: add {name: cells, kind: tension} to sensors"
        )
    return ""


def _check_pair(robot: Robot, item: Values) -> None:
    """In every shape, one tendon must need just what the other frees, or the motor fights it."""
    check_joint(item, actuated_joints(robot), "opposite")
    joint, opposite = item["joint"], item["opposite"]
    if robot.actuation == "lengths":
        raise item.problem("opposite", "needs actuation: displacements, which a motor measures")
    holes = {
        f"{s.name}_joint_{i + 1}": (s.name, cmath.rect(s.radii[i], s.angles[i]))
        for s in robot.segments
        for i in range(s.joints)
    }
    if other := next((name for name in (joint, opposite) if name not in holes), None):
        raise item.problem("opposite", f"pairs two tendons or rods, but {other} is neither")
    segment, hole = holes[joint]
    across = [
        name
        for name, (owner, place) in holes.items()
        if owner == segment and abs(hole + place) <= OPPOSITE * abs(hole)
    ]
    if opposite in across:
        return
    theirs = holes[opposite][1]
    if holes[opposite][0] != segment:
        cause = "they end in different segments"
    elif abs(abs(theirs) / abs(hole) - 1) > OPPOSITE / 2:
        cause = f"their radii are {abs(hole) * 1e3:.4g} and {abs(theirs) * 1e3:.4g} mm"
    else:
        cause = f"they are {abs(math.degrees(cmath.phase(theirs / hole))):.4g} deg apart, not 180"
    hint = f"; {across[0]} is" if across else f"; no joint of {segment} is"
    raise item.problem("opposite", f"is {opposite}, which is not opposite {joint}: {cause}{hint}")
