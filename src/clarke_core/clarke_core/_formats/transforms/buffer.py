"""A buffer of transforms, which answers as tf2's does.

tf2 is compiled, and neither PyPI nor the ROS 2 wheels have it.
"""

import math
import re
from functools import reduce

import numpy as np

from clarke_core._errors import ClarkeError, unknown
from clarke_core._formats.transforms.link import Link, PendingTransform
from clarke_core._models.arcs import Pose, compose, to_matrices
from clarke_core._robot import Array

WORLD = "world"  # The default of world_frame. Messages may use this name, whatever that says.
FRAME_SYNTAX, FRAME_RULE = r"[^\s/]\S{0,199}", "a TF frame's name, without spaces or a leading /"

_IDENTITY: Pose = (1.0, 0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
_UNIT = 0.01  # By which a quaternion's squared norm may be off, as in tf2.


def as_frame(name: str, what: str) -> str:
    if not re.fullmatch(FRAME_SYNTAX, name):
        raise ClarkeError(f"{what} is {name[:100]!r}, but must be {FRAME_RULE}")
    return name


class TransformBuffer:
    """Keeps each frame's poses for `history` seconds. Stamps are in ns."""

    def __init__(self, history: float = 10.0) -> None:
        self._history = history * 1e9
        self._links: dict[str, Link] = {}  # By their children.

    @property
    def frames(self) -> list[str]:
        return sorted({*self._links, *(link.parent for link in self._links.values())})

    def add(
        self, parent: str, child: str, stamp: int, pose: Pose, is_static: bool = False
    ) -> Link | None:
        """Note the pose of `child` in `parent`, and return their link. What tf2 drops gives None.

        Unlike in tf2, a frame loses its history with its parent, and a static one stays static.
        """
        parent, child = parent.removeprefix("/"), child.removeprefix("/")
        (w, x, y, z), norm = pose[0], math.hypot(*pose[0])
        is_valid = abs(norm * norm - 1) < _UNIT and all(map(math.isfinite, pose[1]))
        link = self._links.get(child)
        if not (is_valid and parent and child not in ("", parent)):
            return None
        if link and link.is_static and not is_static:
            return None
        if link is None or (link.parent, link.is_static) != (parent, is_static):
            link = self._links[child] = Link(parent, child, is_static)
        link.add(stamp, ((w / norm, x / norm, y / norm, z / norm), pose[1]), self._history)
        return link

    def ancestors(self, frame: str) -> list[str]:
        """Return `frame`, its parent, and so on up to the root of its tree."""
        frames = [frame]
        while link := self._links.get(frames[-1]):
            if link.parent in frames:
                raise ClarkeError(f"TF has a loop through the frame {link.parent!r}")
            frames.append(link.parent)
        return frames

    def connects(self, target: str, source: str) -> bool:
        return self.ancestors(target)[-1] == self.ancestors(source)[-1]

    def moving_links(self, target: str, source: str) -> list[Link]:
        """Return those between two frames that are not static, from `source` on.

        The stamps of the first are those at which a tracker has measured `source`.
        """
        up, down = self._branches(target, source)
        return [link for link in (*up, *reversed(down)) if not link.is_static]

    def lookup(self, target: str, source: str, stamp: int | None = None) -> Array:
        """Return the pose (4, 4) of `source` in `target`: by default, the newest that is known."""
        if stamp is None:
            stamp = min((link.stamps[-1] for link in self.moving_links(target, source)), default=0)
        up, down = (
            to_matrices(reduce(compose, (link.at(stamp) for link in reversed(links)), _IDENTITY))
            for links in self._branches(target, source)
        )
        return np.linalg.solve(down, up)

    def _branches(self, target: str, source: str) -> tuple[list[Link], list[Link]]:
        """Return the links from `source`, and those from `target`, up to where they meet."""
        up, down = self.ancestors(source), self.ancestors(target)
        if up[-1] != down[-1]:
            raise PendingTransform(self._apart(target, source))
        shared = set(up) & set(down)
        first, second = ([self._links[f] for f in way if f not in shared] for way in (up, down))
        return first, second

    def _apart(self, target: str, source: str) -> str:
        frames = self.frames
        for frame in (source, target):
            if frame not in frames:
                hint = unknown("frame", frame, frames)
                return hint if frames else f"unknown frame {frame[:100]!r}: TF has no frames"
        roots = " and ".join(repr(self.ancestors(frame)[-1]) for frame in (source, target))
        return f"TF does not connect the frame {source!r} to {target!r}: the roots are {roots}"
