"""A bag's `/tf` and `/tf_static`, and which of their frames are only Clarke's predictions."""

import math
from typing import Any

import numpy as np

from clarke_core._errors import ClarkeError, unknown
from clarke_core._formats.logs.lost import is_even
from clarke_core._formats.logs.streams import Stream
from clarke_core._formats.transforms import Link, TransformBuffer, begins_the_model, measured_link
from clarke_core._robot import Array, Robot


class BagFrames:
    """All transforms of a recording. Stamps are in ns."""

    def __init__(self, robot: Robot) -> None:
        self.buffer = TransformBuffer(history=math.inf)
        self.bases: set[str] = set()  # The base_link of each such robot, with its prefix.
        self._robot = robot
        self._predicted: set[str] = set()
        self._first: dict[str, tuple[str, list[float] | None]] = {}
        self._conflicts: dict[str, str] = {}

    def add(self, transform: Any, stamp: int, is_static: bool) -> None:
        """Note a `TransformStamped`."""
        parent = transform.header.frame_id.removeprefix("/")
        child = transform.child_frame_id.removeprefix("/")
        if child in self._predicted and self._first[child][0] == parent:
            return  # These are most of a bag's transforms, and their poses are never used.
        turn, place = transform.transform.rotation, transform.transform.translation
        pose = (turn.w, turn.x, turn.y, turn.z), (place.x, place.y, place.z)
        self._note_conflict(parent, child, [*pose[0], *pose[1]] if is_static else None)
        if begins_the_model(self._robot, parent, child):
            self.bases.add(parent)
            self._predicted.add(child)
        elif parent in self._predicted:
            self._predicted.add(child)
        self.buffer.add(parent, child, stamp, pose, is_static)

    @property
    def measured(self) -> list[str]:
        """The frames that move, and not by Clarke's prediction."""
        return [f for f in self.buffer.frames if self._moving(f) and not self._is_predicted(f)]

    def track(self, frame: str) -> tuple[str, list[int], Array]:
        """Return the frame in which a tracker has measured `frame`, its stamps and the poses."""
        if frame not in self.buffer.frames:
            others = [other for other in self.buffer.frames if not self._is_predicted(other)]
            raise ClarkeError(unknown("frame", frame, self.measured or others))
        self._check(self.buffer.ancestors(frame)[-1], frame)
        if not (links := self._moving(frame)):
            raise ClarkeError(f"the frame {frame!r} never moves in TF, so no tracker measures it")
        link = measured_link(links)
        poses = self.poses(link.parent, frame, link.stamps)
        if link.has_shifted:  # No offset may disguise the zeros of a lost marker.
            places = np.array([place for _, place in link.poses])
            lost = is_even(places)
            poses[lost, :3, 3] = places[lost]
        return link.parent, link.stamps, poses

    def poses(self, target: str, source: str, stamps: list[int]) -> Array:
        """Return those of `source` in `target` (n, 4, 4), with NaN in a gap and beyond the ends."""
        links = self.buffer.moving_links(target, source)
        self._check(target, source)
        if not links:
            return np.tile(self.buffer.lookup(target, source), (len(stamps), 1, 1))
        known = np.ones(len(stamps), dtype=bool)
        for link in links:
            own, asked = ((np.array(s) - link.stamps[0]) / 1e9 for s in (link.stamps, stamps))
            known &= Stream(str(link), own, own).covers(asked)
            if not known.any():
                raise ClarkeError(
                    f"{link} runs from {link.stamps[0] / 1e9:.3f} to {link.stamps[-1] / 1e9:.3f} s,"
                    f" and covers no measurement from {min(stamps) / 1e9:.3f} to "
                    f"{max(stamps) / 1e9:.3f} s: all of TF needs the tracker's clock"
                )
        poses = np.full((len(stamps), 4, 4), np.nan)
        for row in np.flatnonzero(known):
            poses[row] = self.buffer.lookup(target, source, stamps[row])
        return poses

    def _check(self, target: str, source: str) -> None:
        """Refuse a way between two frames that leads through a prediction or a conflict."""
        up, down = self.buffer.ancestors(source), self.buffer.ancestors(target)
        for frame in [f for f in (*up, *down) if (f in up) != (f in down)]:
            if self._is_predicted(frame):
                raise ClarkeError(
                    f"the frame {frame!r} is where Clarke's model puts it, and no measurement. "
                    f"Other frames that move: {', '.join(self.measured) or 'none'}"
                )
            if frame in self._conflicts:
                raise ClarkeError(f"the frame {frame!r} {self._conflicts[frame]}")

    def _note_conflict(self, parent: str, child: str, fixed: list[float] | None) -> None:
        """The buffer keeps only the newest of such claims, which is wrong for the earlier rows."""
        first_parent, first_fixed = self._first.setdefault(child, (parent, fixed))
        if parent != first_parent:
            self._conflicts[child] = f"has two parents in TF, {first_parent!r} and {parent!r}"
        elif (fixed is None) != (first_fixed is None):
            self._conflicts[child] = "is on both /tf and /tf_static"
        elif fixed and first_fixed and not np.allclose(fixed, first_fixed, rtol=0, atol=1e-6):
            self._conflicts[child] = "has two different poses on /tf_static"

    def _is_predicted(self, frame: str) -> bool:
        return not self._predicted.isdisjoint(self.buffer.ancestors(frame))

    def _moving(self, frame: str) -> list[Link]:
        return self.buffer.moving_links(self.buffer.ancestors(frame)[-1], frame)
