"""A log as each sensor's readings, once and with their own times, and the joints with theirs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._formats.files.tables import TIME_UNITS, Column
from clarke_core._formats.logs.bag import Bag
from clarke_core._formats.logs.clocks import Clock, read_times
from clarke_core._formats.logs.columns import NotFound, Source, find_exactly, listed
from clarke_core._formats.logs.lost import HUGE
from clarke_core._formats.logs.measures import Measured, Report, _columns, measure
from clarke_core._formats.logs.pairs import with_file_tension
from clarke_core._formats.logs.placing import in_world
from clarke_core._formats.logs.request import Group, Request
from clarke_core._formats.logs.selection import select_joints
from clarke_core._formats.logs.sensor_places import Place, SensorPlaces
from clarke_core._formats.logs.sensors import as_sensor_readings, column_kinds, sensor_columns
from clarke_core._formats.logs.storage import is_bag
from clarke_core._formats.logs.streams import Stream, as_stream
from clarke_core._formats.logs.table import Table, open_tables
from clarke_core._robot import Array, Robot, Sensor, motor_joints

_LONGEST_HOLD = 0.5  # s for which a logger may repeat a reading, unless its sensor is slower.
_SLOWEST = 10.0  # s between rows, from which a time without a unit is doubted.


@dataclass(frozen=True, eq=False)
class SensorLog:
    """The times are the readings' stamps, and rise strictly. A lost reading is NaN."""

    readings: dict[str, Stream]  # As `Estimator.step` takes them.
    joints: Stream | None  # As a driver reads them, with offsets and pretension.
    units: dict[str, str]  # In which each stream's lengths were read, by its name.
    delays: dict[str, float]  # Of the sensors for which the log states one.

    def with_delays(self, robot: Robot) -> Robot:
        """Return the robot whose sensors are as late as they are in this log."""
        sensors = (replace(s, delay=self.delays.get(s.name, s.delay)) for s in robot.sensors)
        return replace(robot, sensors=tuple(sensors))


class _Unusable(ClarkeError):
    """One sensor has no readings, though others may have."""


def read_sensor_log(
    robot: Robot, request: Request, names: Sequence[str] | None, with_joints: bool, report: Report
) -> SensorLog:
    """Read the sensors of `names`, or else all of the robot's that the log has."""
    source = _open(robot, request, report)
    finder = SensorPlaces(robot, source, report)
    if strangers := finder.strangers():
        report(
            f"{sum(strangers.values())} rows are skipped, since the robot file has no sensor "
            + ", ".join(list(strangers)[:12])
        )
    sensors = [robot._sensors[name] for name in names or robot._sensors]
    places = {sensor: finder.find(sensor) for sensor in sensors}
    lacks = [f"the log has no {finder.wanted(own)}" for own in sensors if not places[own]]
    reader = _Reader(robot, request, source, report)
    readings: dict[str, Stream] = {}
    for sensor, place in places.items():
        try:
            readings |= {sensor.name: reader.sensor(sensor, place)} if place else {}
        except _Unusable as error:
            lacks.append(str(error))
    if lacks and (names or not readings):
        raise ClarkeError(f"{source.where}: {'; '.join(lacks)}")
    for lack in lacks:
        report(lack)
    joints = reader.joints() if with_joints else None
    return SensorLog(readings, joints, reader.units, reader.delays)


def _open(robot: Robot, request: Request, report: Report) -> Source:
    (path,) = request.paths
    if is_bag(path):
        return Bag(path, robot, report)
    wanted = [name for sensor in robot._sensors.values() for name in sensor_columns(robot, sensor)]
    table, *others = open_tables(path, ["sensor", "time", *wanted, *request.joints])
    if others:
        report(f"only the first sheet is read, {table.path}")
    return table


class _Reader:
    def __init__(self, robot: Robot, request: Request, source: Source, report: Report) -> None:
        self._robot, self._request, self._source, self._report = robot, request, source, report
        self.units: dict[str, str] = {}
        self.delays: dict[str, float] = {}
        self._is_cut = isinstance(source, Table) and source.is_cut_short
        if self._is_cut:
            report(f"{source.path} seems to be cut short, so its last row is skipped")

    def sensor(self, sensor: Sensor, place: Place) -> Stream:
        robot, source, name = self._robot, self._source, sensor.name
        group = Group(source, place.columns)
        columns, unit = _columns(group, column_kinds(robot, sensor), self._request, self._report)
        self.units[name], values = unit, source.read(place.columns, columns)
        if isinstance(source, Bag) and sensor.kind in ("pose", "position"):
            parts = [slice(3), slice(3, 7)][: 1 + (sensor.kind == "pose")]
            vectors = [Measured(Group(source, place.columns[p]), values[:, p], unit) for p in parts]
            values = np.hstack([own.values for own in in_world(vectors, None, self._report)])
        rows = np.asarray(~np.isnan(values).all(axis=1)) if place.rows is None else place.rows
        if sensor.kind == "position" and sensor.at:  # Trackers send zeros for a lost marker.
            values = np.where(values.any(axis=1, keepdims=True), values, np.inf)
        if np.isnan(as_sensor_readings(robot, sensor, values[rows])).all():
            is_empty = np.isnan(values[rows]).all(axis=0)
            empty = listed(source, np.compress(is_empty, place.columns).tolist())
            cause = "its quaternions are not of length 1" if sensor.angle_noise else "all are lost"
            raise _Unusable(
                f"{name} has no reading, since {f'column {empty} is empty' if empty else cause}"
            )
        if place.delay is not None:
            self.delays[name] = self._delay(place.delay)
        stream = self._stream(name, self._times(place.clock), values, rows)
        if isinstance(source, Table) and place.rows is None and place.clock is None:
            stream = self._without_held(stream, max(_LONGEST_HOLD, 1.5 / sensor.rate))
        return replace(stream, values=as_sensor_readings(robot, sensor, stream.values))

    def joints(self) -> Stream | None:
        robot, request, source = self._robot, self._request, self._source
        # The columns of load cells end in the joints' names, and must not pass for the joints.
        names = [name for sensor in robot.sensors for name in sensor_columns(robot, sensor)]
        cells = {place for name in names for place in find_exactly(source, [name])}
        try:
            found = select_joints(robot, request, [[source]])
            if cells & set(found.joints.places):
                raise NotFound(f"{source.where}: the log has tensions, but not all of the joints")
        except NotFound:
            if request.joints or any(find_exactly(source, [own]) for own in motor_joints(robot)):
                raise
            return None
        (joints,) = measure(robot, request, found, self._report)
        if not joints.is_present.any():
            return None
        rows = np.asarray((np.abs(joints.values) < HUGE).all(axis=1))
        if not rows.any():
            raise ClarkeError(f"{source.path}: no row has all of the joints: try --no-joints")
        if count := int(np.sum(joints.is_present & ~rows)):
            self._report(f"{count} rows lack some of the joints, and the others are not used there")
        stream = self._stream("the joints", self._times(None), joints.values, rows)
        self.units[stream.name] = joints.unit
        return replace(stream, values=with_file_tension(robot, stream.values))

    def _delay(self, column: int) -> float:
        scale = TIME_UNITS.get(self._source.headings[column].unit or "s", np.nan)
        delays = self._source.read([column], [Column("the delay", "time", scale)])
        if len(known := np.unique(delays[np.isfinite(delays)])) != 1 or not 0 <= known[0] <= 1:
            raise ClarkeError(
                f"{self._source.where}: column {listed(self._source, [column])} "
                "must hold one delay, from 0 to 1 s"
            )
        return float(known[0])

    def _times(self, own: int | None) -> Array:
        """Return each row's, from a sensor's `own` column or else from the log's."""
        request = self._request
        column = next(iter(request.time), None) if own is None else str(own + 1)
        try:
            clock = Clock(column, next(iter(request.time_unit), None))
            times, is_known = read_times(self._source, clock, self._report)
        except NotFound:
            if column:
                raise
            raise ClarkeError(
                f"{self._source.where}: no one column is named as a time: give it with --time"
            ) from None
        steps = np.diff(np.unique(times[np.isfinite(times)]))
        if not is_known and len(steps) and (np.median(steps) >= _SLOWEST or not (steps % 1).any()):
            self._report("the times are taken to be in s: if they are not, give --time-unit")
        return times

    def _stream(self, name: str, times: Array, values: Array, rows: Array) -> Stream:
        rows = np.append(rows[:-1], rows[-1] and not self._is_cut)
        times, values = times[rows], values[rows]
        if count := int(np.isnan(times).sum()):
            self._report(f"{count} rows of {name} are skipped, since they have no time")
        stream = as_stream(name, times, values)
        if count := int(np.sum(np.diff(times[np.isfinite(times)]) < 0)):
            self._report(f"the time of {name} runs back {count} times, so its rows are sorted")
        is_new = np.append(True, np.diff(stream.times) > 0)
        if count := int(np.sum(~is_new & ~_repeats(stream.values))):
            self._report(f"{count} rows of {name} are skipped, since another has the same time")
        return Stream(name, stream.times[is_new], stream.values[is_new])

    def _without_held(self, stream: Stream, longest: float) -> Stream:
        """A logger that is faster than a sensor writes each reading until the next one comes.

        What stays the same for longer is a noiseless or a frozen sensor, and is left as it is.
        """
        repeats = _repeats(stream.values)
        firsts = np.flatnonzero(~repeats)
        spans = np.maximum.reduceat(stream.times, firsts) - stream.times[firsts]
        is_held = repeats & (spans[np.cumsum(~repeats) - 1] <= longest)
        if count := int(is_held.sum()):
            self._report(f"{count} rows repeat a reading of {stream.name}, which is counted once")
        return Stream(stream.name, stream.times[~is_held], stream.values[~is_held])


def _repeats(values: Array) -> Array:
    """Return which rows are the same as the row before."""
    same = (values[1:] == values[:-1]) | (np.isnan(values[1:]) & np.isnan(values[:-1]))
    return np.append(False, same.all(axis=1))
