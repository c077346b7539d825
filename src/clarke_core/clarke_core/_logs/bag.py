"""A ROS 2 bag as a table: a row for each message, and columns named as PlotJuggler names them."""

import math
from array import array
from collections.abc import Iterator, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._files import Column
from clarke_core._logs.extra import require_extra
from clarke_core._logs.headings import Heading
from clarke_core._model import Array

_STORAGES = (".mcap", ".db3")
_JOINT_STATE = "sensor_msgs/msg/JointState"
# The fields that hold a point and a quaternion.
_TRACKERS = {
    "geometry_msgs/msg/PointStamped": ("point",),
    "geometry_msgs/msg/PoseStamped": ("pose/position", "pose/orientation"),
    "geometry_msgs/msg/TransformStamped": ("transform/translation", "transform/rotation"),
    "geometry_msgs/msg/PoseWithCovarianceStamped": ("pose/pose/position", "pose/pose/orientation"),
    "nav_msgs/msg/Odometry": ("pose/pose/position", "pose/pose/orientation"),
}
_OWN_TOPICS = ("/tip_pose", "/tensions", "/tracker/point", "/tracker/pose")


def is_bag(path: str) -> bool:
    return Path(path).is_dir() or path.endswith((*_STORAGES, "metadata.yaml"))


class Bag:
    """Its first column is the header's stamp, or the time of recording where that is zero."""

    def __init__(self, path: str) -> None:
        self.path = self.where = path
        self._topics: dict[str, str] = {}
        self._rows: dict[str, array[int]] = {}
        self._values: dict[str, array[float]] = {}
        self._times = array("d")
        for topic, kind, message, recorded in self._messages():
            stamp, row = message.header.stamp, len(self._times)
            self._times.append(stamp.sec + 1e-9 * stamp.nanosec or 1e-9 * recorded)
            for field, value in _fields(kind, message):
                name = f"{topic}/{field}"
                if name not in self._rows:
                    self._rows[name], self._values[name] = array("q"), array("d")
                self._rows[name].append(row)
                self._values[name].append(value if math.isfinite(value) else math.inf)
        if not self._rows:
            raise ClarkeError(
                f"{path}: the bag has no JointState with positions, and no PointStamped or "
                f"PoseStamped. Its topics: {', '.join(self._topics) or 'none'}"
            )
        self.headings = [Heading(("time",), "s"), *(Heading((name,)) for name in self._rows)]

    @property
    def is_of_clarke(self) -> bool:
        """Whether it was recorded from our own graph."""
        return any(
            f"/{topic}".endswith(_OWN_TOPICS) or kind.startswith("clarke_interfaces/")
            for topic, kind in self._topics.items()
        )

    def read(self, places: Sequence[int], columns: Sequence[Column]) -> Array:
        """Return (rows, columns). NaN is a field of another topic, and inf one without a value."""
        table = np.full((len(self._times), len(places)), np.nan)
        for index, (place, column) in enumerate(zip(places, columns, strict=True)):
            name = self.headings[place].name
            if place:
                table[self._rows[name], index] = np.frombuffer(self._values[name]) * column.scale
            else:
                table[:, index] = self._times
        return table

    def takes_turns(self, places: Sequence[int]) -> bool:
        return True

    def _messages(self) -> Iterator[tuple[str, str, Any, int]]:
        reader = require_extra("rosbags.rosbag2", "reading a bag").Reader
        types = require_extra("rosbags.typesys", "reading a bag")
        # These messages are the same in every distribution, and older bags do not define them.
        store = types.get_typestore(types.Stores.ROS2_HUMBLE)
        paths = _storages(Path(self.path))
        try:
            for path in paths:
                with reader(path) as bag:
                    self._topics |= {c.topic: c.msgtype for c in bag.connections}
                    known = [c for c in bag.connections if c.msgtype in (_JOINT_STATE, *_TRACKERS)]
                    for c, recorded, data in bag.messages(known) if known else ():
                        yield c.topic, c.msgtype, store.deserialize_cdr(data, c.msgtype), recorded
        except Exception as error:  # A damaged bag fails in SQLite, zstd or rosbags itself.
            raise ClarkeError(f"{self.path}: cannot read it as a ROS 2 bag: {error}") from None


def _storages(path: Path) -> list[Path]:
    """Return what to open. A recorder that was killed leaves no metadata.yaml."""
    if not path.exists():
        raise ClarkeError(f"{path}: cannot read it: No such file or directory")
    if path.suffix in _STORAGES and path.is_file():
        return [path]
    folder = path if path.is_dir() else path.parent
    if (folder / "metadata.yaml").exists():
        return [folder]
    files = [file for suffix in _STORAGES for file in folder.glob(f"*{suffix}")]
    if not files:
        raise ClarkeError(f"{path} is a folder, but no ROS 2 bag: it has no .mcap or .db3 file")
    return sorted(files, key=lambda file: (len(file.name), file.name))


def _fields(kind: str, message: Any) -> Iterator[tuple[str, float]]:
    if kind == _JOINT_STATE:
        for name, value in zip(message.name, message.position.tolist(), strict=False):
            yield f"{name}/position", value
        return
    for field, axes in zip(_TRACKERS[kind], ("xyz", "xyzw"), strict=False):
        part = reduce(getattr, field.split("/"), message)
        for axis in axes:
            yield f"{field}/{axis}", getattr(part, axis)
