"""What the guard knows of the actuators: their newest position, and the command that they have."""

import numpy as np

from clarke_core._control.plant.delivery import Delivery
from clarke_core._control.plant.guard_limits import Thresholds
from clarke_core._robot import Array, Robot, actuated_joints, all_finite


class Link:
    """Raw actuator vectors come in and go out. All that it keeps counts from `zero`."""

    def __init__(
        self, robot: Robot, limits: Thresholds, on_hardware: bool, zero: Array | None
    ) -> None:
        self._names, self._staleness = actuated_joints(robot), limits.staleness
        self.zero = np.zeros(len(self._names)) if zero is None else np.array(zero, dtype=float)
        self._has_zero = bool(self.zero.any())
        self.measured: Array = np.zeros(0)
        self.sent: Array = np.zeros(0)
        self.problem = "no measurement"
        self.delivery = Delivery(limits) if on_hardware else None
        self._age = 0  # Ticks since `measured`.
        self._is_discarded = False

    @property
    def is_stale(self) -> bool:
        return self._is_discarded or not self.measured.size or self._age > self._staleness

    @property
    def is_blind(self) -> bool:
        """Whether only the last command tells where the actuators are."""
        return self.is_stale and self.sent.size > 0 and not self._is_discarded

    def observe(self, raw: Array | None, problem: str) -> bool:
        """Begin a tick, and return whether it has a good measurement."""
        self._age += 1
        if raw is not None and not all_finite(raw):
            name = self._names[int(np.argmin(np.isfinite(raw)))]
            raw, problem = None, f"{name} is not finite"
        self.problem = problem
        if raw is not None:
            self.measured = raw - self.zero if self._has_zero else raw
            self._age, self._is_discarded = 0, False
        return raw is not None

    def discard(self) -> None:
        self._is_discarded = True

    def shift(self, amount: Array) -> None:
        """Add to the zeros."""
        self.zero, self.measured, self._has_zero = self.zero + amount, self.measured - amount, True

    def take_as_sent(self, command: Array) -> None:
        self.sent = command
        if self.delivery:
            self.delivery.restart(command)

    def send(self, command: Array) -> Array:
        """Return the raw command, or the last one again if it has to wait."""
        self.sent = self.delivery.admit(command) if self.delivery else command
        return self.sent + self.zero if self._has_zero else self.sent
