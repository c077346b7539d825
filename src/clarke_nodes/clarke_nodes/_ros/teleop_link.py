"""The robot's side of teleoperation, for a pad and for the keyboard alike."""

import math
import time

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Twist as TwistMessage
from geometry_msgs.msg import TwistStamped, Vector3
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from clarke_core import Robot
from clarke_core._control.teleop import (
    Command,
    Controls,
    Goal,
    RobotState,
    Speeds,
    Steer,
    Teleoperation,
    Twist,
)
from clarke_core._robot import Array
from clarke_interfaces.msg import Configuration, MotionStatus, PlantStatus
from clarke_nodes._ros import topics
from clarke_nodes._ros.diagnostics import watch_diagnostics

_PATIENCE = 2.0  # s without news of the coordinator.
_NEWS_PERIOD = 0.25  # s. A refusal may change at every step.
_ASK_AGAIN = 0.5  # s. A request can be lost while discovery is under way.
_NOTES = {Twist: "jog ", Steer: "steering"}  # How the kinematics node begins its notes on each.


def twist_message(values: Array) -> TwistMessage:
    linear, angular = (Vector3(x=x, y=y, z=z) for x, y, z in values.reshape(2, 3).tolist())
    return TwistMessage(linear=linear, angular=angular)


class TeleopLink:
    """Call `step` every `PERIOD`. Twists are sent in `frame`."""

    def __init__(self, node: Node, robot: Robot, speeds: Speeds, frame: str = "") -> None:
        self._robot, self._frame, self._namespace = robot, frame, node.get_namespace()
        self.teleoperation = Teleoperation(robot, speeds)
        self._twists, self._rates = topics.JOG.publisher(node), topics.JOG_RATES.publisher(node)
        self._goals, self._steers = topics.GOAL.publisher(node), topics.STEER.publisher(node)
        self._stop, self._resume = (node.create_client(Trigger, n) for n in ("stop", "resume"))
        self._stops: list[Future] = []  # The requests of a stop that is not yet confirmed.
        self._stop_due = math.inf
        self._resumed: Future | None = None
        self._motion, self._heard = MotionStatus(), -math.inf
        self._status = topics.STATUS.newest(node)
        self._kinematics_note, self._awaited = "", ""
        self._told, self._told_at = "", -math.inf
        topics.MOTION.subscribe(node, self._on_motion, depth=1)
        watch_diagnostics(node, self._on_diagnostic)

    @property
    def is_stopping(self) -> bool:
        return self._stop_due < math.inf

    def step(self, controls: Controls) -> None:
        if "stop" in controls.presses:
            self._forget_stops()
            self._stop_due, self._resumed = 0.0, None
        elif "resume" in controls.presses:
            self._forget_stops()
            self._resumed = self._resume.call_async(Trigger.Request())
        self._insist_on_stop()
        desired, goal = np.array(self._motion.desired), np.array(self._motion.goal)
        state = RobotState(desired, goal, self._fault(), self._refusal())
        self._send(self.teleoperation.step(controls, state))

    def news(self) -> str:
        """Return the status if it has changed, but no faster than one can read."""
        status, now = self.teleoperation.status, time.monotonic()
        if status == self._told or now - self._told_at < _NEWS_PERIOD:
            return ""
        self._told, self._told_at = status, now
        return status

    def brake(self) -> None:
        self._send(self.teleoperation.brake())

    def _insist_on_stop(self) -> None:
        if any(request.done() for request in self._stops):
            self._forget_stops()
        elif time.monotonic() >= self._stop_due and self._stop.service_is_ready():
            self._stops.append(self._stop.call_async(Trigger.Request()))
            self._stop_due = time.monotonic() + _ASK_AGAIN

    def _forget_stops(self) -> None:
        for request in self._stops:
            self._stop.remove_pending_request(request)
        self._stops, self._stop_due = [], math.inf

    def _fault(self) -> str:
        status = self._status.get()
        if self.is_stopping:
            return "stop is not yet confirmed"
        if status and status.state == PlantStatus.HOLD:
            answer = self._resumed and self._resumed.result()
            failure = f"; resume failed: {answer.message}" if answer and not answer.success else ""
            return f"the robot holds until resume: {status.reason}{failure}"
        self._resumed = None
        if time.monotonic() - self._heard > _PATIENCE:
            return f"waiting for the robot in {self._namespace}"
        if not self._motion.desired or (status and status.state != PlantStatus.RUNNING):
            return "the robot is not running yet"
        if len(self._motion.desired) != self._robot.dof:
            return f"the robot in {self._namespace} is not that of the robot file"
        return ""

    def _refusal(self) -> str:
        if self._awaited and not self._twists.get_subscription_count():
            return "the kinematics node does not answer: its first start takes a while"
        is_ours = bool(self._awaited) and self._kinematics_note.startswith(self._awaited)
        note = self._kinematics_note.removeprefix("steering: ") if is_ours else ""
        # A tip that is off its line may meet an obstacle too.
        return "; ".join(filter(None, (note, self._motion.refusal)))

    def _send(self, command: Command | None) -> None:
        self._awaited = _NOTES.get(type(command), "")
        if isinstance(command, Twist):
            message = TwistStamped(twist=twist_message(command.values))
            message.header.frame_id = self._frame
            self._twists.publish(message)
        elif isinstance(command, Steer):
            self._steers.publish(twist_message(command.values))
        elif command:
            publisher = self._goals if isinstance(command, Goal) else self._rates
            publisher.publish(Configuration(q=command.values.tolist()))

    def _on_motion(self, message: MotionStatus) -> None:
        self._motion, self._heard = message, time.monotonic()

    def _on_diagnostic(self, name: str, status: DiagnosticStatus) -> None:
        if name == "kinematics":
            self._kinematics_note = status.message
