"""The `sensors` section of a robot file, and the rules that span several of its keys."""

from typing import Any

from clarke_core._errors import ClarkeError, unknown
from clarke_core._formats.files.fields import Values
from clarke_core._formats.files.key_checks import first_repeated
from clarke_core._formats.files.units import parse_quantity
from clarke_core._robot import ANGLE_NOISES, NOISES, TRACKER, Robot, Sensor, total_length

_NOISE_UNITS = {"curvature": "curvature", "tension": "force"}  # All others are lengths.
_ON_A_DISK = ("at", "position", "rotation")


def read_sensors(robot: Robot, values: Values) -> tuple[Sensor, ...]:
    sensors = tuple(_sensor(robot, item) for item in values.get("sensors", ()))
    if repeated := first_repeated([s.name for s in sensors] + [TRACKER] * bool(robot.tracker)):
        raise values.problem("sensors", f"use the name {repeated} twice")
    cells = (robot._tendons_of(sensor) for sensor in sensors if sensor.kind == "tension")
    if repeated := first_repeated(joint for joints in cells for joint in joints):
        raise values.problem("sensors", f"measure the tension of {repeated} twice: name joints")
    return sensors


def _sensor(robot: Robot, values: Values) -> Sensor:
    kind = values["kind"]
    unused = [*(_ON_A_DISK if kind == "tension" else ("joints",))]
    unused += ["noise"] * (kind not in NOISES) + ["angle_noise"] * (kind not in ANGLE_NOISES)
    for key in unused:
        if key in values:
            raise values.problem(key, f"has no meaning for a sensor of the kind {kind}")
    derived: dict[str, Any] = {"noise": _noise(values), "angle_noise": ANGLE_NOISES.get(kind)}
    if kind == "tension":
        _check_cells(robot, values)
    else:
        derived["at"] = _arc_length(robot, values)
    given = {key: value for key, value in values.items() if key not in ("noise", "at")}
    return Sensor(**(derived | given))


def _noise(values: Values) -> float | None:
    """Its unit depends on the kind, so the schema has left it as text."""
    if "noise" not in values:
        return NOISES.get(values["kind"])
    try:
        noise = parse_quantity(values["noise"], _NOISE_UNITS.get(values["kind"], "length"))
    except ClarkeError as error:
        raise values.problem("noise", str(error)) from None
    if not 1e-9 <= noise <= 1e3:
        raise values.problem("noise", f"is {values['noise']}, but must be from 1e-9 to 1000 in SI")
    return noise


def _arc_length(robot: Robot, values: Values) -> float:
    length = total_length(robot)
    if (at := values.get("at", length)) > length * (1 + 1e-9):
        raise values.problem("at", f"is {at:g} m, but the robot is only {length:g} m long")
    return float(min(at, length))


def _check_cells(robot: Robot, values: Values) -> None:
    if not (tendons := robot._tendon_names):
        raise values.problem("kind", "is tension, but the robot has no tendons")
    for joint in values.get("joints", ()):
        if joint not in tendons:
            raise values.problem("joints", "has an " + unknown("tendon", joint, tendons))
