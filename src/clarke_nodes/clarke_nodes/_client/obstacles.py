"""Changes to the scene of a running robot."""

import secrets
from array import array
from collections.abc import Mapping
from dataclasses import replace

from numpy.typing import ArrayLike

from clarke_core import ClarkeError, Scene
from clarke_core._formats.files import load_obstacle
from clarke_core._planning.scene import (
    as_position,
    as_rotation,
    geometries_of,
    pack_geometries,
    pack_layout,
)
from clarke_interfaces.srv import ChangeScene
from clarke_nodes._client.link import Link, Steps


def addition(mapping: Mapping[str, object]) -> ChangeScene.Request:
    obstacle = load_obstacle(mapping)
    # The scene's node finds a free name for one that has none.
    scene = Scene((obstacle if "name" in mapping else replace(obstacle, name=""),))
    geometries = array("B", pack_geometries(geometries_of(scene).values()))
    return ChangeScene.Request(
        action=ChangeScene.Request.ADD, layout=pack_layout(scene), geometries=geometries
    )


def movement(name: str, position: ArrayLike, rotation: ArrayLike | None) -> ChangeScene.Request:
    return ChangeScene.Request(
        action=ChangeScene.Request.MOVE,
        name=_as_name(name),
        position=as_position(position).tolist(),
        rotation=[] if rotation is None else as_rotation(rotation).tolist(),
    )


def removal(name: str) -> ChangeScene.Request:
    return ChangeScene.Request(action=ChangeScene.Request.REMOVE, name=_as_name(name))


def change_scene(link: Link, request: ChangeScene.Request) -> Steps[str]:
    """Return the obstacle's name, once the change is in force."""
    request.id = request.id or 1 + secrets.randbits(63)
    if not (yield from link.has_scene()):
        raise ClarkeError("the robot has no scene: start it with --scene FILE, or --scene empty")
    response = yield from link.change_scene(request)
    if not response.success:
        raise ClarkeError(response.message)
    return str(response.message)


def _as_name(name: object) -> str:
    if not (isinstance(name, str) and name.isprintable()):
        raise ClarkeError(f"name is {name!r}, but must be the name of an obstacle")
    return name
