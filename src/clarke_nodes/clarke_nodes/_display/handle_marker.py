"""The tip's handle as an interactive marker, and the server's side of rviz's protocol for it."""

import textwrap
from collections.abc import Callable

from geometry_msgs.msg import Point, Pose, Quaternion
from std_msgs.msg import Header
from visualization_msgs.msg import (
    InteractiveMarker,
    InteractiveMarkerControl,
    InteractiveMarkerFeedback,
    InteractiveMarkerPose,
    InteractiveMarkerUpdate,
    Marker,
    MenuEntry,
)
from visualization_msgs.srv import GetInteractiveMarkers

from clarke_core._robot import total_length
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.topic import Topic

NAME = "tip"
MENU = {1: "Stop", 2: "Resume"}
UPDATES = Topic("tip_handle/update", InteractiveMarkerUpdate, depth=100)
FEEDBACK = Topic("tip_handle/feedback", InteractiveMarkerFeedback, depth=100)
SERVICE = "tip_handle/get_interactive_markers"

_LINE = 50  # Characters. rviz breaks no lines.
_HALF = 0.5**0.5
# A control acts along its own x axis.
_AXES = {
    "x": Quaternion(w=1.0),
    "y": Quaternion(w=_HALF, z=_HALF),
    "z": Quaternion(w=_HALF, y=-_HALF),
}


class HandleMarker:
    """A client asks for the whole marker once, and then follows updates with consecutive numbers.

    The stamp is zero. That locks the marker to its frame, in which rviz then gives its feedback.
    """

    def __init__(
        self, node: RobotNode, frame: str, on_feedback: Callable[[InteractiveMarkerFeedback], None]
    ) -> None:
        size = total_length(node.robot) / 5
        self._marker = InteractiveMarker(
            header=Header(frame_id=frame),
            name=NAME,
            scale=size,
            controls=_controls(size),
            menu_entries=[MenuEntry(id=key, title=title) for key, title in MENU.items()],
        )
        self._number = 0  # Of the last update. Before the first, there is no marker.
        self._is_current = False
        self._updates, self._server = UPDATES.publisher(node), node.get_fully_qualified_name()
        FEEDBACK.subscribe(node, on_feedback)
        node.create_service(GetInteractiveMarkers, SERVICE, self._answer)

    def show(self, point: Point, text: str) -> None:
        marker, update = self._marker, InteractiveMarkerUpdate(type=InteractiveMarkerUpdate.UPDATE)
        text = textwrap.fill(text, _LINE)
        is_same = self._number > 0 and text == marker.description
        if is_same and self._is_current and point == marker.pose.position:
            return
        marker.pose, marker.description = Pose(position=point), text
        if is_same:
            update.poses = [
                InteractiveMarkerPose(header=marker.header, pose=marker.pose, name=NAME)
            ]
        else:
            update.markers = [marker]
        self._number, self._is_current = self._number + 1, True
        update.server_id, update.seq_num = self._server, self._number
        self._updates.publish(update)

    def note_drag(self) -> None:
        """A client has moved its own copy, so the next `show` is sent even if it is the same."""
        self._is_current = False

    def _answer(
        self, _: GetInteractiveMarkers.Request, response: GetInteractiveMarkers.Response
    ) -> GetInteractiveMarkers.Response:
        response.sequence_number = self._number
        response.markers = [self._marker] if self._number else []
        return response


def _controls(size: float) -> list[InteractiveMarkerControl]:
    """Return a ball that moves in the screen's plane, and axes that rviz draws as arrows."""
    ball = Marker(type=Marker.SPHERE)
    ball.scale.x = ball.scale.y = ball.scale.z = 0.3 * size
    ball.color.r, ball.color.g, ball.color.b, ball.color.a = 1.0, 0.8, 0.2, 0.8
    control = InteractiveMarkerControl
    return [
        control(name="ball", interaction_mode=control.MOVE_3D, always_visible=True, markers=[ball]),
        *(
            control(name=name, interaction_mode=control.MOVE_AXIS, orientation=turn)
            for name, turn in _AXES.items()
        ),
    ]
