"""The fitted numbers of a robot file, and their standard deviations."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from itertools import groupby

import numpy as np

from clarke_core._robot import Array, Robot

Figures = tuple[dict[str, float], dict[str, float]]  # The values and the deviations, by name.
_Value = float | tuple[float, ...] | None

_STEP = 1e-5  # Of a finite difference, in prior spreads.
_UNTOLD = 0.5  # Of a number's uncertainty before the fit, of a stiffness or a mass, or of a rad.
_MM, _DEG = (1e3, "mm"), (math.degrees(1), "deg")
# By the last word of a name. All others are lengths.
_UNITS = {
    **dict.fromkeys(("angles", "rotation", "turn", "rest_bend"), _DEG),
    "bending": (1.0, "N m^2"),
    **dict.fromkeys(("mass", "payload"), (1e3, "g")),
    "joints": (1e-3, "N/mm"),
    "axial": (1.0, "N"),
    "gravity": (1.0, "m/s^2"),
}
_FORCES = ("bending", "joints", "axial", "mass", "payload")


def figures(
    robot_at: Callable[[Array], Robot],
    values: Array,
    spread: Array,
    known: Array,
    has_scale: bool = True,
) -> Figures:
    """Carry a fit's covariance over to the numbers of `robot_at(values)` that it changes.

    `known` is that of the values which have a `spread`, in those spreads. What the log cannot
    tell has an infinite deviation, and so has every stiffness and mass unless it `has_scale`.
    """
    robot = robot_at(values)
    here = dict(_numbers(robot))
    moved = (
        dict(_numbers(robot_at(values + step))) for step in _STEP * np.diag(spread)[spread > 0]
    )
    changes = np.array([[own.get(name, x) - x for name, x in here.items()] for own in moved]).T
    is_angle = [_unit(robot, name) is _DEG for name in here]
    changes[is_angle] = (changes[is_angle] + math.pi) % (2 * math.pi) - math.pi
    found: Figures = {}, {}
    for (name, value), slopes in zip(here.items(), changes / _STEP, strict=True):
        if (most := float(np.linalg.norm(slopes))) > 1e-8 * abs(value) + 1e-9:
            if _key(name) in _FORCES:
                most = min(most, value) * has_scale
            elif _unit(robot, name) is _DEG:
                most = min(most, 1.0)
            deviation = math.sqrt(max(slopes @ known @ slopes, 0.0))
            found[0][name] = value
            found[1][name] = deviation if deviation < _UNTOLD * most else math.inf
    return found


def describe_figures(
    robot: Robot, values: Mapping[str, float], deviations: Mapping[str, float]
) -> list[str]:
    """Return a line for each key of the robot file."""
    lines = ["parameters, with one standard deviation; (?) marks what this log cannot tell:"]
    for key, names in groupby(values, lambda name: name.partition("[")[0]):
        factor, unit = _unit(robot, key)
        cells = [_cell(factor * values[name], factor * deviations[name]) for name in names]
        lines.append(f"  {key}: {', '.join(cells)} {unit}")
    return lines


def _cell(value: float, deviation: float) -> str:
    if math.isinf(deviation):
        return f"{round(value, 9) + 0.0:.3g} (?)"
    digits = min(max(1 - math.floor(math.log10(max(deviation, 1e-12))), 0), 9)
    return f"{value:.{digits}f} +- {deviation:.{digits}f}"


def _key(name: str) -> str:
    return re.sub(r".*\.|\[.*", "", name)


def _unit(robot: Robot, name: str) -> tuple[float, str]:
    if name in (f"{axis.name}.offset" for axis in robot.stage if axis.kind == "turn"):
        return _DEG
    return _MM if ".through." in name else _UNITS.get(_key(name), _MM)


def _numbers(robot: Robot) -> Iterator[tuple[str, float]]:
    """Yield what a fit may find, by its key. Torsion only follows bending, so it is left out."""
    keys: dict[str, _Value] = {
        "base.position": robot.base.position,
        "base.rotation": robot.base.rotation,
        "marker": robot.marker,
        "gravity": robot.gravity,
        "payload": robot.payload,
        **{f"{axis.name}.offset": axis.offset for axis in robot.stage},
    }
    for s in robot.segments:
        own: dict[str, _Value] = {"length": s.length, "angles": s.angles, "radius": s.radii}
        own |= {f"through.{name}": radii for name, radii in s.through}
        own |= {key: getattr(s, key) for key in ("offsets", "rest_bend", "mass")}
        own |= {f"stiffness.{key}": getattr(s.stiffness, key, None) for key in _FORCES[:3]}
        own |= {f"end.{key}": getattr(s.end, key) for key in ("turn", "bending")}
        own["pretension"] = None if s.home_tension else s.pretension
        own["end.radius"] = s.end.radii
        keys |= {f"{s.name}.{key}": value for key, value in own.items()}
    for sensor in robot.sensors:
        keys[f"sensors.{sensor.name}.position"] = sensor.position
        keys[f"sensors.{sensor.name}.rotation"] = sensor.rotation
    for key, value in keys.items():
        if isinstance(value, tuple):
            yield from ((f"{key}[{i}]", float(x)) for i, x in enumerate(value))
        elif value is not None:
            yield key, float(value)
