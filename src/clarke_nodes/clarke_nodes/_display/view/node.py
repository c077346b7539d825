"""Serves the live view."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np
from geometry_msgs.msg import Point, PointStamped
from std_msgs.msg import Header

from clarke_core import ClarkeError
from clarke_core._models.arcs import transformed
from clarke_core._robot import Array, can_advance
from clarke_interfaces.msg import Configuration, MotionStatus
from clarke_interfaces.srv import ChangeScene, InverseKinematics
from clarke_nodes._display.planned_path import PathWatch
from clarke_nodes._display.view.buttons import Buttons
from clarke_nodes._display.view.estimate import EstimateView
from clarke_nodes._display.view.link import Link
from clarke_nodes._display.view.marker import MarkerView
from clarke_nodes._display.view.notes import WARN, Note, Reports
from clarke_nodes._display.view.obstacle_handle import ObstacleHandle
from clarke_nodes._display.view.obstacles import ObstacleView
from clarke_nodes._display.view.panel import Panel
from clarke_nodes._display.view.scene import Scene
from clarke_nodes._display.view.server import start_server
from clarke_nodes._display.view.steering import SteeringControls
from clarke_nodes._display.view.target import Target
from clarke_nodes._display.view.track import TrackView
from clarke_nodes._ros import topics
from clarke_nodes._ros.errors import check_offered
from clarke_nodes._ros.messages import coordinates_message, target_message
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.shared_scene import SceneCopy, declare_scene
from clarke_nodes._ros.tf.frames import Frames
from clarke_nodes._ros.tracker_input import TrackerInput

Response = TypeVar("Response")

_RATE = 20
_HANG = 5.0  # s without a step, after which nobody expects what they asked for any more.
_BACKLOG = _RATE  # Steps in which that still comes in.


class Viewer(RobotNode):
    """The handles leave their wishes, newest only, for the timer to carry out."""

    asks_model = True

    def __init__(self, **options: Any) -> None:
        super().__init__("viewer", **options)
        host = self.setting("host", "127.0.0.1", "Address to serve on. The page has no password.")
        port = self.setting("port", 8080, "Port to serve on.")
        self._wishes: dict[object, Callable[[], None]] = {}
        self._motion: MotionStatus | None = None
        self._target: Target | None = None
        self._miss: Note | None = None
        self._stepped_at, self._deaf_steps = math.inf, 0
        self._answer = self._fault = ""
        self._goals = [topics.CLARKE_GOAL.publisher(self, p.name) for p, *_ in self.robot._parts]
        self._whole_goals = topics.GOAL.publisher(self)
        self._marker_goals = topics.DRAGGED_MARKER.publisher(self)
        kinds = {"inverse_kinematics": InverseKinematics, topics.CHANGE_SCENE: ChangeScene}
        self._askable = {name: self.create_client(kind, name) for name, kind in kinds.items()}
        topics.MOTION.subscribe(self, partial(setattr, self, "_motion"), depth=1)
        self._frames = Frames.declare(self).listen()
        self._reports, self._link = Reports(self), Link()
        self._buttons = Buttons(self, partial(setattr, self, "_answer"))
        self._server = start_server(host, port, self._link)
        self._scene = Scene(self._server, self.robot, lambda p: self._wish("tip", self._reach, p))
        self._marker = MarkerView(self._server.scene, self._frames)
        self._marker_notes: list[Note] = []
        TrackerInput(self, self._frames, self._marker.observe)
        self._panel = Panel(self._server, self.robot)
        self._track, self._steering = TrackView(self, self._server.scene), None
        self._estimate = EstimateView(self, self._server, self._panel.below_plot)
        if can_advance(self.robot):
            self._steering = SteeringControls(self, self._server.gui, self._panel, self._buttons)
        if declare_scene(self):
            self._add_obstacles()
        self.every(1 / _RATE, self._step)
        print(f"live view: http://{f'[{host}]' if ':' in host else host}:{port}", flush=True)

    def close(self) -> None:
        self._server.stop()

    def _add_obstacles(self) -> None:
        view, copy = ObstacleView(self._server, self.robot), SceneCopy(self)
        on_drag = partial(self._wish, "obstacle", self._move_obstacle)
        handle = ObstacleHandle(self._server, self.robot, self._panel.free_place, on_drag)

        def show() -> None:
            base = self._frames.robot.base
            handle.show(view.show(copy.scene, base, self._reports.touched), base)

        PathWatch(self, self._frames, view.show_path)
        self.every(1 / _RATE, show)

    def _move_obstacle(self, name: str, position: Array) -> None:
        move = ChangeScene.Request.MOVE
        request = ChangeScene.Request(action=move, name=name, position=position.tolist())
        complaint = f"cannot move {name}: the scene node does not run"
        self._ask(topics.CHANGE_SCENE, request, self._on_changed, complaint)

    def _on_changed(self, response: ChangeScene.Response) -> None:
        self._answer = "" if response.success else f"the obstacle stays: {response.message}"

    def _wish(self, key: object, work: Callable[..., None], *arguments: object) -> None:
        self._wishes[key] = partial(work, *arguments)

    def _step(self) -> None:
        now = time.monotonic()
        has_hung = now - self._stepped_at > _HANG
        self._deaf_steps = _BACKLOG if has_hung else max(self._deaf_steps - 1, 0)
        self._stepped_at = now
        self._read_commands()
        for key in list(self._wishes):
            self._carry_out(self._wishes.pop(key))
        if self._buttons.hold:
            self._target = None
        motion, self._motion = self._motion, None
        if motion and len(motion.measured) == len(motion.goal) == self.robot.dof:
            with self._server.atomic():
                self._panel.show(motion)
                self._fault = ""
                try:
                    self._show(motion)
                except ClarkeError as error:
                    self._fault = str(error)
        steering = self._steering.note if self._steering else ""
        warnings = {self._answer, self._fault, self._buttons.hold, steering} - {""}
        own = [Note(WARN, text) for text in warnings] + self._marker_notes + self._track.notes
        own += self._estimate.show()
        self._link.send(
            notes=self._reports.notes(self._miss, own),
            values=[sliders.texts for sliders in self._panel.sliders],
        )

    def _read_commands(self) -> None:
        for command in self._link.receive():
            match command.split(" ", 3):
                case ["stop"]:
                    self._wishes.pop("tip", None)
                    self._target = None
                    self._carry_out(self._buttons.stop, even_late=True)
                case ["resume"]:
                    self._carry_out(self._buttons.resume)
                case ["steer", x, y, advance] if self._steering:
                    self._carry_out(partial(self._steering.feed, x, y, advance))
                case ["set", index, row, text] if (index, row) in self._panel.addresses:
                    self._carry_out(partial(self._slide, int(index), int(row), text))

    def _carry_out(self, work: Callable[[], None], even_late: bool = False) -> None:
        try:
            if self._deaf_steps and not even_late:
                raise ClarkeError("what was asked while the page was disconnected is dropped")
            self._answer = ""
            work()
        except ClarkeError as error:
            self._answer = str(error)

    def _show(self, motion: MotionStatus) -> None:
        robot = self._frames.robot
        tip, ghost = self._scene.show(robot, np.array(motion.measured), np.array(motion.goal))
        # At rest the measured joints are left out, since their noise adds up at the tip.
        steady = tip if motion.moving else ghost
        self._marker_notes = self._marker.show(tip, steady)
        drags_marker, target = self._panel.drags_marker, self._target
        lever = self.robot.marker if drags_marker else np.zeros(3)
        measured = self._marker.measured if drags_marker else None
        aim = transformed(ghost, lever)
        if drags_marker and self.robot.tracker:
            aim = aim + self._marker.gap
        if not target or target.is_for_marker != drags_marker or target.is_left(aim, motion.moving):
            self._target = self._miss = None
            self._scene.show_handle(aim)
            return
        place = transformed(steady, lever) if measured is None else measured
        self._miss = target.miss(place, measured is not None, motion.moving)
        self._scene.show_handle(target.point, place if self._miss.level == WARN else None)

    def _slide(self, index: int, row: int, text: str) -> None:
        if self._buttons.hold:
            return
        coordinates = self._panel.sliders[index].move(row, text)
        self._target = None
        message = coordinates_message(self.robot._parts[index][0], Header(), coordinates)
        self._goals[index].publish(message)

    def _reach(self, position: Array) -> None:
        """Out of reach, the tip goes as near as it can: a hand cannot drag along the boundary."""
        if self._buttons.hold:
            return
        if self._panel.drags_marker:
            if not self._marker_goals.get_subscription_count():
                raise ClarkeError("the kinematics node does not run")
            x, y, z = self._marker.to_world(position).tolist()
            self._marker_goals.publish(PointStamped(point=Point(x=x, y=y, z=z)))
        else:
            request = InverseKinematics.Request(target=target_message(position, None))
            self._ask("inverse_kinematics", request, self._on_solution)
        self._target = Target(self.robot, position, self._panel.drags_marker)

    def _on_solution(self, response: InverseKinematics.Response) -> None:
        """The miss tells of a point out of reach, and the coordinator of one that is blocked."""
        if not response.q:
            self._answer = response.message
        elif self._target:  # Or else a Stop or a slider has come since.
            self._whole_goals.publish(Configuration(q=response.q))

    def _ask(
        self,
        name: str,
        request: InverseKinematics.Request | ChangeScene.Request,
        then: Callable[[Response], None],
        complaint: str = "",
    ) -> None:
        check_offered(self._askable[name], complaint)
        self._askable[name].call_async(request).add_done_callback(lambda done: then(done.result()))
