"""Writing a robot as a complete robot file."""

import dataclasses
import warnings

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
    data = {"version": VERSION, **dataclasses.asdict(dataclasses.replace(robot, _own=None))}
    for segment in data["segments"]:
        radii = segment.pop("radii")
        segment["radius"] = radii if len(set(radii)) > 1 else radii[0]
        for key in ("offsets", "rest_bend", "push", "pretension"):
            if not np.any(segment[key]):
                del segment[key]
        for key in ("angles", "twist"):
            segment[key] = [_angle(value) for value in segment[key] or ()]
    data["payload"] = robot.payload or None
    data["base"]["rotation"] = [_angle(value) for value in data["base"]["rotation"]]
    text = yaml.safe_dump(_plain(data), sort_keys=False, default_flow_style=None)
    header = "".join(f"# {line}\n" for line in comment.splitlines())
    write_text(path, header + text)


def _angle(radians: float) -> float | str:
    """A bare angle beyond 2π would be refused as a forgotten `deg`."""
    return radians if abs(radians) < 6.28 else f"{_plain(radians)!r} rad"


def _plain(value: object) -> object:
    """Return YAML's own types, without the values that are unset."""
    if isinstance(value, dict):
        items = {k: dict(item) if k == "parameters" else _plain(item) for k, item in value.items()}
        return {key: item for key, item in items.items() if item not in (None, "", [], {})}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return float(value) if isinstance(value, float) else value
