"""Finds the nodes that have paused or died."""

from clarke_core._control.plant.guard_limits import Thresholds


class Liveness:
    """Times are the guard's ticks. From its first sign of life, a source may not fall silent."""

    def __init__(self, limits: Thresholds, rate: float) -> None:
        self._limits, self._rate = limits, rate
        self.heard: dict[str, int] = {}
        self.paused, self.paused_until = "", -1  # Who was last silent, and until when it counts.

    def restart(self, tick: int) -> None:
        self.heard, self.paused_until = dict.fromkeys(self.heard, tick), -1

    def excuse(self) -> None:
        """Count a tick as nobody's silence, since nobody was asked for anything new."""
        self.heard = {source: tick + 1 for source, tick in self.heard.items()}

    def check(self, tick: int) -> str:
        """Return who is dead, or nothing."""
        limits = self._limits
        if not self.heard or (silence := tick - min(self.heard.values())) <= limits.staleness:
            return ""
        self.paused = min(self.heard, key=self.heard.__getitem__)
        self.paused_until = tick + limits.staleness
        if silence <= limits.timeout:
            return ""
        return f"dead node: nothing from {self.paused} for {limits.timeout / self._rate:.3g} s"
