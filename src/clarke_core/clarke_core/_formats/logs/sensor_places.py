"""Where a log has a sensor's readings: in columns of its own, in rows that name it, or a topic."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._formats.files.tables import Column, column_key
from clarke_core._formats.logs.bag import Bag
from clarke_core._formats.logs.columns import Source, find, find_exactly
from clarke_core._formats.logs.measures import Report
from clarke_core._formats.logs.sensors import column_stem, sensor_columns, sensor_fields
from clarke_core._formats.logs.table import Table
from clarke_core._robot import TRACKER, Array, Robot, Sensor, total_length

_MESSAGES = {
    "pose": [*(f"pose/position/{a}" for a in "xyz"), *(f"pose/orientation/{a}" for a in "xyzw")],
    "position": [f"point/{axis}" for axis in "xyz"],
    "orientation": [f"orientation/{axis}" for axis in "xyzw"],
    "tilt": [f"orientation/{axis}" for axis in "xyzw"],
    "curvature": ["vector/x", "vector/y"],
}
_SAME_PLACE = 0.01  # Of the robot's length.


@dataclass(frozen=True, eq=False)
class Place:
    columns: list[int]
    rows: Array | None = None  # Those that name the sensor, if it shares its columns.
    clock: int | None = None  # The column of its own times.
    delay: int | None = None  # That of a delay which replaces the robot file's.


class SensorPlaces:
    def __init__(self, robot: Robot, source: Source, report: Report) -> None:
        self._robot, self._source, self._report = robot, source, report
        column = find_exactly(source, ["sensor"])
        words = source.words(column[0]) if column and isinstance(source, Table) else []
        known = {column_key(name): name for name in robot._sensors}
        spelled = {word: known.get(column_key(word), word) for word in {*words} - {*robot._sensors}}
        self._names = np.array([spelled.get(word, word) for word in words], dtype=str)

    def find(self, sensor: Sensor) -> Place | None:
        """Return nothing if the log does not know the sensor, and raise if it lacks a column."""
        if isinstance(self._source, Bag):
            return self._topic(sensor)
        return self._own_columns(sensor) or self._named_rows(sensor)

    def strangers(self) -> dict[str, int]:
        """Return how many rows name each sensor that the robot does not have."""
        counts = Counter(self._names.tolist())
        return {name: n for name, n in counts.items() if name and name not in self._robot._sensors}

    def wanted(self, sensor: Sensor) -> str:
        """Say what was looked for."""
        if isinstance(self._source, Bag):
            return "tracker/point" if self._is_tracker(sensor) else f"sensors/{sensor.name}"
        if len(self._names):
            return f"rows of {sensor.name}"
        first, *_, last = sensor_columns(self._robot, sensor) * 2
        return f"columns {first} to {last}"

    def _own_columns(self, sensor: Sensor) -> Place | None:
        stems = [column_stem(self._robot, sensor)]
        stems += [sensor.name] * (sensor.name.lower() != "tip" or not self._robot.tracker)
        for stem in stems:
            names = [f"{stem}_{field}" for field in sensor_fields(self._robot, sensor)]
            if any(find_exactly(self._source, [name]) for name in names):
                extras = (find_exactly(self._source, [f"{stem}_{x}"]) for x in ("time", "delay"))
                clock, delay = (own[0] if own else None for own in extras)
                return Place(self._all(sensor, names), None, clock, delay)
        return None

    def _named_rows(self, sensor: Sensor) -> Place | None:
        if sensor.name not in self._names:
            return None
        rows, names = self._names == sensor.name, list(sensor_fields(self._robot, sensor))
        if sensor.kind == "tension":  # The tendons' own names are those of the joints.
            names = [f"tension_{self._robot._tendon_names.index(name) + 1}" for name in names]
        elif column := find_exactly(self._source, ["arc_length"]):
            self._compare_place(sensor, column[0], rows)
        return Place(self._all(sensor, names), rows)

    def _compare_place(self, sensor: Sensor, column: int, rows: Array) -> None:
        stated = self._source.read([column], [Column("arc_length")])[rows, 0]
        stated, slack = stated[np.isfinite(stated)], _SAME_PLACE * total_length(self._robot)
        if len(stated) and all(abs(stated[0] * k - (sensor.at or 0)) > slack for k in (1, 1e-3)):
            self._report(
                f"the log has {sensor.name} at the arc length {stated[0]:g}, "
                f"but the robot file, which counts, at {sensor.at:g} m"
            )

    def _topic(self, sensor: Sensor) -> Place | None:
        fields = [f"{name}/effort" for name in sensor_fields(self._robot, sensor)]
        topics = {f"/sensors/{sensor.name}/": _MESSAGES.get(sensor.kind, fields)}
        if self._is_tracker(sensor):
            topics = {"/tracker/point/": _MESSAGES["position"]}
            topics["/tracker/pose/"] = _MESSAGES["pose"][:3]
        for topic, own in topics.items():
            if any(topic in f"/{heading.name}" for heading in self._source.headings):
                return Place(find(self._source, [topic + field for field in own]))
        return None

    def _all(self, sensor: Sensor, names: list[str]) -> list[int]:
        if missing := [name for name in names if not find_exactly(self._source, [name])]:
            raise ClarkeError(
                f"{self._source.where}: {sensor.name} is of the kind {sensor.kind}, "
                f"but there is no column {', '.join(missing)}"
            )
        return find(self._source, names)

    def _is_tracker(self, sensor: Sensor) -> bool:
        return sensor.name == TRACKER and bool(self._robot.tracker)
