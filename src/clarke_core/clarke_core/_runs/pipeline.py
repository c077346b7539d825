"""The node graph's pipeline in one loop, from the same parts."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from clarke_core._control import Controller
from clarke_core._model import (
    Robot,
    decode_segment,
    encode_segment,
    from_actuators,
    home,
    layout,
    random_goals,
    unroute,
)
from clarke_core._motion import Move, Timeline, redirect, rest
from clarke_core._plant import Guard, SimulatedActuators, State
from clarke_core._runs.record import Recording, Run


def random_moves(robot: Robot, count: int, seed: int) -> Iterator[Move]:
    """Yield the moves that the planners and the coordinator make of `seed`."""
    start = home(robot)
    planners = [random_goals(robot, index, seed) for index in range(len(robot.segments))]
    for _ in range(count):
        move = redirect(
            robot, rest(start), np.concatenate([next(p) for p in planners]), robot.profile
        )
        start = move.goal
        yield move


def simulate(
    robot: Robot,
    moves: Iterator[Move],
    seed: int,
    report: Callable[[int, float], None] | None = None,
) -> Run:
    """Run `moves` one after another from the home pose. Ctrl-C or a hold ends the run early.

    `report` is told the number of the present move, and the time.
    """
    rate = robot.control.rate
    plant, guard = SimulatedActuators(robot, seed), Guard(robot, on_hardware=False)
    guard.adopt(plant.position)
    timeline, recording = Timeline(guard.anchor, rate), Recording(robot)
    controllers = [Controller(segment, robot.control, rate) for segment in robot.segments]
    command = np.empty(len(robot.joint_names))
    try:
        for tick in itertools.count():
            guard.observe(plant.measure())
            if guard.state == State.HOLD:
                break
            idle = guard.state == State.RUNNING and tick >= timeline.end
            joints, setpoint = from_actuators(robot, guard.measured), timeline.state(tick)
            recording.add(tick, setpoint, joints, from_actuators(robot, plant.position))
            alone = unroute(robot, joints)
            for controller, (segment, own, part) in zip(controllers, layout(robot), strict=True):
                seen = encode_segment(segment, alone[own])
                output = controller.step(setpoint[0, part], setpoint[1, part], seen)
                command[own] = decode_segment(segment, output)
            if (safe := guard.command(command)) is not None:
                plant.send(safe)
            if idle:
                if (move := next(moves, None)) is None:
                    break
                timeline.schedule(tick, move)
            plant.step()
            if report:
                report(timeline.plan, tick / rate)
    except KeyboardInterrupt:
        return recording.finish("interrupted")
    return recording.finish(guard.reason)
