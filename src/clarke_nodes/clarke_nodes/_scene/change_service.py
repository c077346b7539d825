"""The service through which the client and the live view change the scene."""

import itertools
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial

from clarke_core import ClarkeError
from clarke_core._planning.scene import (
    Obstacle,
    changed,
    find_obstacle,
    moved,
    obstacles_of,
    unpack_geometries,
    unpack_layout,
)
from clarke_interfaces.srv import ChangeScene
from clarke_nodes._ros import topics
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._scene.change_queue import Change
from clarke_nodes._scene.contents import Contents

_REMEMBERED = 1000  # Requests


class ChangeService:
    """Answers once the change is in force. The `message` of a success is the obstacle's name."""

    def __init__(self, node: RobotNode, submit: Callable[[Change], None]) -> None:
        self._submit = submit
        self._requests: dict[int, _Request] = {}
        node.serve_later(ChangeScene, topics.CHANGE_SCENE, self._take)

    def _take(self, request: ChangeScene.Request) -> Future[ChangeScene.Response]:
        if (work := self._requests.get(request.id)) is None:
            work = _Request(request.name)
            self._submit(Change(partial(work.apply, request), work.finish))
            if request.id:
                self._requests[request.id] = work
            if len(self._requests) > _REMEMBERED:
                del self._requests[next(iter(self._requests))]
        return work.answer


class _Request:
    def __init__(self, name: str) -> None:
        self._name = name
        self.answer: Future[ChangeScene.Response] = Future()

    def finish(self, refusal: str) -> None:
        response = ChangeScene.Response(success=not refusal, message=refusal or self._name)
        self.answer.set_result(response)

    def apply(self, request: ChangeScene.Request, contents: Contents) -> Contents:
        if request.action == ChangeScene.Request.ADD:
            for obstacle in _unpack(request):
                names = (f"{obstacle.shape}_{number}" for number in itertools.count(1))
                taken = set(contents.scene.names)
                self._name = obstacle.name or next(name for name in names if name not in taken)
                contents = contents.edit(put=[replace(obstacle, name=self._name)])
            return contents
        if request.action == ChangeScene.Request.MOVE:
            found = find_obstacle(contents.scene, request.name)
            obstacle = moved(found, request.position, request.rotation or None)
            return replace(contents, scene=changed(contents.scene, [obstacle]))
        if request.action == ChangeScene.Request.REMOVE:
            return contents.edit(remove=[find_obstacle(contents.scene, request.name).name])
        raise ClarkeError(f"action is {request.action}, but must be ADD, MOVE or REMOVE")


def _unpack(request: ChangeScene.Request) -> tuple[Obstacle, ...]:
    try:
        scene = unpack_layout(request.layout, unpack_geometries(bytes(request.geometries), {}))
    except (EOFError, LookupError, TypeError, ValueError):
        scene = None
    if scene is None:
        raise ClarkeError("the obstacle cannot be read: use Client.add_obstacle of this release")
    return obstacles_of(scene)
