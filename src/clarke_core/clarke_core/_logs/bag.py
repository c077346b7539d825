"""A ROS 2 bag as a table: a row for each message, and columns named as PlotJuggler names them."""

import math
from array import array
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._files import Column
from clarke_core._logs.extra import require_extra
from clarke_core._logs.headings import Heading
from clarke_core._logs.storage import read_bag
from clarke_core._model import Array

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


class Bag:
    """Its first column is the header's stamp, or the time of recording where that is zero."""

    def __init__(self, path: str, report: Callable[[str], None]) -> None:
        self.path = self.where = path
        types = require_extra("rosbags.typesys", "reading a bag")
        # These messages are the same in every distribution, and older bags do not define them.
        store = types.get_typestore(types.Stores.ROS2_HUMBLE)
        contents = read_bag(Path(path), {_JOINT_STATE, *_TRACKERS})
        for note in contents.notes:
            report(f"{path}: {note}")
        self._topics = contents.topics
        self._rows: dict[str, array[int]] = {}
        self._values: dict[str, array[float]] = {}
        self._times = array("d")
        for recorded, topic, kind, data in contents.messages:
            try:
                message = store.deserialize_cdr(data, kind)
            except Exception as error:  # Its generated code fails in many ways.
                raise ClarkeError(f"{path}: a message on {topic} is damaged: {error}") from None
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


def _fields(kind: str, message: Any) -> Iterator[tuple[str, float]]:
    if kind == _JOINT_STATE:
        for name, value in zip(message.name, message.position.tolist(), strict=False):
            yield f"{name}/position", value
        return
    for field, axes in zip(_TRACKERS[kind], ("xyz", "xyzw"), strict=False):
        part = reduce(getattr, field.split("/"), message)
        for axis in axes:
            yield f"{field}/{axis}", getattr(part, axis)
