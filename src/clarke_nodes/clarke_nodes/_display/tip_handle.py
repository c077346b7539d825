"""Lets rviz drag the tip, by the same service and topic as the live view."""

import math
import time
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from rclpy.task import Future
from visualization_msgs.msg import InteractiveMarkerFeedback as Feedback

from clarke_core import ClarkeError, forward_kinematics
from clarke_core._robot import Array, Base
from clarke_interfaces.msg import Configuration
from clarke_interfaces.srv import InverseKinematics
from clarke_nodes._display.handle_marker import MENU, NAME, HandleMarker
from clarke_nodes._display.view.buttons import Buttons
from clarke_nodes._ros import topics
from clarke_nodes._ros.diagnostics import OK, WARN, Diagnostic
from clarke_nodes._ros.errors import check_offered
from clarke_nodes._ros.messages import target_message
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.tf.frames import Frames

_RATE = 20
_LET_GO = 1.0  # s after a drag for which the handle stays where it was left.
_ABANDONED = 10.0  # The same for a drag that never ends, as when rviz is closed.
_PATIENCE = 1.0  # s for which a solution is awaited, before a newer point is asked for.


class TipHandle(RobotNode):
    """The handle rests where the robot's goal puts the tip."""

    asks_model = True

    def __init__(self, **options: Any) -> None:
        super().__init__("tip_handle", **options)
        self._frames = Frames.declare(self).listen(base_only=True)
        self._frame = self._frames.base_link
        self._dragged: Array | None = None  # Where the mouse has the handle, while it is down.
        self._wish: Array | None = None
        self._asked: Future | None = None
        self._asked_at = self._held_until = -math.inf
        self._answer = ""
        self._solved: tuple[list[float], Base] | None = None
        self._tip: Point | None = None
        self._motion, self._goals = topics.MOTION.newest(self), topics.GOAL.publisher(self)
        self._solver = self.create_client(InverseKinematics, "inverse_kinematics")
        self._buttons = Buttons(self, partial(setattr, self, "_answer"))
        self._diagnostic = Diagnostic(self)
        self._marker = HandleMarker(self, self._frame, self._on_feedback)
        self.every(1 / _RATE, self._step)

    def _on_feedback(self, feedback: Feedback) -> None:
        if feedback.marker_name != NAME:
            return
        try:
            if feedback.event_type == Feedback.MENU_SELECT:
                self._choose(MENU.get(feedback.menu_entry_id))
            elif feedback.event_type != Feedback.KEEP_ALIVE:
                self._drag(feedback)
        except ClarkeError as error:
            self._answer = str(error)

    def _choose(self, entry: str | None) -> None:
        if entry == "Stop":
            self._buttons.stop()
        elif entry == "Resume":
            self._buttons.resume()

    def _drag(self, feedback: Feedback) -> None:
        """rviz sends a pose with every click, so only a change while the mouse is down counts."""
        event, frame, place = feedback.event_type, feedback.header.frame_id, feedback.pose.position
        point, before = np.array([place.x, place.y, place.z]), self._dragged
        is_down = event == Feedback.MOUSE_DOWN or (
            event != Feedback.MOUSE_UP and before is not None
        )
        self._dragged = None
        self._marker.note_drag()
        if frame != self._frame:
            raise ClarkeError(f"a drag's frame is {frame[:100]!r}, but must be {self._frame!r}")
        if not np.isfinite(point).all():
            raise ClarkeError("a drag's position is not finite")
        self._dragged = point if is_down else None
        self._held_until = time.monotonic() + (_ABANDONED if is_down else _LET_GO)
        if event != Feedback.MOUSE_DOWN and before is not None and (point != before).any():
            self._wish = point

    def _step(self) -> None:
        now, motion = time.monotonic(), self._motion.get()
        if self._buttons.hold:  # Nothing from before a hold may move the robot after it.
            self._dragged = self._wish = self._asked = None
        try:
            if self._wish is not None and (not self._asked or now > self._asked_at + _PATIENCE):
                point, self._wish, self._asked_at = self._wish, None, now
                self._ask(point)
            if motion and len(motion.goal) == self.robot.dof:
                self._follow(list(motion.goal))
        except ClarkeError as error:
            self._answer = str(error)
        self._diagnostic.set(WARN if self._answer else OK, self._answer or "ready")
        if motion and self._tip and now > self._held_until:
            self._marker.show(self._tip, self._buttons.hold or self._answer or motion.refusal)

    def _follow(self, goal: list[float]) -> None:
        robot = self._frames.robot  # Its shape under gravity changes as an arm tilts it.
        if (goal, robot.base) != self._solved:
            self._solved = goal, robot.base
            x, y, z = forward_kinematics(robot, goal)[:3, 3].tolist()
            self._tip = Point(x=x, y=y, z=z)

    def _ask(self, point: Array) -> None:
        check_offered(self._solver)
        request = InverseKinematics.Request(target=target_message(point, None))
        self._asked = self._solver.call_async(request)
        self._asked.add_done_callback(self._on_solution)

    def _on_solution(self, future: Future) -> None:
        """Out of reach, the tip goes as near as it can: a hand cannot drag along the boundary."""
        response = future.result()
        if future is self._asked and not self._buttons.hold:
            self._asked = None
            self._answer = "" if response.q else response.message
            if response.q:
                self._goals.publish(Configuration(q=response.q))
