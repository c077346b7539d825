"""The node graph's pipeline in one loop, from the same parts."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from clarke_core._control import ControlLaw
from clarke_core._model import (
    Robot,
    SegmentTransform,
    Transmission,
    home,
    layout,
    random_goals,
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
    transmission = Transmission(robot)
    stages = [
        (SegmentTransform(segment), ControlLaw(segment, robot.control, rate), own, part)
        for segment, own, part in layout(robot)
    ]
    try:
        for tick in itertools.count():
            guard.observe(plant.measure())
            if guard.state == State.HOLD:
                break
            idle = guard.state == State.RUNNING and tick >= timeline.end
            joints, setpoint = transmission.to_joints(guard.measured), timeline.state(tick)
            recording.add(tick, setpoint, joints, transmission.to_joints(plant.position))
            alone, (position, velocity, _) = (
                transmission.unroute(joints).tolist(),
                setpoint.tolist(),
            )
            command = []
            for transform, law, own, part in stages:
                output = law.step(position[part], velocity[part], transform.encode(alone[own]))
                command += transform.decode(output)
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
