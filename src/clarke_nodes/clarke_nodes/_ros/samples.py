"""Each tick together with the setpoints that answer it."""

from collections.abc import Callable
from functools import partial

import numpy as np

from clarke_core import Robot
from clarke_core._robot import Array
from clarke_interfaces.msg import ClarkeSetpoint, PlantStatus, Tick
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import nanoseconds, slots
from clarke_nodes._ros.node import RobotNode

BACKLOG = 1000  # Messages that may wait in a queue.
SETPOINT = (3, 4)  # Position, velocity and acceleration, each with the fields of a message.
_PATIENCE = 0.2  # s of ticks for which one waits for its setpoints.


def as_setpoints(robot: Robot, packed: Array) -> Array:
    """Return (..., 3, dof) for the setpoints (..., parts, 3, 4) of all axes and segments."""
    own = [packed[..., i, :, :][..., slots(part)] for i, (part, _, _) in enumerate(robot._parts)]
    return np.concatenate(own, axis=-1)


class Samples:
    """Calls `on_sample` once for each tick, with its packed setpoints, or none if one is missing.

    In the loop's process this takes microseconds, and sends nothing through DDS. Unless setpoints
    are `paired` with ticks by their stamps, the newest one counts, as it does for the controller.
    """

    def __init__(
        self, node: RobotNode, on_sample: Callable[[Tick, bytes], None], paired: bool = True
    ) -> None:
        self._parts, self._on_sample = node.robot._parts, on_sample
        self._patience = max(_PATIENCE * node.robot.control.rate, 10)
        self._ticks: dict[int, Tick] = {}
        self._setpoints: dict[int, dict[int, bytes]] = {}  # By stamp, and then by part.
        self._newest: dict[int, bytes] = {}
        self._stamp = self._epoch = -1
        on_tick = self._on_tick if paired else self._on_unpaired_tick
        topics.TICK.subscribe(node, on_tick, depth=BACKLOG, lossless=True)
        for index, (part, _, _) in enumerate(self._parts):
            callback = partial(self._on_desired if paired else self._on_outside_setpoint, index)
            topics.CLARKE_DESIRED.subscribe(
                node, callback, part.name, depth=BACKLOG, lossless=paired
            )

    def _is_new(self, tick: Tick) -> bool:
        last, self._stamp = self._stamp, nanoseconds(tick.header.stamp)
        return self._stamp != last

    def _on_tick(self, tick: Tick) -> None:
        if self._is_new(tick):
            self._ticks[self._stamp] = tick
            self._pass_on(self._stamp)

    def _on_desired(self, index: int, message: ClarkeSetpoint) -> None:
        stamp = nanoseconds(message.header.stamp)
        self._setpoints.setdefault(stamp, {})[index] = _packed(message)
        if stamp in self._ticks:
            self._pass_on(stamp)
        elif len(self._setpoints) > BACKLOG:
            del self._setpoints[next(iter(self._setpoints))]

    def _pass_on(self, stamp: int) -> None:
        """Ticks keep their order, so those before a complete one wait no longer."""
        ticks, count = self._ticks, len(self._parts)
        is_complete = len(self._setpoints.get(stamp, ())) == count
        while (is_complete and stamp in ticks) or len(ticks) > self._patience:
            oldest = next(iter(ticks))
            self._on_sample(ticks.pop(oldest), self._joined(self._setpoints.pop(oldest, {})))

    def _on_outside_setpoint(self, index: int, message: ClarkeSetpoint) -> None:
        self._newest[index] = _packed(message)

    def _on_unpaired_tick(self, tick: Tick) -> None:
        status = tick.status
        if status.anchor and (status.epoch != self._epoch or status.state == PlantStatus.HOLD):
            self._epoch = status.epoch
            for index, (part, _, own) in enumerate(self._parts):
                still = np.zeros(SETPOINT)
                still[0, slots(part)] = status.anchor[own]
                self._newest[index] = still.tobytes()
        if self._is_new(tick):
            self._on_sample(tick, self._joined(self._newest))

    def _joined(self, pieces: dict[int, bytes]) -> bytes:
        count = len(self._parts)
        return b"".join([pieces[i] for i in range(count)]) if len(pieces) == count else b""


def _packed(message: ClarkeSetpoint) -> bytes:
    return b"".join((message.position, message.velocity, message.acceleration))
