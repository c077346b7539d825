"""Bringing what a tracker has measured into the world, through the TF of its bag."""

from dataclasses import replace

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._formats.logs.bag import Bag
from clarke_core._formats.logs.bag_frames import BagFrames
from clarke_core._formats.logs.lost import is_even
from clarke_core._formats.logs.measures import Measured, Report
from clarke_core._formats.transforms import WORLD, turned
from clarke_core._models.arcs import transformed
from clarke_core._robot import Array


def in_world(groups: list[Measured], world: str | None, report: Report) -> list[Measured]:
    """Return points and quaternions in one frame. The first group of each bag decides which."""
    placers: dict[Bag, _Placer] = {}
    placed = []
    for own in groups:
        bag = own.group.source
        if not (isinstance(bag, Bag) and (name := _vector_name(bag, own)) and own.is_present.any()):
            placed.append(own)
            continue
        try:
            if bag not in placers:
                first = bag.frame_ids[int(own.is_present.argmax())]
                placers[bag] = _Placer(bag, first, world, report)
            placed.append(placers[bag].place(name, own))
        except ClarkeError as error:
            raise ClarkeError(f"{bag.path}: {name} cannot be placed: {error}") from None
    if world and not placers:
        raise ClarkeError("--world-frame is for a bag in which the tip is a topic or a TF frame")
    return placed


class _Placer:
    def __init__(self, bag: Bag, first: str, world: str | None, report: Report) -> None:
        self._bag, self._tf, self._report = bag, bag.frames, report
        self._is_chosen = bool(world)
        way = self._tf.buffer.ancestors(first or WORLD)
        self._world = world or (WORLD if self._tf.buffer.connects(WORLD, way[0]) else way[-1])
        if self._world != WORLD and self._world in self._tf.buffer.frames:
            report(f"the frame {self._world!r} is taken as the world")
        self._base = _carried_base(self._tf, self._world, report)
        self._rest: Array | None = None

    def place(self, name: str, own: Measured) -> Measured:
        rows, values = np.flatnonzero(own.is_present), own.values.copy()
        frames = np.array([self._bag.frame_ids[row] or self._world for row in rows])
        for frame in dict.fromkeys(frames.tolist()):
            if not (self._is_chosen or self._tf.buffer.connects(self._world, frame)):
                self._report(
                    f"{name} is in the frame {frame!r}, which TF does not connect to "
                    f"{self._world!r}: they are taken to be the same"
                )
            elif frame != self._world or self._base:
                chosen = rows[frames == frame]
                poses = self._poses(frame, [self._bag.stamps[row] for row in chosen])
                values[chosen] = _moved(poses, values[chosen])
                unknown = int(np.isnan(poses[:, 0, 0]).sum())
                self._report(
                    f"{name} is taken from the frame {frame!r} to {self._world!r}"
                    + f"; {unknown} measurements are skipped for a gap in TF" * bool(unknown)
                )
        return replace(own, values=values)

    def _poses(self, frame: str, stamps: list[int]) -> Array:
        if not self._base:
            return self._tf.poses(self._world, frame, stamps)
        if self._rest is None:
            bases = self._tf.poses(self._world, self._base, stamps)
            self._rest = bases[np.isfinite(bases[:, 0, 0]).argmax()]
        return np.asarray(self._rest @ self._tf.poses(self._base, frame, stamps))


def _carried_base(tf: BagFrames, world: str, report: Report) -> str | None:
    """Return the robot's base_link, if TF moves it in the world, as on an arm."""
    carried = []
    for base in () if world in tf.bases else sorted(tf.bases):
        way, is_placed = tf.buffer.ancestors(base), tf.buffer.connects(world, base)
        links = tf.buffer.moving_links(world if is_placed else way[-1], base)
        if not any(link.child in way for link in links):
            continue
        if is_placed:
            carried.append(base)
        else:
            report(f"TF moves {base!r}, but does not connect it to {world!r}: it is taken to rest")
    if carried and len(tf.bases) > 1:
        raise ClarkeError(
            f"TF has several robots, and moves {carried[0]!r}: "
            f"give this one's base with --world-frame, of {', '.join(sorted(tf.bases))}"
        )
    for base in carried:
        report(f"TF moves {base!r}: its motion is taken out, and base is fitted for its first pose")
    return carried[0] if carried else None


def _vector_name(bag: Bag, own: Measured) -> str:
    """Return the field whose axes the columns are, in their order, or nothing."""
    if not (own.is_point or own.is_quaternion):
        return ""
    names = [bag.headings[place].name for place in own.group.places]
    field = names[0].removesuffix("/x")
    return field if names == [f"{field}/{axis}" for axis in "xyzw"[: len(names)]] else ""


def _moved(poses: Array, values: Array) -> Array:
    """Return points or quaternions after `poses`. What shows a lost or a frozen marker stays."""
    are_points = values.shape[1] == 3
    with np.errstate(invalid="ignore", over="ignore"):
        moved = (transformed if are_points else turned)(poses, values)
        is_lost = ~np.isfinite(values).all(axis=1) | (are_points and is_even(values))
    moved[is_lost] = values[is_lost]
    rows = np.flatnonzero(np.isfinite(poses[:, 0, 0]))
    is_new = np.append(True, (values[rows[1:]] != values[rows[:-1]]).any(axis=1))
    moved[rows] = moved[rows[is_new]][np.cumsum(is_new) - 1]
    return np.asarray(moved)
