"""A scene with what each way of changing it has to know."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from clarke_core import Scene
from clarke_core._planning.clouds import FilteredCloud
from clarke_core._planning.scene import Obstacle, changed
from clarke_core._robot import Array

CLOUD = "cloud"  # The obstacle that comes from obstacle_cloud.


@dataclass(frozen=True, eq=False)
class Mark:
    """Of an obstacle that comes from a marker."""

    namespace: str
    locked_to: str  # The frame that it follows, if any.
    frame_pose: Array  # (4, 4): where its frame was when it was placed.


@dataclass(frozen=True)
class Contents:
    scene: Scene
    marked: Mapping[str, Mark] = field(default_factory=dict)  # By the obstacles' names.
    cloud: FilteredCloud | None = None

    def edit(self, put: Iterable[Obstacle] = (), remove: Iterable[str] = ()) -> "Contents":
        """Return the contents after a change that does not come from markers."""
        put, remove = list(put), list(remove)
        taken = {*remove, *(obstacle.name for obstacle in put)}
        marked = {name: mark for name, mark in self.marked.items() if name not in taken}
        cloud = None if CLOUD in taken else self.cloud
        return Contents(changed(self.scene, put, remove), marked, cloud)
