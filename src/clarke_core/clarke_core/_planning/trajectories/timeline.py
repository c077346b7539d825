"""Moves laid out on the plant's ticks. The coordinator and every generator keep the same one."""

import math
from collections import deque

from clarke_core._planning.trajectories.move import Move, cut, rest, state_at
from clarke_core._robot import Array

_LEAD = 0.03  # s for a new move to reach every generator before it starts.


class Timeline:
    def __init__(self, anchor: Array, rate: float) -> None:
        self.plan = 0
        self.start = 0
        self.end = 0  # The first tick at which the newest move is over.
        self.move = rest(anchor)
        self.goal = self.move.goal
        self._rate = rate
        self.lead = max(3, math.ceil(_LEAD * rate))  # In ticks.
        self._entries = deque([(self.start, self.move)])

    def remainder(self, start: int) -> Move:
        """Return what is left of the newest move for one that takes over at the tick `start`."""
        return cut(self.move, (start - self.start) / self._rate, math.inf)

    def position(self, start: int) -> Array:
        """Return where that remainder begins."""
        position: Array = state_at(self.move, (start - self.start) / self._rate)[0]
        return position

    def schedule(self, tick: int, move: Move) -> None:
        self.add(self.plan + 1, tick + self.lead, move)

    def add(self, plan: int, start: int, move: Move) -> None:
        if plan <= self.plan:
            return
        if plan > self.plan + 1:  # With a move missed, the older ones would be stale.
            self._entries.clear()
        self.plan, self.start, self.move = plan, start, move
        self.end, self.goal = start + math.ceil(move.duration * self._rate), move.goal
        self._entries.append((start, move))

    def knows(self, tick: int, plan: int) -> bool:
        """Tell whether `state` is right for a tick at which move `plan` has been announced."""
        return self.plan >= plan and self._entries[0][0] <= tick

    def state(self, tick: int) -> Array:
        """Return position, velocity and acceleration (3, coordinates). Ticks must not go back."""
        while len(self._entries) > 1 and self._entries[1][0] <= tick:
            self._entries.popleft()
        start, move = self._entries[0]
        return state_at(move, max(tick - start, 0) / self._rate)
