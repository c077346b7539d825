"""The estimate on the page: the body with its 95% region, the force and the tensions."""

from __future__ import annotations

import math
import time
from typing import TYPE_CHECKING, Generic

import numpy as np
from visualization_msgs.msg import Marker, MarkerArray

from clarke_core._estimation.region import region
from clarke_core._planning.scene import sphere
from clarke_core._robot import Array
from clarke_interfaces.msg import EstimatorStatus
from clarke_nodes._display.view.notes import READING, Note
from clarke_nodes._ros import topics
from clarke_nodes._ros.intra_process import Message
from clarke_nodes._ros.markers import ESTIMATE_LIFETIME, Gauge, tension_gauges
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.topic import Topic
from clarke_nodes._ros.tracker_input import read_point

if TYPE_CHECKING:
    from viser import SceneNodeHandle, ViserServer

_SIDES = 16


class _Expiring(Generic[Message]):
    def __init__(self, node: RobotNode, topic: Topic[Message]) -> None:
        self._newest, self._empty, self._heard = topic.newest(node), topic.type(), math.inf

    def take(self) -> Message | None:
        """Return each new message once, and an empty one when the last has expired."""
        message, self._newest.received = self._newest.get(), None
        if message:
            self._heard = time.monotonic()
        elif time.monotonic() - self._heard > ESTIMATE_LIFETIME:
            message, self._heard = self._empty, math.inf
        return message


class EstimateView:
    """It draws the markers that rviz gets, and lets them expire as rviz does."""

    def __init__(self, node: RobotNode, server: ViserServer, order: float) -> None:
        self._robot, self._scene = node.robot, server.scene
        self._markers = _Expiring(node, topics.ESTIMATE_MARKERS)
        self._statuses = _Expiring(node, topics.ESTIMATOR_STATUS)
        self._gauges = server.gui.add_html("", order=order)
        self._most = 1.0  # N at the end of a bar, where the robot has no limit.
        self._shown: dict[str, SceneNodeHandle] = {}
        self._force: list[str] = []
        self._tip: list[str] = []

    def show(self) -> list[Note]:
        """Return its figures. The estimator's own notes come with its diagnostic."""
        if markers := self._markers.take():
            self._draw(markers)
        if status := self._statuses.take():
            self._show_tensions(status)
            radii = region(np.reshape(status.tip_covariance, (-1, 3, 3)))[0][:, -1]
            self._tip = [f"estimate: the tip is within {r * 1e3:.1f} mm, at 95%" for r in radii]
        return [Note(READING, text) for text in self._tip + self._force]

    def _draw(self, array: MarkerArray) -> None:
        def named(name: str, kind: int) -> list[Marker]:
            return [marker for marker in array.markers if (marker.ns, marker.type) == (name, kind)]

        drawn = set()
        for body in named("body", Marker.LINE_STRIP):
            points = _points(body)
            drawn.add(self._lines("body", np.stack([points[:-1], points[1:]], axis=1), body))
        if ellipsoids := named("uncertainty", Marker.SPHERE):
            drawn.add(self._ellipsoids(ellipsoids))
        for arrow in named("force", Marker.ARROW):
            drawn.add(self._lines("force", _arrow(arrow), arrow))
        self._force = [f"force: {label.text}" for label in named("force", Marker.TEXT_VIEW_FACING)]
        for name, handle in self._shown.items():
            handle.visible = name in drawn

    def _lines(self, name: str, pairs: Array, marker: Marker) -> str:
        if name not in self._shown:
            self._shown[name] = self._scene.add_line_segments(
                f"/estimate/{name}", pairs, _rgb(marker), thickness=marker.scale.x
            )
        _update(self._shown[name], points=pairs, thickness=marker.scale.x)
        return name

    def _ellipsoids(self, markers: list[Marker], name: str = "uncertainty") -> str:
        turns = np.array([(q.w, q.x, q.y, q.z) for q in (m.pose.orientation for m in markers)])
        places = np.array([read_point(marker.pose.position) for marker in markers])
        radii = np.array([(m.scale.x, m.scale.y, m.scale.z) for m in markers]) / 2
        if name not in self._shown:
            ball = sphere(1.0, _SIDES)
            self._shown[name] = self._scene.add_batched_meshes_simple(
                f"/estimate/{name}",
                ball.vertices,
                np.asarray(ball.faces),
                turns,
                places,
                batched_colors=_rgb(markers[0]),
                opacity=markers[0].color.a,
                lod="off",
            )
        _update(
            self._shown[name], batched_wxyzs=turns, batched_positions=places, batched_scales=radii
        )
        return name

    def _show_tensions(self, status: EstimatorStatus) -> None:
        gauges = tension_gauges(self._robot, status.measured_tensions, status.tensions)
        self._most = max([self._most, *(abs(gauge.tension) for gauge in gauges)])
        full = self._robot.limits.tension or self._most
        self._gauges.content = "".join(_bar(gauge, full) for gauge in gauges)


def _bar(gauge: Gauge, full: float) -> str:
    colour = ",".join(f"{255 * share:.0f}" for share in gauge.colour)
    width = min(abs(gauge.tension) / full, 1.0)
    return (
        f'<div class="gauge"><i style="width: {width:.0%}; background: rgb({colour})"></i>'
        f"<span>{gauge.tendon}</span><span>{gauge.text}</span></div>"
    )


def _update(handle: SceneNodeHandle, **properties: Array | float) -> None:
    for name, value in properties.items():
        setattr(handle, name, value)


def _points(marker: Marker) -> Array:
    return np.array([read_point(point) for point in marker.points])


def _rgb(marker: Marker) -> Array:
    return np.array([255 * marker.color.r, 255 * marker.color.g, 255 * marker.color.b], np.uint8)


def _arrow(marker: Marker) -> Array:
    """Return its shaft and four barbs, as pairs of points."""
    (start, end), head = _points(marker), marker.scale.z
    along, *across = np.linalg.svd((end - start)[None])[2]
    neck = end - head * along * np.sign(along @ (end - start))
    barbs = [neck + side * head / 2.5 * axis for axis in across for side in (-1, 1)]
    return np.array([[point, end] for point in (start, *barbs)])
