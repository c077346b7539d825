"""Publishes the path that is followed, the tip's track, and the body's deviation from them."""

import math

import numpy as np
from std_msgs.msg import Float64
from visualization_msgs.msg import Marker, MarkerArray

from clarke_core._planning.follow_the_leader import Threader
from clarke_core._robot import Array, total_length
from clarke_nodes._ros import topics
from clarke_nodes._ros.markers import clearing_marker, marker_points, new_marker
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.tf.frames import Frames

_RATE = 5
_MOST_POINTS = 200  # Of a line. Each is a Python object.
# The width, as a share of the robot's length, and the colour. The path runs within the track.
_PENS = {"path": (1 / 150, (0.48, 0.25, 0.9, 1)), "track": (1 / 45, (0.2, 0.75, 0.1, 1))}


class TrackPublisher:
    """It is silent while nothing is threaded, after one message that says so."""

    def __init__(self, node: RobotNode, frames: Frames, threader: Threader) -> None:
        self._node, self._frames, self._threader = node, frames, threader
        self._length = total_length(node.robot)
        self._motion = topics.MOTION.newest(node)
        self._markers = topics.TRACK_MARKERS.publisher(node)
        self._deviations = topics.PATH_DEVIATION.publisher(node)
        self._is_shown = True  # That of a node before this one may be.
        node.every(1 / _RATE, self._step)

    def _step(self) -> None:
        try:
            self._publish(*self._look())
        except Exception as error:  # Nobody's move may depend on a display.
            self._node.complain(f"the track cannot be shown: {error!r}")
            self._publish({}, math.nan)

    def _look(self) -> tuple[dict[str, Array], float]:
        """Return the lines that there are, and the deviation [m] of the measured joints."""
        motion, threader = self._motion.get(), self._threader
        if not motion or len(motion.measured) != self._node.robot.dof:
            return {}, math.nan
        track, deviation = threader.progress(self._frames.robot, np.array(motion.measured))
        lines = {"path": threader.path.points if threader.path else track[:0], "track": track}
        lines = {name: line for name, line in lines.items() if len(line) > 1}
        return lines, deviation if lines and deviation is not None else math.nan

    def _publish(self, lines: dict[str, Array], deviation: float) -> None:
        if lines or self._is_shown:
            self._deviations.publish(Float64(data=deviation))
            if not lines or self._markers.get_subscription_count():
                self._markers.publish(self._draw(lines, deviation))
        self._is_shown = bool(lines)

    def _draw(self, lines: dict[str, Array], deviation: float) -> MarkerArray:
        frame, length = self._frames.base_link, self._length
        markers = [clearing_marker(frame)]
        for name, line in lines.items():
            width, rgba = _PENS[name]
            kept = np.linspace(0, len(line) - 1, min(len(line), _MOST_POINTS)).round().astype(int)
            markers.append(new_marker(frame, name, Marker.LINE_STRIP, (width * length, 0, 0), rgba))
            markers[-1].points = marker_points(line[kept])
        if math.isfinite(deviation):
            scale, above = (0, 0, length / 16), np.array([0, 0, length / 4])
            text = new_marker(frame, "deviation", Marker.TEXT_VIEW_FACING, scale, (1, 1, 1, 1))
            text.text = f"deviation:{deviation * 1e3:.2f}mm"  # rviz2 draws a space far too wide.
            tip = lines["track"][-1] if "track" in lines else lines["path"][0]
            (text.pose.position,) = marker_points(tip + above)
            markers.append(text)
        return MarkerArray(markers=markers)
