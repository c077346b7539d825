"""The poses of one frame in its parent, over time."""

import math
from bisect import bisect_left
from dataclasses import dataclass, field

from clarke_core._errors import ClarkeError
from clarke_core._models.arcs import Pose, Quaternion


class PendingTransform(ClarkeError):
    """TF cannot tell a pose, but a transform that is still to come may change that."""


@dataclass(eq=False)
class Link:
    parent: str
    child: str
    is_static: bool
    stamps: list[int] = field(default_factory=list)  # ns, rising.
    poses: list[Pose] = field(default_factory=list)
    has_shifted: bool = False  # Whether its position has ever changed.

    def __str__(self) -> str:
        return f"the transform from {self.parent!r} to {self.child!r}"

    def add(self, stamp: int, pose: Pose, history: float) -> None:
        """Keep the `history` [ns] before the newest stamp. A repeated stamp changes nothing."""
        if self.is_static or (self.stamps and stamp < self.stamps[-1] - history):
            self.stamps, self.poses = [], []  # If it moves, its clock has begun anew.
        self.has_shifted |= bool(self.poses) and pose[1] != self.poses[-1][1]
        index = bisect_left(self.stamps, stamp)
        if self.stamps[index : index + 1] != [stamp]:
            self.stamps.insert(index, stamp)
            self.poses.insert(index, pose)
        old = bisect_left(self.stamps, self.stamps[-1] - history)
        del self.stamps[:old], self.poses[:old]

    def forget_after(self, stamp: int) -> None:
        kept = bisect_left(self.stamps, stamp + 1)
        del self.stamps[kept:], self.poses[kept:]

    def at(self, stamp: int) -> Pose:
        """Interpolate between the two nearest poses. Nothing is extrapolated."""
        if self.is_static:
            return self.poses[0]
        index = bisect_left(self.stamps, stamp)
        if index == len(self.stamps):
            age = (stamp - self.stamps[-1]) / 1e9
            raise PendingTransform(f"{self} is stale: it ends {age:.3g} s before the stamp")
        if self.stamps[index] == stamp:
            return self.poses[index]
        if index == 0:
            age = (self.stamps[0] - stamp) / 1e9
            raise ClarkeError(f"{self} is known only from {age:.3g} s after the stamp")
        begin, end = self.stamps[index - 1 : index + 1]
        (turn, place), (next_turn, next_place) = self.poses[index - 1 : index + 1]
        share = (stamp - begin) / (end - begin)
        x, y, z = (a + share * (b - a) for a, b in zip(place, next_place, strict=True))
        return _slerp(turn, next_turn, share), (x, y, z)


def _slerp(first: Quaternion, last: Quaternion, share: float) -> Quaternion:
    """Turn at a steady rate, by the shorter way."""
    cosine = sum(a * b for a, b in zip(first, last, strict=True))
    angle = max(math.acos(min(abs(cosine), 1.0)), 1e-9)
    early = math.sin((1 - share) * angle) / math.sin(angle)
    late = math.copysign(math.sin(share * angle) / math.sin(angle), cosine)
    w, x, y, z = (early * a + late * b for a, b in zip(first, last, strict=True))
    return w, x, y, z
