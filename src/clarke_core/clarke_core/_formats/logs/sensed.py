"""The columns of a log beside its joints and its tracker: sensors, tensions and a payload."""

from contextlib import suppress
from dataclasses import replace

from clarke_core._errors import ClarkeError
from clarke_core._formats.logs.columns import NotFound, Source, find, find_exactly
from clarke_core._formats.logs.measures import Report
from clarke_core._formats.logs.request import Group, Request
from clarke_core._formats.logs.selection import find_in, joint_columns
from clarke_core._formats.logs.sensor_places import SensorPlaces
from clarke_core._formats.logs.sensors import column_kinds
from clarke_core._formats.logs.tensions import tension_columns
from clarke_core._robot import Robot, Sensor

_NO_CELL = ("", "-")


def with_cells(robot: Robot, request: Request, sources: list[Source], report: Report) -> Request:
    """Take the tensions for measured ones, if the log has the tendons' displacements too."""
    if request.tensions is None or request.is_pulled:
        return request
    names = [name for name in tension_columns(robot, request.tensions) if name not in _NO_CELL]
    displaced = replace(request, tensions=None, cells=request.tensions)
    for source in sources:
        with suppress(ClarkeError):
            joints, cells = joint_columns(robot, displaced, source), set()
            for name in names:
                with suppress(NotFound):
                    cells |= set(find(source, [name]))
            if cells.isdisjoint(joints.places):
                if not request.joints:
                    report(
                        "the log has the joints too, so the tensions are taken as measured beside "
                        "them: if they alone drive the robot, add --pulled"
                    )
                return displaced
    return request


def select_sensed(
    robot: Robot, request: Request, sources: list[Source], report: Report
) -> dict[Sensor, list[Group]]:
    """Return each sensor's columns: those of a pose as a point and a quaternion.

    Tensions that an option names are a sensor without a name, and take the place of the file's.
    """
    found: dict[Sensor, list[Group]] = {}
    has_tensions = request.tensions is not None or request.cells is not None
    for source in sources if robot.sensors else ():
        places = SensorPlaces(robot, source, report)
        for sensor in robot.sensors:
            if sensor in found or (has_tensions and sensor.kind == "tension"):
                continue
            if (place := places.find(sensor)) and place.rows is None:
                kinds = tuple(column_kinds(robot, sensor))
                parts = [slice(3), slice(3, 7)] if sensor.kind == "pose" else [slice(None)]
                found[sensor] = [Group(source, place.columns[p], False, kinds[p]) for p in parts]
    if request.cells is not None:
        pairs = zip(robot._tendon_names, tension_columns(robot, request.cells), strict=True)
        named = {tendon: name for tendon, name in pairs if name not in _NO_CELL}
        if not request.cells:  # Of the usual names, those of tendons without a cell may be missing.
            there = {t: n for t, n in named.items() if any(find_exactly(s, [n]) for s in sources)}
            named = there or named
        if not named:
            raise ClarkeError("--tensions names no column")
        cells = replace(find_in(sources, list(named.values())), kinds=("force",) * len(named))
        found[Sensor("", "tension", joints=tuple(named))] = [cells]
    return found


def select_payload(request: Request, sources: list[Source]) -> Group | None:
    return (
        replace(find_in(sources, [request.payload]), kinds=("mass",)) if request.payload else None
    )
