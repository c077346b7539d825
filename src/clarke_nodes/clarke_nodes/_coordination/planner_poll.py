"""The coordinator's side of the random planners: one request, and one goal from each."""

import numpy as np
from std_msgs.msg import Header

from clarke_core._planning.trajectories import MOST_SKIPS
from clarke_core._robot import Array
from clarke_nodes._ros import topics
from clarke_nodes._ros.node import RobotNode

NO_RANDOM_GOAL = (
    f"none of {MOST_SKIPS} random goals could be reached among the obstacles, "
    "or within limits.tension"
)


class PlannerPoll:
    def __init__(self, node: RobotNode) -> None:
        self._planners = len(node.robot._parts)
        self._publisher = topics.GOAL_REQUEST.publisher(node)
        self._request: Header | None = None
        self._answers: dict[int, Array] = {}
        self._open = False
        self._collected = self.skips = 0  # Skips are those in a row.
        self._skipped_before = (0, 0)  # Goals that were run, and those skipped up to the last.
        node.every(0.2, self._publish)

    def ask(self, header: Header) -> bool:
        """Tell whether answers are awaited. A tick that is repeated gets no second goal."""
        if not self._open and not (self.claims(header) and len(self._answers) == self._planners):
            self._request, self._answers, self._open = header, {}, True
            self._publish()
        return self._open

    def count(self, skipped: int) -> int:
        """Return how many goals there were, without those `skipped` for an obstacle."""
        return self._collected - skipped

    def is_futile(self, skipped: int) -> bool:
        """Tell, while the robot rests, whether many goals in a row were skipped."""
        if self.count(skipped) != self._skipped_before[0]:
            self._skipped_before = self.count(skipped), skipped
        self.skips = skipped - self._skipped_before[1]
        return self.skips >= MOST_SKIPS

    def abandon(self) -> None:
        self._open = False

    def claims(self, header: Header) -> bool:
        """Tell whether a goal answers the last request. It must not move a segment alone."""
        return self._request is not None and header.stamp == self._request.stamp

    def collect(self, index: int, coordinates: Array) -> Array | None:
        """Return the whole goal, once: when the last planner has answered."""
        self._answers[index] = coordinates
        if not self._open or len(self._answers) < self._planners:
            return None
        self._open, self._collected = False, self._collected + 1
        return np.concatenate([self._answers[i] for i in range(self._planners)])

    def _publish(self) -> None:
        if self._open:
            self._publisher.publish(self._request)
