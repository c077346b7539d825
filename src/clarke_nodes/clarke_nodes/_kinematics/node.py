"""Everything that compiles or solves. It has a process of its own, away from the control loop."""

import importlib
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import PointStamped, PoseStamped, Twist, TwistStamped

from clarke_core import ClarkeError, forward_kinematics, tip_jacobian
from clarke_core._control.priority import give_way
from clarke_core._formats.files import MAX_BYTES, read_text
from clarke_core._models import (
    TOLERANCE_RANGE,
    NoShapeError,
    Tolerance,
    as_targets,
    ideal_tips,
    nearest_solution,
    solve_locally,
)
from clarke_core._models.jit import can_compile
from clarke_core._planning.follow_the_leader import Threader
from clarke_core._planning.trajectories import (
    GOAL_TOLERANCE,
    SMOOTHING,
    Effector,
    TipJog,
    out_of_reach,
)
from clarke_core._robot import Array, as_configuration, home
from clarke_interfaces.msg import Configuration, MarkerGoal, MotionStatus, TipTarget
from clarke_interfaces.srv import ForwardKinematics, InverseKinematics, Locate, PlanFollow, PlanPath
from clarke_nodes._kinematics.follow_planner import FollowPlanner
from clarke_nodes._kinematics.goal_frames import locate_frame, moved_target
from clarke_nodes._kinematics.path_planner import PathPlanner
from clarke_nodes._kinematics.steering import steering_rates
from clarke_nodes._kinematics.track_publisher import TrackPublisher
from clarke_nodes._ros import topics
from clarke_nodes._ros.diagnostics import OK, WARN, Diagnostic
from clarke_nodes._ros.intra_process import Message
from clarke_nodes._ros.liveliness import announce
from clarke_nodes._ros.messages import nanoseconds, pose_message, read_target, target_message
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.tf.frames import Frames
from clarke_nodes._ros.tf.waiting import Lookups
from clarke_nodes._ros.tracker_input import read_point

_MATCHES = {
    "pose": TipTarget.POSE,
    "position": TipTarget.POSITION,
    "direction": TipTarget.DIRECTION,
}


class Kinematics(RobotNode):
    asks_model = True

    def __init__(self, **options: Any) -> None:
        super().__init__("kinematics", **options)
        self._frames = Frames.declare(self).listen()
        self._lookups = Lookups(self, self._frames.timeout)
        match = self.setting(
            "match", "pose", "What of goal_pose counts: pose, position or direction."
        )
        if match not in _MATCHES:
            raise ClarkeError(
                f"the parameter match is {match!r}, but must be one of {list(_MATCHES)}"
            )
        self._match = _MATCHES[match]
        self._tolerance = Tolerance(
            self._declare_tolerance("position", "m"), self._declare_tolerance("orientation", "rad")
        )
        text = read_text(self.robot_file, MAX_BYTES)
        self.tell("robot_text", text, "The robot file's content, for clients.")
        self._desired = self._goal = home(self.robot)
        self._jog = TipJog(self.robot)
        _load_numba_without_blas()
        smoothing = self.number(
            "smoothing", SMOOTHING, 0, 0.01, "How far, in m, a noisy trajectory's points may move."
        )
        give_way()
        self._compile()  # Meanwhile, the scene's node compiles what the planner needs.
        self._planner = PathPlanner(self, self._frames, self._tolerance, smoothing)
        self._threader = Threader()
        self._diagnostic = Diagnostic(self)
        self._goals, self._rates = topics.GOAL.publisher(self), topics.JOG_RATES.publisher(self)
        self._marker_goals = topics.MARKER_GOAL.publisher(self)
        topics.MOTION.subscribe(self, self._on_motion, depth=1)
        topics.GOAL_POSE.subscribe(self, partial(self._take, "goal_pose", self._on_pose))
        topics.DRAGGED_MARKER.subscribe(
            self, partial(self._take, "the marker's goal is", self._on_drag)
        )
        topics.JOG.subscribe(self, self._on_twist)
        topics.STEER.subscribe(self, self._on_steer)
        TrackPublisher(self, self._frames, self._threader)
        self.serve(ForwardKinematics, "forward_kinematics", self._forward, self._lookups.submit)
        self.serve(InverseKinematics, "inverse_kinematics", self._inverse, self._lookups.submit)
        self.serve(PlanPath, "plan_path", self._planner.answer, self._lookups.submit)
        follow = FollowPlanner(self._planner, self._threader).answer
        self.serve(PlanFollow, topics.PLAN_FOLLOW, follow, self._lookups.submit)
        self.serve(Locate, topics.LOCATE, self._planner.locate, self._lookups.submit)
        announce(self, "kinematics")

    def _declare_tolerance(self, name: str, unit: str) -> float:
        description = f"By how much, in {unit}, the {name} of a tip goal may be out of reach."
        default = getattr(GOAL_TOLERANCE, name)
        return self.number(f"{name}_tolerance", default, *TOLERANCE_RANGE, description)

    def _compile(self) -> None:
        """Compile before anything is offered, so that no request meets the wait."""
        robot, q = self.robot, self._goal
        # IK comes first, since other nodes compile the statics meanwhile.
        solve_locally(robot, *as_targets(ideal_tips(robot, q)[:3, 3], None), q, self._tolerance)
        with suppress(NoShapeError):  # An elastic robot may have no shape at home.
            for _ in range(8):
                tip_jacobian(robot, q)
                forward_kinematics(robot, q)

    def _on_motion(self, message: MotionStatus) -> None:
        if len(message.desired) == self.robot.dof:
            self._desired, self._goal = np.array(message.desired), np.array(message.goal)

    def _forward(
        self, request: ForwardKinematics.Request, response: ForwardKinematics.Response
    ) -> None:
        response.pose = pose_message(forward_kinematics(self._frames.placed(), request.q))

    def _inverse(
        self, request: InverseKinematics.Request, response: InverseKinematics.Response
    ) -> None:
        tip, (target, direction) = self._planner.effector(""), read_target(request.target)
        start = as_configuration(self.robot, request.start or self._desired, "start")
        result = nearest_solution(tip.robot, target, start, direction, self._tolerance)
        response.q = result.q.tolist()
        response.position_error = float(result.position_error)
        response.orientation_error = float(result.orientation_error)
        if not result.success:
            raise ClarkeError(out_of_reach(result, self._tolerance))
        response.q = self._planner.cleared(tip, request.target, result.q, start).tolist()

    def _take(self, what: str, work: Callable[[Message], None], message: Message) -> None:
        self._lookups.submit(
            partial(work, message), lambda reason: self._refuse(f"{what} refused: {reason}")
        )

    def _on_pose(self, message: PoseStamped) -> None:
        header = message.header
        frame, pose = locate_frame(self._frames, header.frame_id, nanoseconds(header.stamp))
        effector = self._planner.effector(frame)
        target = moved_target(pose, TipTarget(match=self._match, pose=message.pose))
        self._send(effector, target, self._planner.solve(effector, target, self._goal))

    def _on_drag(self, message: PointStamped) -> None:
        marker, point = self._planner.marker(), read_point(message.point)
        nearest = marker.nearest(point, self._goal, None, self._tolerance)
        if not nearest.success:
            point = marker.poses(nearest.q)[:3, 3]
        target = target_message(point, None)
        self._send(marker, target, self._planner.cleared(marker, target, nearest.q, self._goal))

    def _send(self, effector: Effector, target: TipTarget, goal: Array) -> None:
        if self._planner.is_closed(effector):
            self._marker_goals.publish(MarkerGoal(target=target, q=goal.tolist()))
        else:
            self._goals.publish(Configuration(q=goal.tolist()))
        self._diagnostic.set(OK, "ready")

    def _on_twist(self, message: TwistStamped) -> None:
        """A jog does not wait for TF: the next one is on its way."""
        try:
            self._jog.robot = self._frames.placed()
            twist = np.array(
                [[v.x, v.y, v.z] for v in (message.twist.linear, message.twist.angular)]
            )
            twist = twist @ self._axes(message.header.frame_id).T
            rates = self._jog.rates(self._desired, twist.ravel(), time.monotonic())
            self._rates.publish(Configuration(q=rates.tolist()))  # Zeros brake at once.
            if twist.any() and not rates.any():
                raise ClarkeError("the tip cannot move that way from here")
            self._diagnostic.set(WARN if self._jog.note else OK, self._jog.note or "ready")
        except ClarkeError as error:
            self._refuse(f"jog refused: {error}")

    def _on_steer(self, message: Twist) -> None:
        try:
            rates, note = steering_rates(self._threader, self._planner, self._desired, message)
            self._rates.publish(Configuration(q=rates.tolist()))
            self._diagnostic.set(WARN if note else OK, f"steering: {note}" if note else "ready")
        except ClarkeError as error:
            self._refuse(f"steering refused: {error}")

    def _axes(self, frame: str) -> Array:
        """Return those of `frame` in base_link. The tip's are the commanded ones, without noise."""
        if frame == self._frames.own[-1]:
            return forward_kinematics(self._jog.robot, self._desired)[:3, :3]
        located, pose = locate_frame(self._frames, frame)
        return (np.linalg.solve(self._frames.base(), pose) if located else pose)[:3, :3]

    def _refuse(self, reason: str) -> None:
        self.complain(reason)
        self._diagnostic.set(WARN, reason)


def _load_numba_without_blas() -> None:
    """numba would load SciPy's linear algebra, of 14 MB, only to see whether it is there."""
    blas = "scipy.linalg.cython_blas"
    if can_compile() and blas not in sys.modules:
        sys.modules[blas] = None  # type: ignore[assignment]  # Its import now fails at once.
        with suppress(ImportError):
            importlib.import_module("numba.np.arraymath")
        del sys.modules[blas]
