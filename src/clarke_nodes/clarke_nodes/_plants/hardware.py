"""What the plants of real actuators share."""

import time
from typing import Any

from clarke_core._control.plant import GuardState, actuator_map
from clarke_core._robot import Array
from clarke_nodes._plants.plant import PlantNode
from clarke_nodes._ros.messages import stamp_message


class HardwareNode(PlantNode):
    """A driver implements `read` and `write`, on positions in its own order and units."""

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, on_hardware=True, **options)
        assert self.robot.hardware is not None  # The guard has refused a file without it.
        self.hardware = self.robot.hardware
        self.map = actuator_map(self.robot)
        self._last_tick = time.monotonic()
        self._stamp = 0
        self.every(1 / self.robot.control.rate, self._on_timer)

    def read(self) -> Array | str:
        """Return new positions, or why there are none."""
        raise NotImplementedError

    def write(self, positions: Array) -> None:
        raise NotImplementedError

    def send(self, actuators: Array) -> None:
        if not self._stalled():
            self.write(self.map.to_driver(actuators))

    def _stalled(self) -> bool:
        """The guard counts ticks, so it cannot see a pause of this process."""
        pause = time.monotonic() - self._last_tick
        stalled = pause * self.robot.control.rate > self.guard.limits.timeout
        if stalled and self.guard.state == GuardState.RUNNING:
            self.guard.hold(
                f"stale measurements: the plant stalled for {pause:.3g} s", trusted=False
            )
        return stalled

    def _on_timer(self) -> None:
        self._stalled()
        self._last_tick = time.monotonic()
        positions, now = self.read(), self.get_clock().now().nanoseconds
        # Stamps tell ticks apart, so they must differ even where a simulated clock stands still.
        self._stamp = self._stamp + 1 if 0 <= self._stamp - now < 1_000_000 else now
        stamp = stamp_message(self._stamp)
        if isinstance(positions, str):
            self.tick(stamp, None, positions)
        else:
            self.tick(stamp, self.map.from_driver(positions), "")
