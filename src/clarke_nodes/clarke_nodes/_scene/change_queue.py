"""Works changes out on a thread, in the order in which they came.

Reading and indexing a cloud can take a second, in which the node must go on checking moves. The
thread only turns immutable data into new data, and asks TF. All else happens in the executor's.
"""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace

from clarke_core import ClarkeError, Scene
from clarke_core._planning.collision import Checker
from clarke_core._planning.scene import geometries_of, pack_layout, unpack_layout
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.shared_scene import PackedScene, ScenePublisher
from clarke_nodes._ros.tf.frames import Frames
from clarke_nodes._scene.contents import Contents

_POLL = 0.002  # s. The events executor has no guard conditions, by which a thread could wake it.
_MOST_WAITING = 200


@dataclass(frozen=True)
class Change:
    apply: Callable[[Contents], Contents]  # On the thread. It may raise ClarkeError.
    finish: Callable[[str], None]  # Gets why it was refused, or nothing once it is in force.
    stream: str = ""  # A newer change of the same stream makes it needless.


@dataclass(frozen=True)
class _Outcome:
    contents: Contents
    packed: PackedScene | None  # None if the scene is as it was.
    refusals: list[tuple[Change, str]]


class ChangeQueue:
    def __init__(
        self, node: RobotNode, frames: Frames, scene: Scene, on_change: Callable[[Scene], None]
    ) -> None:
        self.contents, self._frames = Contents(scene), frames
        self._on_change = on_change
        self._publisher = ScenePublisher(node)
        self._publisher.publish(scene)
        self._waiting: list[Change] = []
        self._thread = ThreadPoolExecutor(1, "scene")
        self._work: Future[_Outcome] | None = None
        self._timer = node.every(_POLL, self._poll)
        self._timer.cancel()

    def submit(self, change: Change) -> None:
        if change.stream:
            self._waiting = [other for other in self._waiting if other.stream != change.stream]
        if len(self._waiting) >= _MOST_WAITING:
            change.finish(f"{_MOST_WAITING} changes are waiting already: send fewer")
            return
        self._waiting.append(change)
        if self._work is None:
            self._begin()
            self._timer.reset()

    def _begin(self) -> None:
        changes, self._waiting = self._waiting, []
        self._work = self._thread.submit(self._work_out, self.contents, changes)

    def _poll(self) -> None:
        if self._work is None or not self._work.done():
            return
        outcome, self._work = self._work.result(), None
        self.contents = outcome.contents
        if outcome.packed:
            self._on_change(self.contents.scene)
            self._publisher.send(outcome.packed)
        for change, refusal in outcome.refusals:
            change.finish(refusal)
        if self._waiting:
            self._begin()
        else:
            self._timer.cancel()

    def _work_out(self, contents: Contents, changes: list[Change]) -> _Outcome:
        before, refusals = contents.scene, []
        for change in changes:
            try:
                contents = change.apply(contents)
                refusals.append((change, ""))
            except ClarkeError as error:
                refusals.append((change, str(error)))
        layout = pack_layout(contents.scene)
        if layout == pack_layout(before):
            return _Outcome(replace(contents, scene=before), None, refusals)
        # A geometry that was there before keeps its index.
        scene = unpack_layout(layout, geometries_of(contents.scene) | geometries_of(before))
        assert scene is not None
        Checker(self._frames.robot, scene)  # The scene remembers what the first one has indexed.
        return _Outcome(replace(contents, scene=scene), self._publisher.pack(scene), refusals)
