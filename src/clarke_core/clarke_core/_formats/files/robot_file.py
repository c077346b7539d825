"""Reading a robot file, with the rules that span several keys."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from clarke_core._control.law import check_gains
from clarke_core._errors import ClarkeError
from clarke_core._formats.files.fields import Values
from clarke_core._formats.files.hardware_keys import read_hardware
from clarke_core._formats.files.key_checks import check_joint, check_range, first_repeated
from clarke_core._formats.files.mechanics_keys import check_mechanics, segment_mechanics
from clarke_core._formats.files.problem import located
from clarke_core._formats.files.schema import MAX_BYTES, ROBOT, VERSION
from clarke_core._formats.files.text import FilePath, read_text
from clarke_core._formats.files.yaml_tree import Entry, check_version, from_data, parse_yaml
from clarke_core._robot import (
    Base,
    Control,
    Fault,
    Limits,
    Robot,
    Safety,
    Sampling,
    Segment,
    Simulation,
    Tracker,
    TrackerSimulation,
    actuated_joints,
    check_sampling,
)

_MOST_NOISE = 2  # Tolerances. A second's measurements must average out to less than one.
_PLAIN_SEGMENT_KEYS = ("max_bend", "extension", "twist", "body_radius")
_PLAIN_SECTIONS = {
    "base": Base,
    "limits": Limits,
    "sampling": Sampling,
    "control": Control,
    "safety": Safety,
    "tracker": Tracker,
}


def load_robot(source: FilePath | Mapping[str, object]) -> Robot:
    """Return the robot of a robot file, or of a mapping with the same keys."""
    if isinstance(source, Mapping):
        with located(None):
            return _robot(from_data(source))
    text = read_text(source, MAX_BYTES)
    with located(source):
        return _robot(parse_yaml(text))


def zero_file(robot: Robot, robot_path: FilePath) -> Path:
    """Return where the servo zeros of the robot file at `robot_path` are kept."""
    name = robot.hardware.dynamixel.zero_file if robot.hardware else ""
    path = Path(robot_path)
    return path.parent / Path(name or f"{path.stem}.zeros.json").expanduser()


def _robot(tree: Entry) -> Robot:
    check_version(tree, VERSION)
    values = ROBOT.read(tree, "")
    robot = Robot(
        segments=tuple(_segment(item, i) for i, item in enumerate(values["segments"])),
        **{
            key: values[key]
            for key in ("routing", "actuation", "profile", "marker", "gravity", "payload")
            if key in values
        },
        **{key: cls(**values[key]) for key, cls in _PLAIN_SECTIONS.items() if key in values},
    )
    for names in ([s.name for s in robot.segments], robot.joint_names):
        if repeated := first_repeated(names):
            raise values.problem("segments", f"use the name {repeated} twice")
    for segment in robot.segments:
        if robot.actuation == "lengths" and segment.twist:
            raise values.problem("actuation", f"is lengths, which cannot twist {segment.name}")
    check_mechanics(robot, values)
    if "simulation" in values:
        robot = dataclasses.replace(robot, simulation=_simulation(robot, values["simulation"]))
    if "hardware" in values:
        robot = dataclasses.replace(robot, hardware=read_hardware(robot, values["hardware"]))

    _apply(values, "sampling", lambda: check_sampling(robot, robot.sampling))
    rate = robot.control.rate
    _apply(
        values, "control", lambda: check_gains(robot.control, rate, robot.simulation.time_constant)
    )
    if hardware := robot.hardware:
        _apply(
            values["hardware"],
            "control",
            lambda: check_gains(hardware.control, rate, hardware.time_constant),
        )
    if robot.tracker and robot.tracker.noise > robot.tracker.tolerance * _MOST_NOISE:
        raise values["tracker"].problem(
            "noise" if "noise" in values["tracker"] else "tolerance",
            f"leaves no goal that can be confirmed: the noise is {robot.tracker.noise * 1e3:g} mm, "
            f"and the tolerance only {robot.tracker.tolerance * 1e3:g} mm",
        )
    if (limit := robot.safety.rate_limit) is not None and limit < robot.limits.velocity:
        raise values["safety"].problem("rate_limit", f"is {limit} m/s, below limits.velocity")
    return robot


def _apply(values: Values, key: str, check: Callable[[], None]) -> None:
    try:
        check()
    except ClarkeError as error:
        raise values.problem(key, f"is refused: {error}") from None


def _segment(values: Values, index: int) -> Segment:
    if "joints" not in values and "angles" not in values:
        raise values.problem("", "needs joints or angles")
    count = values.get("joints") or len(values["angles"])
    for key in ("angles", "radius", "offsets"):
        if isinstance(values.get(key), tuple) and len(values[key]) != count:
            raise values.problem(
                key, f"has {len(values[key])} entries, but the segment has {count} joints"
            )
    for key in ("extension", "twist"):
        check_range(values, key)
    radius = values["radius"]
    segment = Segment(
        name=values.get("name", f"segment_{index + 1}"),
        length=values["length"],
        angles=values.get("angles") or tuple(2 * math.pi * i / count for i in range(count)),
        radii=radius if isinstance(radius, tuple) else (radius,) * count,
        offsets=values.get("offsets", (0.0,) * count),
        **{key: values[key] for key in _PLAIN_SEGMENT_KEYS if key in values},
        **segment_mechanics(values, count),
    )
    if segment.extension and segment.length + segment.extension[0] <= 0:
        raise values.problem(
            "extension",
            f"begins at {segment.extension[0]} m, which leaves {segment.name} no length",
        )
    spread = np.linalg.svd(segment._decoder - segment._decoder.mean(axis=0), compute_uv=False)
    if spread[1] < 1e-4:
        degrees = ", ".join(f"{math.degrees(angle):g}" for angle in segment.angles)
        raise values.problem(
            "angles",
            f"({degrees} deg) put the joints of {segment.name} on one line, "
            "but a segment needs three joints that are not",
        )
    return segment


def _simulation(robot: Robot, values: Values) -> Simulation:
    for fault in values.get("faults", ()):
        if fault["kind"] != "silent":
            check_joint(fault, actuated_joints(robot))
    faults = tuple(Fault(**fault) for fault in values.pop("faults", ()))
    tracker = TrackerSimulation(**values.pop("tracker")) if "tracker" in values else None
    return Simulation(**values, faults=faults, tracker=tracker)
