"""Serves an rclpy waitable from a timer, so that a flood of requests cannot take the process."""

import time
from contextlib import suppress
from typing import Any

from rclpy.impl.implementation_singleton import rclpy_implementation

from clarke_nodes._ros.node import RobotNode

_PERIOD = 0.01  # s
_RATION = 0.001  # s of each period after which no further request is begun.


def ration(node: RobotNode, waitable: Any) -> None:
    """Take `waitable` from the executor, which would queue every request ahead of the next tick.

    What does not get its turn waits in DDS. The waitable's callbacks must not be coroutines.
    """
    node.remove_waitable(waitable)
    count = waitable.get_num_entities()
    wait_set = rclpy_implementation.WaitSet(
        count.num_subscriptions,
        count.num_guard_conditions,
        count.num_timers,
        count.num_clients,
        count.num_services,
        count.num_events,
        node.context.handle,
    )

    def is_ready() -> bool:
        wait_set.clear_entities()
        waitable.add_to_wait_set(wait_set)
        wait_set.wait(0)
        return bool(waitable.is_ready(wait_set))

    def serve() -> None:
        end = time.monotonic() + _RATION
        while is_ready():
            with suppress(StopIteration):
                waitable.execute(waitable.take_data()).send(None)
            if time.monotonic() > end:
                return

    node.every(_PERIOD, serve)
