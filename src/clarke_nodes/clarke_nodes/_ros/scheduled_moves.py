"""The coordinator's newest move, put together from the shares of its segments and axes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from clarke_core import ClarkeError, Move
from clarke_interfaces.msg import SegmentTrajectory
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import read_path
from clarke_nodes._ros.node import RobotNode


@dataclass(frozen=True)
class ScheduledMove:
    epoch: int
    plan: int
    start: int  # The tick.
    move: Move


def follow_moves(node: RobotNode, on_move: Callable[[ScheduledMove], None]) -> None:
    """Have `on_move` called with each move of which every share has come."""
    parts = [part for part, _, _ in node.robot._parts]
    shares: dict[tuple[int, int], dict[int, SegmentTrajectory]] = {}

    def on_share(index: int, message: SegmentTrajectory) -> None:
        key = message.epoch, message.plan
        own = shares.setdefault(key, {})
        own[index] = message
        if len(own) < len(parts):
            return
        for older in [other for other in shares if other[0] != key[0] or other[1] <= key[1]]:
            del shares[older]
        try:
            paths = [read_path(own[i].path, part.dof) for i, part in enumerate(parts)]
            coefficients = np.concatenate([path._coefficients for path in paths], axis=2)
        except (ClarkeError, ValueError) as error:
            node.complain(f"a segment's trajectory is refused: {error}")
            return
        on_move(ScheduledMove(*key, message.start_tick, Move(paths[0]._times, coefficients)))

    for index, part in enumerate(parts):
        topics.CLARKE_TRAJECTORY.subscribe(node, partial(on_share, index), part.name)
