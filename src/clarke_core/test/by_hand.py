"""A robot that takes what teleoperation commands, as the graph does, on a clock of its own."""

import math
from pathlib import Path

import numpy as np
from robots import paper_robot

from clarke_core import forward_kinematics
from clarke_core._control.teleop import (
    PERIOD,
    Goal,
    Pad,
    RobotState,
    Teleoperation,
    Twist,
)
from clarke_core._formats.files import load_mapping
from clarke_core._planning.trajectories import TipJog, cut, jog, redirect, rest
from clarke_core._robot import home

MAPPING = load_mapping(Path(__file__).parent / "formats/v1/pad.yaml")
BUTTONS = {"home": 0, "stop": 1, "previous": 2, "next": 3, "dead_man": 4, "resume": 7, "twist": 9}
AXES = {"y": 0, "x": 1, "lt": 2, "roll": 3, "pitch": 4, "rt": 5, "speed": 7}


def message(*pressed, **deflected):
    """Return the axes and buttons of the mapping's first layout. Its triggers rest at 1."""
    axes, buttons = [0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 0.0, 0.0], [0] * 11
    for name, value in deflected.items():
        axes[AXES[name]] = value
    for name in pressed:
        buttons[BUTTONS[name]] = 1
    return axes, buttons


class Bench:
    def __init__(self, robot=None, q=None, device=None):
        self.robot = robot or paper_robot(2, limits={"velocity": 0.02, "acceleration": 0.05})
        self.device = device or Pad(MAPPING)
        self.teleoperation = Teleoperation(self.robot, MAPPING.speeds)
        self.move = rest(home(self.robot) if q is None else np.array(q, dtype=float))
        self.tip_jog = TipJog(self.robot)
        self.now, self.fault, self.refusal = 0.0, "", ""
        self.path, self.presses = [self.q], []

    @property
    def q(self):
        return self.move.position(0)

    @property
    def tip(self):
        return forward_kinematics(self.robot, self.q)

    @property
    def note(self):
        return self.teleoperation.note

    def run(self, seconds, *fed):
        """Feed the device at every step, unless there is nothing to feed. Return the commands."""
        commands = []
        for _ in range(round(seconds / PERIOD)):
            if fed:
                self.device.feed(*fed, self.now)
            controls = self.device.read(self.now)
            self.presses += controls.presses
            state = RobotState(self.q, self.move.goal, self.fault, self.refusal)
            self.move = cut(self.move, PERIOD, math.inf)  # A command takes effect a step later.
            if command := self.teleoperation.step(controls, state):
                commands.append(command)
                self._take(command)
            self.now += PERIOD
            self.path.append(self.q)
        return commands

    def hold(self, seconds, *pressed, **deflected):
        return self.run(seconds, *message(*pressed, **deflected))

    def tap(self, *pressed, times=1, **deflected):
        self.hold(PERIOD)
        for _ in range(times):
            self.hold(2 * PERIOD, *pressed, **deflected)
            self.hold(PERIOD)
        return self

    def _take(self, command):
        robot, values = self.robot, command.values
        if isinstance(command, Goal):
            self.move = redirect(robot, self.move, values, robot.profile, 0.0)
        else:
            if isinstance(command, Twist):
                values = self.tip_jog.rates(self.q, values, self.now)
            self.move = jog(robot, self.move, values, 0.15, robot.profile)


def is_one_brake(commands):
    return len(commands) == 1 and not commands[0].values.any()
