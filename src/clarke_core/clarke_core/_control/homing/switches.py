"""Homes an axis of the stage on its switch."""

from collections.abc import Generator

from clarke_core._control.homing.rig import Rig
from clarke_core._errors import ClarkeError
from clarke_core._robot import Array, Robot

_OVERRUN = 0.001  # m that an axis may run past its switch, before it hears of it.
_CREEP = 0.0005  # m/s


def closed_switches(robot: Robot, actuators: Array) -> dict[str, bool]:
    """Return whether each home switch is closed, for a true actuator vector."""
    return {
        axis.name: bool(axis.switch_side * (position - axis.home_switch) >= 0)
        for axis, position in zip(robot.stage, actuators, strict=False)
        if axis.home_switch is not None
    }


def find_switch(rig: Rig, index: int) -> Generator[None, None, float]:
    """Seek the switch, leave it, and creep up to it. Return the position at which it closes."""
    axis, scale = rig.robot.stage[index], rig.actuators.scale[index]
    side, span = axis.switch_side, rig.high[index] - rig.low[index]
    beyond = max(side * ((axis.home_switch or 0.0) - end) for end in axis.range)
    fast = min(axis.velocity / 4, _OVERRUN * scale / (rig.lag + 0.05))
    slow, short = min(fast / 2, _CREEP * scale), span / 4
    yield from _seek(rig, index, side * fast, max(span, beyond + 2 * _OVERRUN * scale), True)
    yield from _seek(rig, index, -side * fast, short, False)
    return (yield from _seek(rig, index, side * slow, short, True))


def _seek(
    rig: Rig, index: int, velocity: float, way: float, is_closed: bool
) -> Generator[None, None, float]:
    axis, start, speed = rig.robot.stage[index], rig.position[index], 0.0
    while (state := rig.switches.get(axis.name)) != is_closed:
        if state is None:
            raise ClarkeError(f"the home switch of {axis.name} has fallen silent")
        if abs(rig.position[index] - start) > way:
            did = "close within its travel" if is_closed else "open as the axis leaves it"
            raise ClarkeError(f"the home switch of {axis.name} does not {did}")
        speed = min(abs(velocity), speed + axis.acceleration / rig.rate)
        rig.position = rig.position.copy()
        rig.position[index] += (speed if velocity > 0 else -speed) / rig.rate
        yield
    edge = float(rig.expected[index])
    yield from rig.wait(3 * rig.lag + 0.1)
    return edge
