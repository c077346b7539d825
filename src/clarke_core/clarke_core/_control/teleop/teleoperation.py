"""What the controls may make of the robot: the rules that every device shares."""

from dataclasses import dataclass

import numpy as np

from clarke_core._control.teleop.controls import Controls, Speeds
from clarke_core._control.teleop.rates import home_rates, part_rates
from clarke_core._robot import Array, Robot, can_advance, home, total_length

PERIOD = 0.025  # s between steps.
_ANSWER = 8  # Steps after which a refusal is that of this jog, and not of an earlier move.
_TIP, _HOME, _STEER = -1, -2, -3  # The targets beside the indices of `Robot._parts`.


@dataclass(frozen=True, eq=False)
class RobotState:
    desired: Array
    goal: Array
    fault: str = ""  # Why it takes no moves.
    refusal: str = ""  # Why it has refused the newest one.


@dataclass(frozen=True, eq=False)
class Twist:
    values: Array  # (6,), of the tip.


@dataclass(frozen=True, eq=False)
class Steer:
    values: Array  # (6,), a twist along the tip's own axes: it advances, and turns about x and y.


@dataclass(frozen=True, eq=False)
class Rates:
    values: Array  # (dof,)


@dataclass(frozen=True, eq=False)
class Goal:
    values: Array  # (dof,)


Command = Twist | Steer | Rates | Goal


class Teleoperation:
    """Nothing is commanded at rest, so the moves of others go on. A jog ends with one brake."""

    def __init__(self, robot: Robot, speeds: Speeds, steers: bool = False) -> None:
        """The first target is the tip, unless the device `steers`."""
        self._robot, self._speeds = robot, speeds
        self._parts = [part for part, _, _ in robot._parts]
        self._targets = [_TIP, *range(len(self._parts)), *[_STEER] * can_advance(robot)]
        self._target, self._step = _STEER if steers else _TIP, 0
        self._must_release = self._must_centre = True
        self._jog: Command | None = None  # That of the last step.
        self._steps = 0  # For which it has commanded without a break.
        self.note = ""  # Why the robot does not do as it is asked.

    @property
    def status(self) -> str:
        """The target, its speeds at full deflection, and the note."""
        names = {_TIP: "tip", _HOME: "home", _STEER: "steer"}
        names |= enumerate(part.name for part in self._parts)
        linear, angular = self._top_speeds()
        speeds = f"{linear * 1e3:.3g} mm/s, {np.degrees(angular):.3g} deg/s"
        return f"{names[self._target]} at {speeds}{self.note and ': '}{self.note}"

    def step(self, controls: Controls, state: RobotState) -> Command | None:
        """Return what to send to the robot now. Call it every `PERIOD`."""
        for press in controls.presses:
            self._press(press, controls)
        command, self.note = None, self._interlock(controls, state)
        if controls.dead_man and not self.note:
            command, self.note = self._command(controls, state)
        self._steps = self._steps + 1 if command else 0
        if self._steps > _ANSWER:
            self.note = state.refusal or self.note
        if command is None:
            return self.brake()
        self._jog = None if isinstance(command, Goal) else command
        return command

    def brake(self) -> Command | None:
        """Return what ends the jog, if there is one. It takes the jog's way, so it comes last."""
        jog, self._jog = self._jog, None
        return type(jog)(np.zeros_like(jog.values)) if jog else None

    def _press(self, press: str, controls: Controls) -> None:
        if press in ("faster", "slower"):
            step = self._step + (1 if press == "faster" else -1)
            self._step = min(max(step, 0), len(self._speeds.steps) - 1)
            self._must_centre |= not controls.dead_man  # The press may be a move of a stick.
        elif press in ("next", "previous"):
            targets = self._targets + [_HOME] * (not controls.has_home or self._target == _HOME)
            place = targets.index(self._target) + (1 if press == "next" else -1)
            self._target = targets[place % len(targets)]
            self._must_centre = True

    def _interlock(self, controls: Controls, state: RobotState) -> str:
        """Return why nothing may move. Controls that were held through a fault do not count."""
        if fault := state.fault or controls.fault:
            self._must_release = self._must_centre = True
            return fault
        is_deflected = any(controls.motion) or bool(controls.home)
        self._must_release &= controls.dead_man
        self._must_centre &= is_deflected
        if self._must_release or self._must_centre:
            return "let go of the controls first"
        return "hold the dead-man button" if is_deflected and not controls.dead_man else ""

    def _command(self, controls: Controls, state: RobotState) -> tuple[Command | None, str]:
        linear, angular = self._top_speeds()
        push, turn = (
            part / max(1.0, np.linalg.norm(part)) for part in np.reshape(controls.motion, (2, 3))
        )
        sizes = float(np.linalg.norm(push)), float(np.linalg.norm(turn))
        if share := controls.home or (self._target == _HOME) * max(sizes):
            return self._go_home(state, share * linear, share * angular), ""
        if not any(sizes):
            return None, ""
        if self._target == _STEER:
            return _steer(controls, linear, angular)
        if self._target == _TIP:
            # A hand that pushes also turns a little, and any turn would bind the orientation.
            is_push = sizes[0] >= sizes[1]
            return Twist(np.append(push * linear * is_push, turn * angular * (not is_push))), ""
        wanted = np.array([*push[:2] * angular, push[2] * linear, turn[2] * angular])
        if not wanted.any():
            return None, "roll and pitch turn only the tip"
        rates, note = part_rates(self._robot, self._parts[self._target], state.desired, wanted)
        return Rates(rates) if rates.any() else None, note

    def _go_home(self, state: RobotState, linear: float, angular: float) -> Command | None:
        """A jog ends by itself if this process does. Only a goal arrives exactly."""
        if (rates := home_rates(self._robot, state.desired, linear, angular)) is not None:
            return Rates(rates)
        goal = home(self._robot)
        is_under_way = not self._jog and np.allclose(state.goal, goal, rtol=0, atol=1e-12)
        return None if is_under_way else Goal(goal)

    def _top_speeds(self) -> tuple[float, float]:
        speeds, share = self._speeds, self._speeds.steps[self._step]
        return share * (speeds.linear or total_length(self._robot) / 5), share * speeds.angular


def _steer(controls: Controls, linear: float, angular: float) -> tuple[Steer | None, str]:
    """A push toward x or y, as for a segment, is the same as the turn that leads there."""
    x, y, advance, roll, pitch, _ = controls.motion
    turn = np.array([roll - y, pitch + x])
    turn *= angular / max(1.0, float(np.linalg.norm(turn)))
    if not (advance or turn.any()):
        return None, "z advances, and x and y or roll and pitch steer"
    return Steer(np.array([0, 0, advance * linear, *turn, 0])), ""
