"""Writing a robot as a complete robot file."""

import dataclasses
import warnings
from typing import Any

import numpy as np
import yaml

from clarke_core._errors import ClarkeWarning
from clarke_core._formats.files.output import write_text
from clarke_core._formats.files.schema import VERSION
from clarke_core._formats.files.text import FilePath
from clarke_core._robot import Robot


def save_robot(robot: Robot, path: FilePath, comment: str = "") -> None:
    """Write `robot` in SI units, so that `load_robot` returns an equal one."""
    if robot._own:
        text = f"a robot file names no code, so {path} leaves out {robot._model.name}"
        warnings.warn(text, ClarkeWarning, stacklevel=2)
    data = dataclasses.asdict(dataclasses.replace(robot, _own=None))
    data = {"version": VERSION, "stage": [_axis(axis) for axis in data.pop("stage")], **data}
    data["segments"] = [_segment(segment) for segment in data["segments"]]
    data["sensors"] = [_sensor(sensor) for sensor in data["sensors"]]
    data["payload"] = robot.payload or None
    data["base"]["rotation"] = [_angle(value) for value in data["base"]["rotation"]]
    text = yaml.safe_dump(_plain(data), sort_keys=False, default_flow_style=None)
    header = "".join(f"# {line}\n" for line in comment.splitlines())
    write_text(path, header + text)


def _axis(axis: dict[str, Any]) -> dict[str, Any]:
    name, kind, direction = (axis.pop(key) for key in ("name", "kind", "direction"))
    if kind == "turn":
        axis["range"] = [_angle(value) for value in axis["range"]]
        for key in ("offset", "home_switch"):
            axis[key] = axis[key] and _angle(axis[key])
    axis["offset"] = axis["offset"] or None
    return {"name": name, kind: direction, **axis}


def _segment(segment: dict[str, Any]) -> dict[str, Any]:
    end = segment["end"]
    for part in (segment, end):
        part["radius"] = _one_or_list(part.pop("radii"))
    segment["through"] = {name: _one_or_list(radii) for name, radii in segment["through"]}
    end["turn"] = _angle(end["turn"]) or None
    for key in ("offsets", "rest_bend", "push", "pretension", "rigid"):
        if not np.any(segment[key]):
            del segment[key]
    for key in ("angles", "twist"):
        segment[key] = [_angle(value) for value in segment[key] or ()]
    if not segment["angles"]:
        segment |= {"joints": 0, "max_bend": None}
    return segment


def _sensor(sensor: dict[str, Any]) -> dict[str, Any]:
    position, rotation = sensor.pop("position"), sensor.pop("rotation")
    mount = {"position": position, "rotation": [_angle(value) for value in rotation]}
    return sensor | (mount if any(position + rotation) else {})


def _one_or_list(values: tuple[float, ...]) -> float | tuple[float, ...]:
    return values[0] if len(set(values)) == 1 else values


def _angle(radians: float) -> float | str:
    """A bare angle beyond 2π would be refused as a forgotten `deg`."""
    return radians if abs(radians) < 6.28 else f"{_plain(radians)!r} rad"


def _is_named(item: object) -> bool:
    return isinstance(item, tuple) and len(item) == 2 and isinstance(item[0], str)


def _plain(value: object) -> object:
    """Return YAML's own types, without the values that are unset."""
    if isinstance(value, dict):
        items = {key: _plain(item) for key, item in value.items()}
        return {key: item for key, item in items.items() if item not in (None, "", [], {})}
    if isinstance(value, tuple) and value and all(_is_named(item) for item in value):
        return {name: _plain(item) for name, item in value}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return float(value) if isinstance(value, float) else value
