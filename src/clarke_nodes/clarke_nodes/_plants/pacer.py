"""Keeps simulated ticks in step with a clock."""

from collections.abc import Callable

from rclpy.timer import Timer

_MOST_BEHIND = 0.1  # s that are made up for. A longer stall is lost.


class Pacer:
    """A tick waits up to a period for late commands, and the next ones then follow sooner.

    Going on without them would add a tick of delay to the loop, which the robot file does not have.
    """

    def __init__(self, rate: float, now: Callable[[], float], step: Callable[[], None]) -> None:
        self._rate, self._now, self._step = rate, now, step
        self._origin, self._period = now(), -1
        self._awaits_answer = self._is_answered = False

    def start(self, create_timer: Callable[[float, Callable[[], None]], Timer]) -> None:
        """Let periods begin when the timer fires, or a punctual tick would pass for a late one."""
        timer = create_timer(1 / self._rate, self.on_timer)
        self._rate = 1e9 / timer.timer_period_ns
        self._origin = self._now() + (timer.time_until_next_call() - timer.timer_period_ns) / 1e9

    def on_timer(self) -> None:
        if self._awaits_answer:
            self._awaits_answer = False
        elif self._lag():
            self._begin()

    def on_answer(self) -> bool:
        """Note that the commands have come, and tell whether to `catch_up`."""
        self._awaits_answer, self._is_answered = False, True
        return self._lag() != 0

    def catch_up(self) -> None:
        if self._is_answered and self._lag():
            self._begin()

    def _lag(self) -> int:
        """Return by how many periods the clock is ahead of the present tick."""
        return int((self._now() - self._origin) * self._rate) - self._period

    def _begin(self) -> None:
        lag = self._lag()
        self._period += 1 if self._is_answered and 0 < lag <= _MOST_BEHIND * self._rate else lag
        self._awaits_answer, self._is_answered = self._is_answered, False
        self._step()
