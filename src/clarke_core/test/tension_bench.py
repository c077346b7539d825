"""A guard with simulated motors, and noisy, late cells on a true robot that `equilibrium` moves."""

from collections import deque
from pathlib import Path

import numpy as np
import yaml

from clarke_core import decode, encode, equilibrium, load_robot
from clarke_core._control.plant import PlantGuard, SimulatedActuators, closed_switches
from clarke_core._robot import from_actuators, home, pretensions, total_length, unroute

CONFIG = Path(__file__).parents[2] / "clarke_bringup/config"
CELLS = {"name": "cells", "kind": "tension", "noise": 0.05}
STIFFNESS = {"bending": 0.008, "torsion": 0.006, "joints": 5000}


def shipped(name, home_tension=None, **sections):
    data = yaml.safe_load((CONFIG / f"{name}.yaml").read_text())
    for segment in data["segments"] if home_tension else ():
        segment["home_tension"] = home_tension
    return load_robot(data | sections)


def arm(elastic=True, limit=None, segments=1, segment=(), **sections):
    """Three tendons to a segment, at 2 N, at 50 Hz."""
    keys = {"length": 0.08, "joints": 3, "radius": 0.008, "home_tension": 2.0}
    keys |= ({"stiffness": STIFFNESS} if elastic else {}) | dict(segment)
    data = {
        "segments": [{key: value for key, value in keys.items() if value is not None}] * segments,
        "routing": "coupled",
        "sensors": [CELLS],
        "limits": {"velocity": 0.02, "acceleration": 0.06} | ({"tension": limit} if limit else {}),
        "control": {"rate": 50, "kp": 0},
        "simulation": {"time_constant": 0.05, "noise": 5e-6},
    }
    return load_robot(data | sections)


class Bench:
    """`slack` (tendons,) may be changed, and `edit` may replace a reading, or drop it by None."""

    def __init__(self, robot, truth=None, slack=0.0, seed=0, start=None, on_hardware=False):
        self.robot, self.truth = robot, truth or robot
        self.guard = PlantGuard(robot, on_hardware)
        self.motors = SimulatedActuators(robot, seed, start)
        self.slack = slack + np.zeros(len(robot._tendon_names))
        self.stage_error = np.zeros(len(robot.stage))  # The true position less the motor's.
        self.q, self.loads = home(robot) if start is None else np.array(start, float), []
        self.edit, self.is_measured, self.is_delivered = lambda reading: reading, True, True
        self.gain = 0 if on_hardware else robot.control.kp
        self.sent, self.peak, self.ticks = [], 0.0, 0
        self._rng, self._played = np.random.default_rng(seed), self.motors.position
        self._late = deque(maxlen=3)  # 40 ms at 50 Hz.
        self._pretensions = pretensions(self.truth)
        self.tick()

    @property
    def joints(self):
        joints = from_actuators(self.robot, self._played) + self._pretensions
        joints[self.robot._is_tendon] -= self.slack
        joints[: len(self.stage_error)] += self.stage_error
        return joints

    @property
    def tensions(self):
        return equilibrium(self.truth, self.joints, self.loads).tensions[self.robot._is_tendon]

    @property
    def home_error(self):
        """The tip's distance from its true home, as a share of the length."""
        at_home = equilibrium(self.truth, decode(self.truth, home(self.truth)) + self._pretensions)
        miss = equilibrium(self.truth, self.joints).tip[:3, 3] - at_home.tip[:3, 3]
        return np.linalg.norm(miss) / total_length(self.truth)

    def tick(self):
        guard, position = self.guard, self.motors.position
        play = self.truth.simulation.backlash / 2 if self.truth is not self.robot else 0
        self._played = np.clip(self._played, position - play, position + play)
        if self.robot._cells and not self.ticks % round(self.robot.control.rate / 50):
            self._feel()
        if self.robot.stage:
            for axis, is_closed in closed_switches(self.robot, self.joints).items():
                guard.sense_switch(axis, is_closed)
        guard.observe(self.motors.measure() if self.is_measured else None)
        command = guard.keep()
        if not guard.waits and guard.state.name != "HOLD":
            command = guard.command(unroute(self.robot, decode(self.robot, self.goal())))
        if command is not None and self.is_delivered:
            self.sent.append(command)
            self.motors.send(command)
        self.motors.step()
        self.ticks += 1

    def goal(self):
        q = self.guard.anchor if self.q is None else self.q
        measured = encode(self.robot, from_actuators(self.robot, self.guard.measured))
        return q + self.gain * (q - measured)

    def run(self, seconds):
        for _ in range(round(seconds * self.robot.control.rate)):
            self.tick()
        return self.guard.reason

    def move(self, goal, seconds):
        """Go at a constant speed until the guard holds. Return the reason, if it does."""
        for q in np.linspace(self.q, goal, round(seconds * self.robot.control.rate) + 1)[1:]:
            if self.guard.state.name == "HOLD":
                break
            self.q = q
            self.tick()
        return self.guard.reason

    def finish(self, job):
        self.q = None
        while not job.is_done:
            self.tick()
        self.q = self.guard.anchor
        return job.error

    def resume(self):
        self.guard.resume()
        self.q = self.guard.anchor

    def _feel(self):
        self._late.append(tensions := self.tensions)
        self.peak = max(self.peak, np.abs(tensions).max())
        noise = self.robot._cells[next(iter(self.robot._cells))].noise
        reading = self.edit(self._late[0] + self._rng.normal(0, noise, len(tensions)))
        if reading is not None:
            self.guard.feel("cells", reading)
