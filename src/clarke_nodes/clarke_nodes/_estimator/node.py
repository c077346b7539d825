"""The estimator's node."""

from typing import Any

from clarke_nodes._ros import topics
from clarke_nodes._ros.lockstep import Follower
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.tf.frames import Frames


class EstimatorNode(RobotNode):
    asks_model = True

    def __init__(self, **options: Any) -> None:
        super().__init__("estimator", **options)
        self._frames, self._follower = Frames.declare(self), Follower(self, "estimator")
        topics.SAMPLED_TICK.subscribe(self, lambda tick: self._follower.done(tick.header.stamp))
