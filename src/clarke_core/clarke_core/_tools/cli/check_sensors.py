"""What `clarke check` says of the sensors, the limit of tension and homing."""

import math
from collections.abc import Iterator

import numpy as np

from clarke_core._control.homing import check_homing, home_tensions
from clarke_core._control.plant import amount
from clarke_core._errors import ClarkeError
from clarke_core._planning.trajectories import tension_limit
from clarke_core._robot import Robot, Sensor, home, pretensions, tendon_slices

_NOISE_UNITS = {"curvature": ("1/m", 1.0), "tension": ("N", 1.0)}


def describe_sensors(robot: Robot) -> None:
    if robot.sensors:
        print(f"sensors: {len(robot.sensors)}")
    for sensor in robot.sensors:
        print(f"  {sensor.name}: {', '.join(_sensor(robot, sensor))}")
    if limit := robot.limits.tension:
        print(f"tension limit: {limit:g} N", *_limit(robot, limit), sep="\n  ")
    if lines := [*_switches(robot), *_tendons(robot)]:
        print("homing:", *lines, sep="\n  ")


def _sensor(robot: Robot, sensor: Sensor) -> Iterator[str]:
    if sensor.at is None:
        count, joints = len(robot._tendon_names), ", ".join(sensor.joints)
        yield f"the tension of {joints or f'all {count} tendons'}"
    else:
        yield f"{sensor.kind} at {sensor.at * 1e3:g} mm"
    unit, scale = _NOISE_UNITS.get(sensor.kind, ("mm", 1e3))
    noises = [f"{sensor.noise * scale:g} {unit}"] if sensor.noise else []
    noises += [f"{math.degrees(sensor.angle_noise):g} deg"] if sensor.angle_noise else []
    yield f"noise {' and '.join(noises)}"
    yield f"{sensor.rate:g} Hz"
    if sensor.delay:
        yield f"{sensor.delay * 1e3:g} ms late"


def _limit(robot: Robot, limit: float) -> Iterator[str]:
    if not robot._cells:
        yield "warning: the guard cannot keep it without a sensor of the kind tension"
    elif unmeasured := [name for name in robot._tendon_names if name not in robot._cells]:
        yield f"warning: the guard cannot keep it in {', '.join(unmeasured)}, for want of a cell"
    for sensor in dict.fromkeys(robot._cells.values()):
        if limit < 10 * (sensor.noise or 0.0):
            yield f"warning: the noise of {sensor.name} alone may pass it"
    if tension_limit(robot) is None:
        yield "moves are not checked beforehand, since the robot's model has no tensions"
    elif (most := np.abs(robot._model.shape(home(robot)).tensions).max()) > limit:
        yield f"warning: at home a tendon has {most:.3g} N: lower pretension or home_tension"


def _switches(robot: Robot) -> Iterator[str]:
    for axis in robot.stage:
        if axis.home_switch is not None:
            yield f"{axis.name} has a switch at {amount(robot, axis.name, axis.home_switch, 6)}"


def _tendons(robot: Robot) -> Iterator[str]:
    is_asked = any(segment.home_tension for segment in robot.segments)
    if not is_asked and not robot._cells:
        return
    try:
        check_homing(robot)
        tensions, lift = home_tensions(robot, home(robot))
    except ClarkeError as error:
        yield f"{'warning: ' * is_asked}the tendons cannot be homed: {error}"
        return
    for segment, own in tendon_slices(robot):
        values = tensions[own] if segment.push else np.maximum(tensions[own], 0)
        ends = f"ends at {', '.join(f'{value:.3g}' for value in values.round(3) + 0.0)} N"
        peak = f"is wound up to {(tensions + lift)[own].max():.3g} N, and then "
        yield f"{segment.name} {peak if lift[own].any() else ''}{ends}"
        used = pretensions(robot)[robot._is_tendon][own].mean()
        if segment.home_tension and segment.pretension and abs(used - segment.pretension) > 1e-5:
            yield f"  its home_tension replaces its pretension, by one of {used * 1e3:.3g} mm"
