"""The parts of rviz markers."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker

from clarke_core import Robot
from clarke_core._robot import Array

ESTIMATE_LIFETIME = 1  # s for which an estimate is shown, unless another follows.
_NEAR_LIMIT = 0.8
_WELL, _NEAR, _OVER = (0.2, 0.65, 0.35), (0.95, 0.6, 0.0), (0.9, 0.15, 0.15)


class Gauge(NamedTuple):
    """A tendon's tension, as the displays show it."""

    tendon: str
    tension: float
    text: str
    colour: tuple[float, float, float]


def new_marker(
    frame: str, name: str, kind: int, scale: Sequence[float], rgba: Sequence[float]
) -> Marker:
    marker = Marker(ns=name, type=kind, frame_locked=True)
    marker.header.frame_id = frame
    marker.scale.x, marker.scale.y, marker.scale.z = map(float, scale)
    marker.color.r, marker.color.g, marker.color.b, marker.color.a = map(float, rgba)
    return marker


def marker_points(points: Array) -> list[Point]:
    return [Point(x=x, y=y, z=z) for x, y, z in points.reshape(-1, 3).tolist()]


def clearing_marker(frame: str) -> Marker:
    """An array that begins with it is the whole picture."""
    marker = Marker(action=Marker.DELETEALL)
    marker.header.frame_id = frame
    return marker


def tension_gauges(
    robot: Robot,
    measured: Array | Sequence[float] | None,
    estimated: Array | Sequence[float] | None,
) -> list[Gauge]:
    """Return one for each tendon whose tension is known: by its cell, or else by the model."""
    gauges, limit = [], robot.limits.tension
    for index, tendon in enumerate(robot._tendon_names):
        cell, model = (
            float(own[index]) if own is not None and len(own) else math.nan
            for own in (measured, estimated)
        )
        is_measured = math.isfinite(cell)
        if math.isfinite(tension := cell if is_measured else model):
            share = abs(tension) / limit if limit else 0.0
            text = f"{tension:.2f}{f' of {limit:g}' if limit else ''} N"
            colour = _OVER if share > 1 else _NEAR if share > _NEAR_LIMIT else _WELL
            gauges.append(Gauge(tendon, tension, text + ", estimated" * (not is_measured), colour))
    return gauges
