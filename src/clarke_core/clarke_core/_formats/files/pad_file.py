"""The mapping file: which of a pad's axes and buttons does what."""

import math
import re
from itertools import combinations
from typing import Any

from clarke_core._control.teleop import MOTIONS, SETTINGS, Layout, PadMapping, Source, Speeds
from clarke_core._formats.files.fields import (
    Choice,
    Field,
    Integer,
    ListOf,
    OneOrList,
    Quantity,
    Section,
    Text,
    Values,
)
from clarke_core._formats.files.problem import Problem, located
from clarke_core._formats.files.schema import MAX_BYTES
from clarke_core._formats.files.text import FilePath, read_text
from clarke_core._formats.files.yaml_tree import check_version, parse_yaml

VERSION = 1

_SOURCE = r"(?i)([-+−]?)\s*(axis|trigger|button)\s*([0-9]{1,3})"
_ONE = Text(_SOURCE, "such as 'axis 1', '-axis 1', 'trigger 5' or 'button 0'")
_COUNT = Integer(0, 1000)
_SWITCHES = {
    "dead_man": "Nothing moves unless it is held.",
    "stop": "Holds the robot.",
    "resume": "Leaves a hold.",
    "home": "Straightens the robot while it is held.",
    "faster": "The next speed step.",
    "slower": "The previous speed step.",
    "next": "The next target.",
    "previous": "The previous target.",
}
_SUM: tuple[Field, str] = (OneOrList(_ONE, ListOf(_ONE, 1, 8)), "A list is added up.")
LAYOUT = Section(
    {
        "name": (Text(".{1,100}", "up to 100 characters"), "For messages."),
        "axes": (_COUNT, "How many a message has."),
        "buttons": (OneOrList(_COUNT, ListOf(_COUNT, 1, 100)), "How many a message may have."),
        "full_scale": (Quantity("number", 0.01, 1e5), "What an axis reads at its end."),
        "max_stillness": (Quantity("time", 0.1, 3600), "After which dead_man needs a new press."),
        **dict.fromkeys(MOTIONS, _SUM),
        **{name: (_ONE, text) for name, text in _SWITCHES.items()},
    },
    required=("name", "axes", "buttons", "dead_man", "stop"),
)
FILE = Section(
    {
        "version": (Choice((VERSION,)), "Version of this format."),
        "dead_zone": (Quantity("share", 0, 0.45), "Share of an axis that counts as its centre."),
        "timeout": (Quantity("time", 0.02, 5), "Silence after which the robot brakes."),
        "frame": (Choice(("base", "tip")), "Whose axes the tip is jogged along."),
        "linear_speed": (Quantity("velocity", 1e-6, 10), "Of the tip and of an extension."),
        "angular_speed": (Quantity("angular velocity", 1e-4, 6.3), "Of a turn, bend or twist."),
        "speed_steps": (ListOf(Quantity("share", 0.001, 1), 1, 20), "Shares of those speeds."),
        "layouts": (ListOf(LAYOUT, 1, 20), "The size of a message chooses one."),
    },
    required=("layouts",),
)


def load_mapping(path: FilePath) -> PadMapping:
    """Return the mapping of a file, or raise with the line of its mistake."""
    text = read_text(path, MAX_BYTES)
    with located(path):
        tree = parse_yaml(text)
        check_version(tree, VERSION)
        return _mapping(FILE.read(tree, ""))


def _mapping(values: Values) -> PadMapping:
    layouts = tuple(map(_layout, values["layouts"]))
    for (first, _), (second, place) in combinations(
        zip(layouts, values["layouts"], strict=True), 2
    ):
        if first.axes == second.axes and set(first.buttons) & set(second.buttons):
            raise place.problem("buttons", f"and axes are as many as in {first.name!r}")
    steps = values.get("speed_steps", Speeds.steps)
    if list(steps) != sorted(set(steps)):
        raise values.problem("speed_steps", "must rise")
    speeds = Speeds(steps, values.get("linear_speed"), values.get("angular_speed", Speeds.angular))
    given = {key: values[key] for key in ("dead_zone", "timeout", "frame") if key in values}
    return PadMapping(layouts, speeds, **given)


def _layout(values: Values) -> Layout:
    motions = {name: _sources(values, name) for name in MOTIONS}
    switches = {name: _sources(values, name)[0] for name in _SWITCHES if name in values}
    taken = [(name, source) for name, sources in motions.items() for source in sources]
    if not taken:
        raise Problem(values.line, f"{values.path} needs one of {', '.join(MOTIONS)}")
    gestures = set()
    for name, source in switches.items():
        if source.sign < 0 and source.kind != "axis":
            raise values.problem(name, f"is {values[name]!r}, but only an axis can be reversed")
        for other, its in taken:
            is_other_half = other in switches and _sense(source) != _sense(its)
            if not source.shares_with(its) or is_other_half:
                continue
            if name not in SETTINGS or other in switches:
                raise values.problem(name, f"is {values[name]!r}, which {other} uses too")
            gestures.add(name)
        taken.append((name, source))
    return Layout(
        values["name"],
        values["axes"],
        _listed(values, "buttons"),
        values.get("full_scale", 1.0),
        tuple(motions.values()),
        switches,
        frozenset(gestures),
        values.get("max_stillness", math.inf),
    )


def _sense(switch: Source) -> int:
    """Return the sign of the reading that presses a switch."""
    return -1 if switch.kind == "trigger" else switch.sign


def _sources(values: Values, key: str) -> tuple[Source, ...]:
    sources = []
    for text in _listed(values, key):
        sign, kind, index = re.findall(_SOURCE, text.lower())[0]
        plural = "buttons" if kind == "button" else "axes"
        if int(index) >= (count := min(_listed(values, plural))):
            raise values.problem(key, f"is {text!r}, but the {count} {plural} count from 0")
        sources.append(Source(kind, int(index), 1 if sign in "+" else -1))
    return tuple(sources)


def _listed(values: Values, key: str) -> tuple[Any, ...]:
    value = values.get(key, ())
    return value if isinstance(value, tuple) else (value,)
