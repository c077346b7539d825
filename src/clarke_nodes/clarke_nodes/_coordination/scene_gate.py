"""The coordinator's side of the scene node, without whose verdict only a brake may run."""

import time
from collections.abc import Callable

import numpy as np

from clarke_core import Move
from clarke_core._robot import Array
from clarke_interfaces.msg import MoveCheck, MoveVerdict, SceneStatus
from clarke_nodes._ros import topics
from clarke_nodes._ros.liveliness import dead_node
from clarke_nodes._ros.messages import path_message
from clarke_nodes._ros.node import RobotNode

DEAD = dead_node("scene")
_PATIENCE = 2.0  # s of silence, unless the safety timeout is longer.
_REPEAT = 0.3  # s after which a check is sent again, in case the node had not been discovered.
_JOG_MEMORY = 0.5  # s
_SAME_WAY = 0.95  # The cosine between the rates of two jogs.


class SceneGate:
    """`on_answer` is called after each verdict has been dealt with."""

    def __init__(self, node: RobotNode, timeout: float, on_answer: Callable[[], None]) -> None:
        self._on_answer = on_answer
        self._patience = max(_PATIENCE, timeout)
        self._status: SceneStatus | None = None
        self._silence = self._waited = 0.0
        self._id = time.time_ns()  # It differs from those of an earlier coordinator.
        self._open: tuple[MoveCheck, Callable[[MoveVerdict], None]] | None = None
        self._jog: tuple[Array, float] | None = None  # The newest one's rates and share.
        self._checks = topics.MOVE_CHECK.publisher(node)
        topics.MOVE_VERDICT.subscribe(node, self._on_verdict)
        topics.SCENE_STATUS.subscribe(node, self._on_status)

    @property
    def is_heard(self) -> bool:
        return self._status is not None

    @property
    def is_dead(self) -> bool:
        return self._silence > self._patience

    @property
    def is_asking(self) -> bool:
        return self._open is not None

    def question(self, move: Move, rates: Array | None) -> MoveCheck:
        """As a background job, this changes nothing."""
        return MoveCheck(path=path_message(move), rates=[] if rates is None else rates.tolist())

    def ask(self, check: MoveCheck, on_verdict: Callable[[MoveVerdict], None]) -> None:
        check.id = self._id = self._id + 1
        self._open, self._waited = (check, on_verdict), 0.0
        self._checks.publish(check)

    def withdraw(self) -> None:
        self._open = None

    def obstruction(self, epoch: int, plan: int) -> str:
        """Return what blocks that move, since the scene has changed."""
        status = self._status
        is_meant = status is not None and (status.epoch, status.plan) == (epoch, plan)
        return status.obstruction if status and is_meant else ""

    def share(self, rates: Array) -> float:
        """Return how far the last jog was slowed, if these rates go the same way."""
        if self._jog is None or self._waited > _JOG_MEMORY:
            return 1.0
        last, share = self._jog
        is_same = last @ rates > _SAME_WAY * np.linalg.norm(last) * np.linalg.norm(rates)
        return share if is_same else 1.0

    def watch(self, period: float) -> None:
        """Time is counted in calls, so a stall of this process is not blamed on the node."""
        self._silence += period if self.is_heard else 0
        self._waited += period
        if self._open and self._waited > _REPEAT:
            self._waited = 0.0
            self._checks.publish(self._open[0])

    def _on_status(self, status: SceneStatus) -> None:
        self._status, self._silence = status, 0.0

    def _on_verdict(self, verdict: MoveVerdict) -> None:
        self._silence = 0.0
        if self._open and verdict.id == self._open[0].id:
            (check, on_verdict), self._open = self._open, None
            self._jog = (np.array(check.rates), verdict.share) if check.rates else None
            on_verdict(verdict)
            self._on_answer()
