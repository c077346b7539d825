"""What becomes of a request whose move the scene node has not found clear."""

from dataclasses import dataclass, replace

import numpy as np

from clarke_core import Move, Robot
from clarke_core._planning.trajectories import Timeline
from clarke_core._robot import Array
from clarke_interfaces.msg import MoveVerdict
from clarke_interfaces.srv import PlanPath
from clarke_nodes._coordination.move_requests import (
    GoalRequest,
    JogRequest,
    MoveRequest,
    PointRequest,
)
from clarke_nodes._coordination.path_client import PathClient
from clarke_nodes._coordination.path_requests import PathRequest

_MOST_SETBACKS = 3  # The kinematics node's scene may lag, but not for long.


@dataclass(kw_only=True, eq=False)
class DetourRequest(PathRequest):
    """A goal to which the direct way is blocked."""

    def headed(self, present: Array) -> Array:
        return np.array(self.query.q)

    def prepare(self, planner: PathClient, timeline: Timeline, start: int) -> bool:
        """A move that leads most of the way is left to end, or a stream of goals would stall."""
        if not (self.has_asked or self.has_braked) and start < timeline.end:
            left, whole = (self.headed(q) - q for q in (timeline.goal, timeline.position(start)))
            if np.linalg.norm(left) < 0.5 * np.linalg.norm(whole):
                self.insists = False
                return False
        self.insists = self.handle is None
        return super().prepare(planner, timeline, start)

    def _taking_over(self, robot: Robot, remainder: Move, path: Move) -> Move | None:
        return None


def instead(request: MoveRequest, move: Move, verdict: MoveVerdict) -> MoveRequest | None:
    """Return what is worth trying after `move`, if anything."""
    setbacks = request.setbacks + 1
    if setbacks > _MOST_SETBACKS:
        return None
    if isinstance(request, JogRequest):
        is_slower = 0 < verdict.share < request.share
        return replace(request, setbacks=setbacks) if is_slower else None
    if isinstance(request, PathRequest):  # Its path is clear from rest, but not its takeover.
        return replace(request, setbacks=setbacks)
    if not isinstance(request, GoalRequest) or isinstance(request, PointRequest):
        return None
    if not verdict.goal_is_clear:
        return None
    goal = np.where(np.isnan(request.goal), move.goal, request.goal)
    return DetourRequest(
        profile=request.profile,
        handle=request.handle,
        aim=request.aim,
        is_optional=request.is_optional,
        insists=request.handle is None,
        query=PlanPath.Request(q=goal.tolist(), profile=request.profile, duration=request.duration),
    )
