"""A scene with what each way of changing it has to know."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from clarke_core import ClarkeError, Scene
from clarke_core._model import Array
from clarke_core._scene import Obstacle, changed

Frames = Mapping[str, Array]  # The pose (4, 4) in the world of each frame that messages may use.


@dataclass(frozen=True)
class Contents:
    scene: Scene
    marked: Mapping[str, str] = field(default_factory=dict)  # Each marker's obstacle, and its ns.

    def edit(self, put: Iterable[Obstacle] = (), remove: Iterable[str] = ()) -> "Contents":
        """Return the contents after a change that does not come from markers."""
        put, remove = list(put), list(remove)
        taken = {*remove, *(obstacle.name for obstacle in put)}
        marked = {name: ns for name, ns in self.marked.items() if name not in taken}
        return Contents(changed(self.scene, put, remove), marked)


def frame_pose(frames: Frames, name: str) -> Array:
    if name not in frames:
        known = " or ".join(filter(None, frames))
        raise ClarkeError(f"its frame is {name[:100]!r}, but must be {known}")
    return frames[name]
