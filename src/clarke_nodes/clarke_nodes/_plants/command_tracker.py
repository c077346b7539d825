"""Which of the plant's ticks the commands of each segment and axis have answered."""

from collections import deque


class CommandTracker:
    def __init__(self, parts: int, rate: float, timeout: int) -> None:
        self._issued: deque[tuple[int, int]] = deque(maxlen=timeout)  # Stamp [ns] and tick.
        self._life = timeout * 1e9 / rate
        self._newest = [-1] * parts

    @property
    def complete(self) -> int:
        """The newest tick that every part has answered, or -1."""
        return min(self._newest)

    def expect(self, stamp: int, tick: int) -> None:
        self._issued.appendleft((stamp, tick))

    def forget(self) -> None:
        self._issued.clear()
        self._newest = [-1] * len(self._newest)

    def accept(self, part: int, stamp: int) -> bool:
        """Note a command, unless it is late. It may carry its tick's stamp, its own, or none."""
        for issued, tick in self._issued:
            if tick <= self._newest[part]:
                break
            if stamp == 0 or 0 <= stamp - issued < self._life:
                self._newest[part] = tick
                return True
        return False
