"""The way of the tip in the coordinator's newest move."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from clarke_core import ClarkeError, Move, Robot
from clarke_core._robot import Array
from clarke_nodes._ros import topics
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.scheduled_moves import ScheduledMove, follow_moves
from clarke_nodes._ros.tf.frames import Frames

_RATE = 10  # Jogs and a tracker's corrections make a new move in every tick.
_SAMPLES, _SAMPLES_OF_A_PIECE = 60, 4
_MOST_SAMPLES, _MOST_SLOW_SAMPLES = 1000, 100


@dataclass(frozen=True, eq=False)
class PlannedPath:
    pairs: Array  # (n, 2, 3): lines in base_link, with gaps where the robot has no shape.
    goal: Array


def planned_path(robot: Robot, move: Move) -> PlannedPath:
    most = _MOST_SAMPLES if robot._model.is_instant else _MOST_SLOW_SAMPLES
    count = min(_SAMPLES + _SAMPLES_OF_A_PIECE * len(move._times), most)
    q = move.position(np.linspace(0, move.duration, count))
    tips = np.full((count, 3), np.nan)
    with suppress(ClarkeError):  # A lab's own model may fail.
        tips = robot._model.shape(q).tip[:, :3, 3]
    pairs = np.stack([tips[:-1], tips[1:]], axis=1)
    is_drawn = np.isfinite(pairs).all(axis=(1, 2)) & (tips[:-1] != tips[1:]).any(axis=1)
    return PlannedPath(pairs[is_drawn], move.goal)


class PathWatch:
    """Calls `show` with the newest move's path, and with None once a hold has made it void."""

    def __init__(
        self, node: RobotNode, frames: Frames, show: Callable[[PlannedPath | None], None]
    ) -> None:
        self._frames, self._show = frames, show
        self._newest: ScheduledMove | None = None
        self._shown: ScheduledMove | None = None
        self._status = topics.STATUS.newest(node)
        follow_moves(node, self._on_move)
        node.every(1 / _RATE, self._step)

    def _on_move(self, move: ScheduledMove) -> None:
        self._newest = move

    def _step(self) -> None:
        status, valid = self._status.get(), self._newest
        if valid and status and status.epoch != valid.epoch:
            valid = None
        if valid is not self._shown:
            self._shown = valid
            self._show(planned_path(self._frames.robot, valid.move) if valid else None)
