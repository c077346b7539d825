"""The estimate as messages: for users, for the displays, and for the coordinator."""

import math
from array import array

import numpy as np
from geometry_msgs.msg import PoseStamped, WrenchStamped
from numpy.typing import ArrayLike
from std_msgs.msg import Header

from clarke_core import Estimate, Robot
from clarke_core._robot import total_length
from clarke_interfaces.msg import EstimatorStatus
from clarke_nodes._estimator.fusion import Fusion
from clarke_nodes._estimator.markers import estimate_markers
from clarke_nodes._ros import topics
from clarke_nodes._ros.diagnostics import OK, WARN, Diagnostic
from clarke_nodes._ros.messages import pose_message, stamp_message
from clarke_nodes._ros.node import RobotNode

_MARKER_PERIOD = 0.079  # s
_NO_ESTIMATE = "there is no estimate, since neither a sensor nor the plant is heard"


class Outputs:
    def __init__(self, node: RobotNode, frame: str) -> None:
        self._robot, self._frame, self._diagnostic = node.robot, frame, Diagnostic(node)
        self._statuses = topics.ESTIMATOR_STATUS.publisher(node)
        self._tips = topics.ESTIMATE_TIP_POSE.publisher(node)
        self._forces = topics.ESTIMATE_FORCE.publisher(node)
        self._markers = topics.ESTIMATE_MARKERS.publisher(node)
        self._published: Estimate | None = None
        self._had_force, self._drawn = False, -math.inf

    def publish(self, fusion: Fusion, now: float) -> None:
        estimate, status = fusion.estimate(now), status_message(self._robot, fusion, now)
        self._statuses.publish(status)
        is_faulty = not estimate or estimate._faults or fusion.inbox.faults(now)
        self._diagnostic.set(WARN if is_faulty else OK, "; ".join(status.notes) or "ready")
        if estimate is self._published:
            return
        self._published, time = estimate, estimate.time if estimate else now
        header = Header(stamp=stamp_message(round(1e9 * time)), frame_id=self._frame)
        if estimate:
            self._tips.publish(PoseStamped(header=header, pose=pose_message(estimate.tip)))
        if status.force or self._had_force:  # So that the last force does not seem to go on.
            self._had_force, message = bool(status.force), WrenchStamped(header=header)
            force = message.wrench.force
            force.x, force.y, force.z = status.force or [math.nan] * 3
            self._forces.publish(message)
        if abs(now - self._drawn) >= _MARKER_PERIOD and self._markers.get_subscription_count():
            self._drawn, cells = now, fusion.measured_tensions(now)
            self._markers.publish(
                estimate_markers(self._robot, estimate, fusion.load_at, header, cells)
            )


def status_message(robot: Robot, fusion: Fusion, now: float) -> EstimatorStatus:
    estimate = fusion.estimate(now)
    status = EstimatorStatus(time=fusion.read_at, arc_length=fusion.load_at)
    status.notes = [*fusion.inbox.faults(now), *(estimate.notes if estimate else [_NO_ESTIMATE])]
    status.measured_tensions = _flat(fusion.measured_tensions(now))
    if estimate:
        status.tip, status.tensions = _flat(estimate.tip), _flat(estimate.tensions)
        status.tip_covariance = _flat(estimate.covariance([total_length(robot)]))
    if not estimate or estimate._felt is None or not np.isfinite(estimate._felt).all():
        status.problem = "; ".join(status.notes) or "no force can be told"
        return status
    status.felt, status.blind = _flat(estimate._felt), _flat(estimate._blind)
    status.felt_covariance = _flat(estimate._felt_noise)
    status.point = _flat(estimate.frames([fusion.load_at])[0, :3, 3])
    if (force := estimate.force) is not None:
        status.force = _flat(force)
    return status


def _flat(values: ArrayLike) -> "array[float]":
    return array("d", np.asarray(values, dtype=float).tobytes())
