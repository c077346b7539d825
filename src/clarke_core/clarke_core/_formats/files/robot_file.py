"""Reading a robot file, with the rules that span several keys."""

import dataclasses
from collections.abc import Callable, Mapping
from pathlib import Path

from clarke_core._control.law import check_gains
from clarke_core._errors import ClarkeError
from clarke_core._formats.files.fields import Values
from clarke_core._formats.files.hardware_keys import read_hardware
from clarke_core._formats.files.key_checks import check_joint, first_repeated, one_each
from clarke_core._formats.files.mechanics_keys import check_mechanics
from clarke_core._formats.files.problem import located
from clarke_core._formats.files.schema import MAX_BYTES, ROBOT, VERSION
from clarke_core._formats.files.segment_keys import check_actuation, read_segments
from clarke_core._formats.files.sensor_keys import read_sensors
from clarke_core._formats.files.stage_keys import read_stage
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
    Simulation,
    Tracker,
    TrackerSimulation,
    actuated_joints,
    check_sampling,
)

_MOST_NOISE = 2  # Tolerances. A second's measurements must average out to less than one.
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
        segments=read_segments(values),
        **{
            key: values[key]
            for key in ("routing", "actuation", "profile", "marker", "gravity", "payload")
            if key in values
        },
        **{key: cls(**values[key]) for key, cls in _PLAIN_SECTIONS.items() if key in values},
    )
    _check_names(robot, values, "segments")
    robot = dataclasses.replace(robot, stage=read_stage(values, robot.limits))
    _check_names(robot, values, "stage")
    if not robot.dof:
        raise values.problem("segments", "have no joints, and there is no stage, so nothing moves")
    check_actuation(robot, values)
    check_mechanics(robot, values)
    robot = dataclasses.replace(robot, sensors=read_sensors(robot, values))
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


def _check_names(robot: Robot, values: Values, key: str) -> None:
    parts = [axis.name for axis in robot.stage] + [segment.name for segment in robot.segments]
    for names in (parts, robot.joint_names, robot.coordinate_names):
        if repeated := first_repeated(names):
            raise values.problem(key, f"use{'s' * (key == 'stage')} the name {repeated} twice")


def _apply(values: Values, key: str, check: Callable[[], None]) -> None:
    try:
        check()
    except ClarkeError as error:
        raise values.problem(key, f"is refused: {error}") from None


def _simulation(robot: Robot, values: Values) -> Simulation:
    for fault in values.get("faults", ()):
        if fault["kind"] != "silent":
            check_joint(fault, actuated_joints(robot))
    faults = tuple(Fault(**fault) for fault in values.pop("faults", ()))
    tracker = TrackerSimulation(**values.pop("tracker")) if "tracker" in values else None
    tendons = len(robot._tendon_names)
    values["slack"] = one_each(values, "slack", tendons, "the robot has {} tendons")
    return Simulation(**values, faults=faults, tracker=tracker)
