"""The coordinator's side of the scene, without whose verdict only a brake may run."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from clarke_core._control.coordinator.goals import Goal, Jog, Verdict
from clarke_core._errors import dead_node
from clarke_core._planning.trajectories import Move
from clarke_core._robot import Array

_REPEAT = 0.3  # s after which a check is sent again, in case the node had not been discovered.
_JOG_MEMORY = 0.5  # s
_SAME_WAY = 0.95  # The cosine between the rates of two jogs.


class ClearScene:
    """That of a robot without a scene: it finds every move clear, at once."""

    most_leads = 1  # That planning and checking a move may add to its lead.
    is_heard = True
    death = ""

    def adapt(self, goal: Goal) -> Goal:
        return goal

    def check(self, goal: Goal, move: Move, reply: Callable[[Verdict], None]) -> None:
        reply(Verdict())

    def obstruction(self, epoch: int, plan: int) -> str:
        return ""

    def watch(self, period: float) -> None:
        pass


class RemoteScene:
    """The scene node's. `send` gets the number of a check, its move, and the rates of a jog.

    The node is dead after `patience` seconds of silence. Checks count on from `number`.
    """

    most_leads = 5

    def __init__(
        self, send: Callable[[int, Move, Array], None], patience: float, number: int = 0
    ) -> None:
        self._send, self._patience, self._number = send, patience, number
        self.is_heard = False
        self._silence = self._waited = 0.0
        self._open: tuple[Move, Array, Callable[[Verdict], None]] | None = None
        self._jog = np.zeros(0), 1.0  # The rates of the newest check, and their share.
        self._blocked: dict[tuple[int, int], str] = {}

    @property
    def death(self) -> str:
        return dead_node("scene") if self._silence > self._patience else ""

    def adapt(self, goal: Goal) -> Goal:
        """A jog is slowed as far as the last one was, if it goes the same way."""
        if not isinstance(goal, Jog):
            return replace(goal, brakes_on_path=True)
        (last, share), norm = self._jog, np.linalg.norm
        is_recent = len(last) and self._waited <= _JOG_MEMORY
        is_same = is_recent and last @ goal.rates > _SAME_WAY * norm(last) * norm(goal.rates)
        return replace(goal, share=share if is_same else 1.0)

    def check(self, goal: Goal, move: Move, reply: Callable[[Verdict], None]) -> None:
        rates = goal.rates if isinstance(goal, Jog) else np.zeros(0)
        self._number, self._open, self._waited = self._number + 1, (move, rates, reply), 0.0
        self._send(self._number, move, rates)

    def obstruction(self, epoch: int, plan: int) -> str:
        """Return why that move must stop: the scene has changed, or could do so unseen."""
        reason = self._blocked.get((epoch, plan))
        return self.death or (f"the scene has changed, and {reason}" if reason else "")

    def watch(self, period: float) -> None:
        self._silence += period if self.is_heard else 0
        self._waited += period
        if self._open and self._waited > _REPEAT:
            self._waited = 0.0
            self._send(self._number, *self._open[:2])

    def on_status(self, epoch: int, plan: int, obstruction: str) -> None:
        self.is_heard, self._silence, self._blocked = True, 0.0, {(epoch, plan): obstruction}

    def on_verdict(self, number: int, verdict: Verdict) -> None:
        self._silence = 0.0
        if self._open and number == self._number:
            (_, rates, reply), self._open = self._open, None
            self._jog = rates, verdict.share
            reply(verdict)
