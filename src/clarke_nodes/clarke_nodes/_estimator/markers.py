"""The estimate as rviz markers: the body, its 95% region, the force and the tensions."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
from builtin_interfaces.msg import Duration
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from clarke_core import Robot
from clarke_core._estimation.region import region
from clarke_core._robot import Array, total_length
from clarke_nodes._ros.markers import (
    ESTIMATE_LIFETIME,
    clearing_marker,
    marker_points,
    new_marker,
    tension_gauges,
)
from clarke_nodes._ros.messages import pose_message

if TYPE_CHECKING:
    from clarke_core._estimation.estimator import Estimate

_STATIONS = 24
_BODY, _FORCE, _TEXT = (0.8, 0.2, 0.7), (0.95, 0.35, 0.0), (0.9, 0.9, 0.9)
_OPACITY = 0.3


def estimate_markers(
    robot: Robot,
    estimate: Estimate | None,
    load_at: float,
    header: Header,
    measured: Array | None = None,
) -> MarkerArray:
    """Return the whole picture, which expires unless it is sent again.

    `measured` are the cells' tensions, with NaN where none is heard.
    """
    frame, length = header.frame_id, total_length(robot)
    gauges = tension_gauges(robot, measured, estimate.tensions if estimate else None)
    lines = [("tensions", f"{gauge.tendon}: {gauge.text}", gauge.colour) for gauge in gauges]
    markers: list[Marker] = []
    if estimate:
        markers += _body(frame, estimate, length)
        if estimate._felt is not None:
            place = estimate.frames([load_at])[0, :3, 3]
            markers += _force(robot, frame, place, estimate._felt, bool(len(estimate._blind)))
        else:
            lines.append(("notes", "the force cannot be told", _TEXT))
    for row, (name, text, colour) in enumerate(lines, start=1):
        markers.append(_text(frame, name, text, (0, 0, -row * length / 20), length, colour))
    for number, marker in enumerate(markers):
        marker.id, marker.header.stamp = number, header.stamp
        marker.lifetime = Duration(sec=ESTIMATE_LIFETIME)
    return MarkerArray(markers=[clearing_marker(frame), *markers])


def _body(frame: str, estimate: Estimate, length: float) -> Iterator[Marker]:
    """Yield the backbone, and an ellipsoid at each of its points."""
    arc_lengths = np.linspace(0, length, _STATIONS + 1)
    points, covariances = estimate.frames(arc_lengths)[:, :3, 3], estimate.covariance(arc_lengths)
    if not (np.isfinite(points).all() and np.isfinite(covariances).all()):
        return
    line = new_marker(frame, "body", Marker.LINE_STRIP, (length / 150, 0, 0), (*_BODY, 1))
    line.points = marker_points(points)
    yield line
    # Each region is nearly a disk, which cannot be seen from the side. So the inner ones are
    # lengthened along the body, until they merge into a tube.
    steps = np.pad((points[2:] - points[:-2]) / 2, ((1, 1), (0, 0)))
    radii, axes = region(covariances + steps[:, :, None] * steps[:, None] / 8)
    widths = np.maximum(2 * radii, length / 2000)  # rviz warns of a scale of zero.
    for point, turn, width in zip(points, axes, widths, strict=True):
        pose = np.eye(4)
        pose[:3, :3], pose[:3, 3] = turn, point
        ellipsoid = new_marker(frame, "uncertainty", Marker.SPHERE, width, (*_BODY, _OPACITY))
        ellipsoid.pose = pose_message(pose)
        yield ellipsoid


def _force(robot: Robot, frame: str, place: Array, force: Array, is_part: bool) -> Iterator[Marker]:
    """The arrow begins at the place. It grows with the force, up to half of the robot's length."""
    length, size = total_length(robot), math.hypot(*force)
    bending = [segment.stiffness.bending for segment in robot.segments if segment.stiffness]
    usual = min(bending) / length**2 if bending else 1.0  # It would bend the robot by half a rad.
    way = force * length / 2 / (size + usual / 2)
    if (long := math.hypot(*way)) > length / 200:
        head = min(length / 16, long / 2)
        arrow = new_marker(frame, "force", Marker.ARROW, (head / 4, head / 1.5, head), (*_FORCE, 1))
        arrow.points = marker_points(np.array([place, place + way]))
        yield arrow
    text = f"{size:.3f} N" + " or more" * is_part
    yield _text(frame, "force", text, place + way + (0, 0, length / 15), length, _FORCE)


def _text(
    frame: str,
    name: str,
    text: str,
    place: Array | Sequence[float],
    length: float,
    colour: Sequence[float],
) -> Marker:
    """rviz takes the width of a space from the x of the scale. Its own suits letters of 1 m."""
    height = length / 25
    scale = (height / 2, height, height)
    marker = new_marker(frame, name, Marker.TEXT_VIEW_FACING, scale, (*colour, 1))
    marker.text, (marker.pose.position,) = text, marker_points(np.asarray(place, float))
    return marker
