"""A run as `clarke up --record` has written it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._formats.files import load_robot, located, parse_mapping
from clarke_core._formats.logs import run_topics as topics
from clarke_core._formats.logs.messages import Message, Messages, nanoseconds
from clarke_core._planning.scene import Geometry, Scene, unpack_geometries, unpack_layout
from clarke_core._robot import Array, Robot

ABOUT_RUN = (topics.ROBOT_FILE, topics.NEW_ZEROS)
_ALWAYS = (*ABOUT_RUN, topics.TICK_TIME, topics.DESIRED, topics.SCENE_LAYOUT)
_LONGEST_REST = 3.0  # s
_Report = Callable[[str], None]


@dataclass(frozen=True, eq=False)
class RecordedRun:
    """A row for each tick. Joints are NaN where none were measured, or the robot did not run."""

    robot: Robot
    ticks: Array  # Their indices. Moves run on those, whatever the clock did.
    time: Array  # s since the first, by their stamps.
    desired: Array
    measured: Array
    new_zeros: Array  # The times at which the robot was homed, or told where it is.
    scene: Scene | None  # As it was in the end.
    scenes: int  # One for the first, and one for each change.


def is_of_run(topic: str, *names: str) -> bool:
    return topic.endswith(tuple(f"/{name}" for name in names))


def read_run(path: str, report: _Report, only_desired: bool = False) -> RecordedRun:
    """With `only_desired`, it has no measured joints and no scene, but counts the scenes."""
    names = _ALWAYS if only_desired else (*_ALWAYS, topics.MEASURED, topics.SCENE_GEOMETRIES)
    run = RunBag.among(Messages(path, lambda topic, _: is_of_run(topic, *names), report))
    if run is None:
        raise ClarkeError(f"{path} is no run of clarke up --record: its bag has no robot_file")
    clock = [
        (nanoseconds(m.header.stamp), nanoseconds(m.time_ref))
        for m in run.decoded(topics.TICK_TIME)
    ]
    if not clock:
        raise ClarkeError(f"{path}: the run has no ticks, since its plant never ran")
    stamps, times = np.array(clock).T
    rows = {stamp: row for row, stamp in enumerate(stamps.tolist())}

    def joints(name: str) -> Array:
        table = np.full((len(stamps), len(run.robot.joint_names)), np.nan)
        for message in run.decoded(name):
            if len(message.position) != table.shape[1]:
                raise ClarkeError(f"{path}: {name} does not have the joints of its robot_file")
            if (row := rows.get(nanoseconds(message.header.stamp))) is not None:
                table[row] = message.position
        return table

    layouts = [message.data for message in run.decoded(topics.SCENE_LAYOUT)]
    return RecordedRun(
        run.robot,
        np.rint(times * (run.robot.control.rate / 1e9)).astype(int),
        (stamps - stamps[0]) / 1e9,
        joints(topics.DESIRED),
        joints(topics.MEASURED),
        (run.new_zeros() - stamps[0]) / 1e9,
        None if only_desired else run.last_scene(layouts),
        len(layouts),
    )


class RunBag:
    """The messages of one robot's run."""

    def __init__(self, bag: Messages, namespace: str) -> None:
        self._bag, self._namespace = bag, namespace
        with located(f"{bag.path}: robot_file"):
            text = next(self.decoded(topics.ROBOT_FILE)).data
            self.robot = load_robot(parse_mapping(text))

    @classmethod
    def among(cls, bag: Messages) -> RunBag | None:
        for _, topic, _, _ in bag.of({"std_msgs/msg/String"}):
            if is_of_run(topic, topics.ROBOT_FILE):
                return cls(bag, topic.removesuffix(topics.ROBOT_FILE))
        return None

    def decoded(self, name: str) -> Iterator[Any]:
        own = self._namespace + name
        return (self._bag.decode(own, data) for _, topic, _, data in self._bag.all if topic == own)

    def new_zeros(self) -> Array:
        return np.array(
            [nanoseconds(header.stamp) for header in self.decoded(topics.NEW_ZEROS)], np.int64
        )

    def last_scene(self, layouts: list[str]) -> Scene | None:
        """Geometries and layouts come apart, so the newest of a killed run may not fit together."""
        geometries: dict[str, Geometry] = {}
        own = self._namespace + topics.SCENE_GEOMETRIES
        try:
            for data in [data for _, topic, _, data in self._bag.all if topic == own][-2:]:
                geometries |= unpack_geometries(self._bag.decode(own, data).data.tobytes(), {})
            scenes = (unpack_layout(layout, geometries) for layout in reversed(layouts))
            return next((scene for scene in scenes if scene is not None), None)
        except (ValueError, TypeError, IndexError, EOFError):
            raise ClarkeError(f"{self._bag.path}: its scene is damaged") from None

    def for_fit(self, kinds: Collection[str], report: _Report) -> Iterator[Message]:
        """Yield the messages of `kinds`, but of the joints only those that a calibration wants.

        They are of a running robot, and count from one set of zeros: the one that it moved most in.
        A long rest would outweigh every other pose, so only its beginning counts.
        """
        desired, measured = (self._namespace + name for name in (topics.DESIRED, topics.MEASURED))
        rows = [
            (nanoseconds(m.header.stamp), m.position.tobytes())
            for m in self.decoded(topics.DESIRED)
        ]
        stamps, rate = np.array([stamp for stamp, _ in rows], np.int64), self.robot.control.rate
        moves = np.array([a[1] != b[1] for a, b in pairwise([(0, b""), *rows])], bool)
        places = np.arange(len(rows))
        is_fresh = places - np.maximum.accumulate(places * moves) <= _LONGEST_REST * rate
        zeros = np.searchsorted(self.new_zeros(), stamps, "right")
        is_chosen = zeros == np.bincount(zeros, moves, minlength=1).argmax()
        for count, reason in (
            (np.sum(~is_chosen), "that count from other zeros, as before homing,"),
            (np.sum(is_chosen & ~is_fresh), f"at rest for over {_LONGEST_REST:g} s"),
        ):
            if count:
                report(f"{self._bag.path}: {count / rate:.1f} s of joints {reason} are left out")
        kept = set(stamps[is_chosen & is_fresh].tolist())
        for message in self._bag.of(kinds):
            _, topic, _, data = message
            if topic == measured:
                if nanoseconds(self._bag.decode(topic, data).header.stamp) in kept:
                    yield message
            elif topic != desired:
                yield message
