"""Writes `actuators` in the robot file's own words: with its units, and without its defaults."""

import re
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, cast

import yaml

from clarke_core._formats.files import parse_mapping, parse_yaml
from clarke_core._robot import Actuator, Robot
from clarke_core._tools.bringup.wiring import actuator_of, joint_keys, listed

_UNSET = asdict(Actuator())


def actuators_text(robot: Robot, text: str, actuators: Sequence[Actuator]) -> str:
    """Return what replaces the `actuators` of `robot` in its file, whose content is `text`."""
    hardware = cast(dict[str, Any], parse_mapping(text)["hardware"])
    defaults = hardware.get("defaults") or {}
    entries = {entry["joint"]: entry for entry in hardware.get("actuators", ())}
    lines, blocks = ["actuators:"], robot._joint_blocks
    for motor, actuator in zip(listed(robot), actuators, strict=True):
        former = actuator_of(robot, actuator.joint)
        own, theirs = entries.get(motor.joint, {}), entries.get(former.joint, {})
        taken, entry = joint_keys(robot, motor, former), {}
        is_alike = blocks[motor.joint].kind == blocks[former.joint].kind
        for key in dict.fromkeys(("joint", "opposite", "name", *own, *_UNSET)):
            given, value = theirs if key in taken else own, getattr(actuator, key)
            # An old entry that leaves a key out shows what the new one would get without it.
            is_implied = (key not in theirs and value == getattr(former, key)) or (
                is_alike and key not in (*own, "name") and value == getattr(motor, key)
            )
            is_unset = value == _UNSET[key] and key not in defaults
            if value is None or (key not in (*given, "joint") and (is_implied or is_unset)):
                continue
            if key == "parameters":
                entry[key] = given.get(key, {}) if motor == former else dict(value)
            elif key == "direction" or (key not in given and value == _UNSET[key]):
                entry[key] = value
            else:
                entry[key] = given.get(key, defaults.get(key, value))
        lines.append(f"  - {_flow(entry)}")
    indent = _indent(text)
    return "\n".join(indent + line for line in lines)


def _indent(text: str) -> str:
    """Return the spaces before the keys of `hardware`."""
    hardware = cast(Any, parse_yaml(text).value)["hardware"].value
    line = text.split("\n")[hardware["driver"].line - 1]
    return found[1] if (found := re.match("( +)driver", line)) else "  "


def _flow(data: object) -> str:
    """The reader takes every value as text, so one that looks like a number needs no quotes."""

    class Untyped(yaml.SafeDumper):
        yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012

    Untyped.add_representer(int, lambda dumper, value: dumper.represent_str(str(value)))
    Untyped.add_representer(float, lambda dumper, value: dumper.represent_str(f"{value:g}"))
    options: dict[str, Any] = {"sort_keys": False, "allow_unicode": True, "width": 1 << 20}
    return str(yaml.dump(data, Dumper=Untyped, default_flow_style=True, **options)).strip()
