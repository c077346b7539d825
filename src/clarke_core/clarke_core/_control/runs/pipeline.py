"""The node graph's pipeline in one loop, from the same parts."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._control.law import ControlLaw
from clarke_core._control.plant import GuardState, PlantGuard, SimulatedActuators
from clarke_core._control.runs.record import Recording, Run
from clarke_core._errors import ClarkeError
from clarke_core._planning.trajectories import Move, Timeline, overload, random_move
from clarke_core._robot import (
    Array,
    Robot,
    SegmentTransform,
    Transmission,
    as_vector,
    check_robot,
    home,
    random_goals,
)

_Control = Callable[[Array, list[float]], list[float]]  # From setpoint and measurement to command.

_GAP = 1e-9  # m or rad between two moves that count as rounding.


def random_moves(robot: Robot, count: int, seed: int) -> Iterator[Move]:
    """Yield the moves that the planners and the coordinator make of `seed`."""
    start = home(robot)
    planners = [random_goals(robot, index, seed) for index in range(len(robot._parts))]
    goals = map(np.concatenate, zip(*planners, strict=True))
    for _ in range(count):
        move = random_move(robot, start, goals)
        start = move.goal
        yield move


def simulate(
    robot: Robot,
    moves: Move | Iterable[Move],
    seed: int = 0,
    *,
    controller: Callable[[Array, Array], ArrayLike] | None = None,
) -> Run:
    """Run `moves` one after another on the robot file's simulated actuators, behind the guard.

    The robot begins at rest where the first move does, and each further move begins at the goal of
    the one before. `seed` decides the noise and the lost commands. A hold ends the run early.

    `controller(setpoint, measured)` takes the place of the robot file's. It is called once a tick,
    as `Controller.step` is, with position, velocity and acceleration (3, dof) and the measured
    configuration (dof,). It returns the configuration (dof,) to command.
    """
    check_robot(robot)
    control = _control_laws(robot) if controller is None else _checked(robot, controller)
    recording = Recording(robot)
    return recording.finish(_run(robot, moves, seed, control, recording, None))


def simulate_until_interrupted(
    robot: Robot, moves: Iterable[Move], seed: int, report: Callable[[int, float], None]
) -> Run:
    """The same for a command: Ctrl-C ends the run, and `report` gets the move's number and time."""
    recording = Recording(robot)
    try:
        stopped = _run(robot, moves, seed, _control_laws(robot), recording, report)
    except KeyboardInterrupt:
        stopped = "interrupted"
    return recording.finish(stopped)


def _run(
    robot: Robot,
    moves: Move | Iterable[Move],
    seed: int,
    control: _Control,
    recording: Recording,
    report: Callable[[int, float], None] | None,
) -> str:
    """Fill `recording`, and return the reason of a hold, if one ended the run."""
    rate, transmission, remaining = robot.control.rate, Transmission(robot), _chained(robot, moves)
    if (first := next(remaining, None)) is None:
        raise ClarkeError("moves is empty, but a run needs at least one")
    remaining = itertools.chain([first], remaining)
    plant = SimulatedActuators(robot, seed, first.position(0))
    guard = PlantGuard(replace(robot, sensors=()), on_hardware=False)  # No cell is simulated.
    guard.adopt(plant.position)
    timeline = Timeline(guard.anchor, rate)
    stages = [(SegmentTransform(part), joints, own) for part, joints, own in robot._parts]
    for tick in itertools.count():
        guard.observe(plant.measure())
        if guard.state == GuardState.HOLD:
            break
        idle = tick >= timeline.end and guard.state == GuardState.RUNNING
        joints, setpoint = transmission.to_joints(guard.measured), timeline.state(tick)
        recording.add(tick, setpoint, joints, transmission.to_joints(plant.position))
        alone, measured, command = transmission.unroute(joints).tolist(), [], []
        for transform, own, _ in stages:
            measured += transform.encode(alone[own])
        output = control(setpoint, measured)
        for transform, _, part in stages:
            command += transform.decode(output[part])
        if (safe := guard.command(command)) is not None:
            plant.send(safe)
        if idle:
            if (move := next(remaining, None)) is None:
                break
            timeline.schedule(tick, move)
        plant.step()
        if report:
            report(timeline.plan, tick / rate)
    return guard.reason


def _control_laws(robot: Robot) -> _Control:
    laws = [(ControlLaw(s, robot.control, robot.control.rate), own) for s, _, own in robot._parts]

    def control(setpoint: Array, measured: list[float]) -> list[float]:
        (position, velocity, _), command = setpoint.tolist(), []
        for law, own in laws:
            command += law.step(position[own], velocity[own], measured[own])
        return command

    return control


def _checked(robot: Robot, controller: Callable[[Array, Array], ArrayLike]) -> _Control:
    if not callable(controller):
        raise ClarkeError(
            f"controller is a {type(controller).__name__}, but it must be a function of "
            "(setpoint, measured), such as the step of a Controller"
        )

    def control(setpoint: Array, measured: list[float]) -> list[float]:
        command = controller(setpoint, np.array(measured))
        return list(as_vector(command, "the controller's command", robot.coordinate_names).tolist())

    return control


def _chained(robot: Robot, moves: Move | Iterable[Move]) -> Iterator[Move]:
    """Yield the moves, if each is one of this robot that begins where the last one ended."""
    goal = None
    for index, move in enumerate(moves if isinstance(moves, Iterable) else [moves]):
        if not isinstance(move, Move):
            raise ClarkeError(
                f"moves[{index}] is a {type(move).__name__}, but must be a Move, as from plan_move"
            )
        if len(move.goal) != robot.dof:
            raise ClarkeError(
                f"moves[{index}] has {len(move.goal)} coordinates, but the robot has {robot.dof}"
            )
        start = move.position(0)
        if goal is not None and (gaps := abs(start - goal)).max() > _GAP:
            worst = gaps.argmax()
            name = robot.coordinate_names[worst]
            raise ClarkeError(
                f"moves[{index}] begins with {name} at {start[worst]:.9g}, "
                f"but the move before it ends at {goal[worst]:.9g}"
            )
        if found := overload(robot, move):
            raise ClarkeError(f"moves[{index}] is refused: {found}")
        goal = move.goal
        yield move
