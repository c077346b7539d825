"""A ROS 2 bag as a table: a row for each message, and columns named as PlotJuggler names them."""

import math
import sys
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._formats.files.tables import Column, Heading
from clarke_core._formats.logs.bag_frames import BagFrames
from clarke_core._formats.logs.messages import Messages, nanoseconds
from clarke_core._formats.logs.run import ABOUT_RUN, RunBag, is_of_run
from clarke_core._models.arcs import to_quaternions
from clarke_core._robot import Array, Robot

_JOINT_STATE = "sensor_msgs/msg/JointState"
_TF = "tf2_msgs/msg/TFMessage"
# The fields that hold a point and a quaternion.
_TRACKERS = {
    "geometry_msgs/msg/PointStamped": ("point",),
    "geometry_msgs/msg/PoseStamped": ("pose/position", "pose/orientation"),
    "geometry_msgs/msg/TransformStamped": ("transform/translation", "transform/rotation"),
    "geometry_msgs/msg/PoseWithCovarianceStamped": ("pose/pose/position", "pose/pose/orientation"),
    "nav_msgs/msg/Odometry": ("pose/pose/position", "pose/pose/orientation"),
}
# These are read only on the topics of a robot's sensors.
_SENSORS = {
    "sensor_msgs/msg/Imu": ("orientation", "xyzw"),
    "geometry_msgs/msg/Vector3Stamped": ("vector", "xy"),
}
_FRAME_FIELDS = [*(f"translation/{a}" for a in "xyz"), *(f"rotation/{a}" for a in "xyzw")]
_OWN_TOPICS = ("/tip_pose", "/tensions", "/tracker/point", "/tracker/pose")


class Bag:
    """Its first column is the header's stamp, or the time of recording where that is zero.

    A frame of TF gets its rows and columns only once it is asked for.
    """

    def __init__(
        self, path: str, robot: Robot, report: Callable[[str], None], is_for_fit: bool = False
    ) -> None:
        self.path = self.where = path
        kinds = {_JOINT_STATE, _TF, *_TRACKERS, *_SENSORS}
        self._messages = bag = Messages(
            path, lambda topic, kind: kind in kinds or is_of_run(topic, *ABOUT_RUN), report
        )
        self._robot, self._topics = robot, bag.topics
        run = RunBag.among(bag)
        self.recorded_with = run.robot if run else None  # As our own recorder has stored it.
        messages = run.for_fit(kinds, report) if run and is_for_fit else bag.of(kinds)
        self._rows: dict[str, array[int]] = {}
        self._values: dict[str, array[float]] = {}
        self.headings = [Heading(("time",), "s")]
        self.stamps = array("q")  # ns, of each row.
        self.frame_ids: list[str] = []
        self._transforms = []
        for recorded, topic, kind, data in messages:
            is_sensor = "/sensors/" in f"/{topic}"
            if kind in _SENSORS and not is_sensor:
                continue
            if kind != _TF:
                message = bag.decode(topic, data)
                stamp = _stamp(message, recorded)
                fields = _fields(kind, message, is_sensor)
                self._add_row(topic, stamp, message.header.frame_id, fields)
            elif topic.rpartition("/")[2] in ("tf", "tf_static"):
                self._transforms.append((recorded, topic, data))
        if not (self._rows or self._transforms):
            raise ClarkeError(
                f"{path}: the bag has no JointState with positions, and no PointStamped, "
                f"PoseStamped or TF. Its topics: {', '.join(self._topics) or 'none'}"
            )

    @cached_property
    def frames(self) -> BagFrames:
        frames = BagFrames(self._robot)
        for recorded, topic, data in self._transforms:
            for transform in self._messages.decode(topic, data).transforms:
                frames.add(transform, _stamp(transform, recorded), topic.endswith("_static"))
        return frames

    @property
    def tracker_frame(self) -> str:
        """The frame of TF that the robot file names for its tracker, if the bag has it."""
        trackers = (robot.tracker for robot in (self._robot, self.recorded_with) if robot)
        names = (tracker.frame for tracker in trackers if tracker and tracker.frame)
        return next((name for name in names if name in self.frames.buffer.frames), "")

    def means_frame(self, name: str) -> bool:
        """Tell whether `name` is that of a measured frame, and of no part of a topic's name."""
        topics = [topic for topic, kind in self._topics.items() if kind in _TRACKERS]
        is_topic = any(f"/{name.strip('/')}/" in f"/{topic}/" for topic in topics)
        return not is_topic and name.removeprefix("/") in self.frames.measured

    def frame_columns(self, name: str, axes: str) -> list[int]:
        """Return those of a frame's position or quaternion, in the frame of its tracker."""
        frame = name.removeprefix("/")
        topic = f"/tf/{frame}"
        if f"{topic}/{_FRAME_FIELDS[0]}" not in self._rows:
            parent, stamps, poses = self.frames.track(frame)
            rows = np.hstack([poses[:, :3, 3], to_quaternions(poses)[:, [1, 2, 3, 0]]])
            for stamp, row in zip(stamps, rows.tolist(), strict=True):
                self._add_row(topic, stamp, parent, zip(_FRAME_FIELDS, row, strict=True))
        fields = _FRAME_FIELDS[:3] if axes == "xyz" else _FRAME_FIELDS[3:]
        return [1 + list(self._rows).index(f"{topic}/{field}") for field in fields]

    def _add_row(
        self, topic: str, stamp: int, frame: str, fields: Iterable[tuple[str, float]]
    ) -> None:
        for field, value in fields:
            name = f"{topic}/{field}"
            if name not in self._rows:
                self._rows[name], self._values[name] = array("q"), array("d")
                self.headings.append(Heading((name,)))
            self._rows[name].append(len(self.stamps))
            self._values[name].append(value if math.isfinite(value) else math.inf)
        self.stamps.append(stamp)
        self.frame_ids.append(sys.intern(frame.removeprefix("/")))

    @property
    def is_of_clarke(self) -> bool:
        """Whether it was recorded from our own graph."""
        return any(
            f"/{topic}".endswith(_OWN_TOPICS) or kind.startswith("clarke_interfaces/")
            for topic, kind in self._topics.items()
        )

    def read(self, places: Sequence[int], columns: Sequence[Column]) -> Array:
        """Return (rows, columns). NaN is a field of another topic, and inf one without a value."""
        table = np.full((len(self.stamps), len(places)), np.nan)
        for index, (place, column) in enumerate(zip(places, columns, strict=True)):
            name = self.headings[place].name
            if place:
                table[self._rows[name], index] = np.frombuffer(self._values[name]) * column.scale
            else:
                table[:, index] = np.array(self.stamps) / 1e9
        return table

    def takes_turns(self, places: Sequence[int]) -> bool:
        return True


def _stamp(message: Any, recorded: int) -> int:
    return nanoseconds(message.header.stamp) or int(recorded)


def _fields(kind: str, message: Any, is_sensor: bool) -> Iterator[tuple[str, float]]:
    if kind == _JOINT_STATE:
        field = "effort" if is_sensor and len(message.effort) else "position"
        for name, value in zip(message.name, getattr(message, field).tolist(), strict=False):
            yield f"{name}/{field}", value
        return
    vectors = zip(_TRACKERS.get(kind, ()), ("xyz", "xyzw"), strict=False)
    for field, axes in [_SENSORS[kind]] if kind in _SENSORS else vectors:
        part = reduce(getattr, field.split("/"), message)
        for axis in axes:
            yield f"{field}/{axis}", getattr(part, axis)
