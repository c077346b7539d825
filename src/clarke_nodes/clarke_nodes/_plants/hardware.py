"""What the plants of real actuators share."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from std_msgs.msg import Bool

from clarke_core import ClarkeError
from clarke_core._control.plant import GuardState, PlantGuard, actuator_map, zeroing_positions
from clarke_core._formats.files import zero_file
from clarke_core._robot import Array
from clarke_nodes._plants.plant import PlantNode
from clarke_nodes._plants.zeros import HomedZeros
from clarke_nodes._ros.messages import stamp_message
from clarke_nodes._ros.topic import Topic

HOME_SWITCH = Topic("home_switch", Bool, stream=True)  # Of each axis that has one.


class HardwareNode(PlantNode):
    """A driver implements `read` and `write`, on positions in its own order and units.

    A real robot's driver calls `load_zeros` before the first tick.
    """

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, on_hardware=True, **options)
        assert self.robot.hardware is not None  # The guard has refused a file without it.
        self.hardware = self.robot.hardware
        self.map = actuator_map(self.robot)
        given = self.setting("zero_file", "", "Where zeros are kept, if not beside the robot file.")
        self.zero_file = (
            Path(given).expanduser() if given else zero_file(self.robot, self.robot_file)
        )
        self._zeros: HomedZeros | None = None
        for axis in self.robot._switched_axes:
            HOME_SWITCH.subscribe(self, partial(self._on_switch, axis), axis)
        self._last_tick = time.monotonic()
        self._stamp = 0
        self.every(1 / self.robot.control.rate, self._on_timer)

    def read(self) -> Array | str:
        """Return new positions, or why there are none."""
        raise NotImplementedError

    def write(self, positions: Array) -> None:
        raise NotImplementedError

    def read_tensions(self) -> Array | str:
        """Return new tensions (tendons,), or why there are none.

        Called after `read`, if the plant has tension sensors of its own.
        """
        raise NotImplementedError

    def actual(self, measured: Array) -> Array | None:
        """Return the true actuator vector, which only a mock knows."""
        return None

    def load_zeros(self, names: Sequence[str]) -> None:
        """Begin anew, with the zeros that the file has for the actuators of these names."""
        self._zeros = HomedZeros(self.robot, self.zero_file, names)
        zero = self._zeros.load()
        self.guard = PlantGuard(self.robot, True, time.time_ns(), zero=zero)
        if zero.any():
            self.get_logger().info(f"the homed zeros are those of {self.zero_file}")

    def offer_zero(self, zero: Callable[[Array], Array]) -> None:
        """Serve `zero`, for motors that lose their count.

        The function takes the positions that they are to read now, and returns those that they do.
        """
        self.trigger("zero", partial(self._zero, zero))

    def store_zeros(self) -> None:
        try:
            if self._zeros:
                self._zeros.save(self.guard.zero)
        except ClarkeError as error:
            raise ClarkeError(f"the new zeros will be lost when the plant ends: {error}") from None

    def send(self, actuators: Array) -> None:
        if not self._stalled():
            self.write(self.map.to_driver(actuators))

    def _zero(self, zero: Callable[[Array], Array]) -> None:
        state = self.guard.state
        if state not in (GuardState.WAITING, GuardState.HOLD):
            raise ClarkeError("cannot zero a running robot: call stop first")
        if self.guard.procedure:
            raise ClarkeError(f"cannot zero while {self.guard.reason}: call stop first")
        positions = zero(zeroing_positions(self.robot))
        # Every position that the old guard remembers counts from the old zeros.
        self.load_zeros(self.map.names)
        if state == GuardState.HOLD:
            self.guard.hold("the motors were zeroed")
            self.guard.observe(self.map.from_driver(positions))  # `resume` may come at once.

    def _stalled(self) -> bool:
        """The guard counts ticks, so it cannot see a pause of this process."""
        pause = time.monotonic() - self._last_tick
        stalled = pause * self.robot.control.rate > self.guard.limits.timeout
        if stalled and self.guard.state == GuardState.RUNNING:
            self.guard.hold(
                f"stale measurements: the plant stalled for {pause:.3g} s", trusted=False
            )
        return stalled

    def _on_switch(self, axis: str, message: Bool) -> None:
        self.guard.sense_switch(axis, message.data)

    def _on_timer(self) -> None:
        self._stalled()
        self._last_tick = time.monotonic()
        positions, now = self.read(), self.get_clock().now().nanoseconds
        # Stamps tell ticks apart, so they must differ even where a simulated clock stands still.
        self._stamp = self._stamp + 1 if 0 <= self._stamp - now < 1_000_000 else now
        stamp = stamp_message(self._stamp)
        if self.tensions.own:
            self.tensions.report(stamp, self.read_tensions())
        if isinstance(positions, str):
            self.tick(stamp, None, positions)
        else:
            measured = self.map.from_driver(positions)
            self.tick(stamp, measured, "", self.actual(measured))
