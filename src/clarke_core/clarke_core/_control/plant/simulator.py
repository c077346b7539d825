"""Simulated actuators: a first-order lag with measurement noise, and the faults of real ones."""

from __future__ import annotations  # So that importing this loads no numpy.random.

from collections import deque
from collections.abc import Iterator

import numpy as np

from clarke_core._control.law import decay
from clarke_core._control.plant.lag import Lag
from clarke_core._errors import ClarkeError, unknown
from clarke_core._robot import (
    FAULTS,
    Array,
    Robot,
    actuation,
    generator,
    home_actuators,
    pretensions,
    pushing_tendons,
    tendon_actuators,
    tendon_pairs,
)

_SLACK = 0.003  # m that a slack joint falls short of its actuator.
_DRAWS = 2000  # Random numbers drawn at once: enough to pay, and too few to delay a tick.


class SimulatedActuators:
    """Each tick: `measure`, `send` if there is a command, then `step`.

    The robot begins in the configuration `start`, or at home.
    """

    def __init__(self, robot: Robot, seed: int, start: Array | None = None) -> None:
        self._actuators = actuation(robot)
        self._pairs, self._blocks = tendon_pairs(robot), robot._joint_blocks
        self._settings = robot.simulation
        self._rate = robot.control.rate
        self._noise = _noise(generator(seed, 2), self._settings.noise * self._actuators.scale)
        self._losses = generator(seed, 3)
        self._play = self._settings.backlash / 2 * self._actuators.scale
        self.position = home_actuators(robot, start)
        self._motor = Lag(decay(self._settings.time_constant, self._rate), self.position)
        self._command = self._played = self.position
        self._in_transit = deque([self.position] * self._settings.delay)
        self._tick = 0
        self._due = deque(sorted(self._settings.faults, key=lambda fault: fault.time))
        self._faults: dict[int, str] = {}
        self._silent = False
        # A tendon with a cell fails beyond its encoder, and hangs loose in every shape.
        tendons, pull = tendon_actuators(robot)
        has_cell = np.isin(robot._tendon_names, list(robot._cells))
        self._felt = set(tendons[has_cell & ~pushing_tendons(robot)].tolist())
        bends = sum(2 * s.max_bend * s.radius for s in robot.segments if s.joints)
        self._loose = pull * (_SLACK + np.abs(pretensions(robot)).sum() + bends)

    def inject(self, kind: str, joint: str = "") -> None:
        """Begin a fault. `none` ends them all."""
        if kind not in (*FAULTS, "none"):
            raise ClarkeError(unknown("fault", kind, (*FAULTS, "none")))
        if kind == "none":
            self._faults, self._silent = {}, False
        elif kind == "silent":
            self._silent = True
        elif joint in self._actuators.names:
            if kind == "broken" and self._blocks[joint].is_axis:
                kind = "stuck"  # Nothing pulls a broken axis back.
            self._faults[self._actuators.names.index(joint)] = kind
        else:
            raise ClarkeError(unknown("joint", joint, self._actuators.names))

    def measure(self) -> Array | None:
        noise = next(self._noise)
        if self._silent:
            return None
        measured, pairs = self.position + noise, self._pairs
        for i in self._faults:
            if self._is_loose(i):
                measured[i] = self._played[i] + noise[i]
        # A pair has one encoder, on its motor, which sees no slack or broken tendon.
        return pairs.mirrored(measured, (self._played + noise)[pairs.joints]) if pairs else measured

    def send(self, command: Array) -> None:
        if not self._settings.dropout or self._losses.random() >= self._settings.dropout:
            self._command = command

    def step(self) -> None:
        self._tick += 1
        while self._due and self._due[0].time * self._rate <= self._tick:
            fault = self._due.popleft()
            self.inject(fault.kind, fault.joint)
        self._in_transit.append(self._command)
        before = self._played
        motor = self._motor.step(self._in_transit.popleft())
        if self._settings.backlash:
            self._played = np.minimum(
                np.maximum(self._played, motor - self._play), motor + self._play
            )
        else:
            self._played = motor
        if self._faults:
            self._played = self._with_stuck_pairs(before, self._played)
        self.position = self._with_faults(self._played) if self._faults else self._played

    def _with_stuck_pairs(self, before: Array, healthy: Array) -> Array:
        """A stuck tendon holds its motor, and so its opposite."""
        joints, opposites = self._pairs.joints, self._pairs.opposites
        stuck = [i for i, kind in self._faults.items() if kind == "stuck"]
        is_held = np.isin(joints, stuck) | np.isin(opposites, stuck)
        return self._pairs.mirrored(healthy, np.where(is_held, before[joints], healthy[joints]))

    def _with_faults(self, healthy: Array) -> Array:
        position = healthy.copy()
        for i, kind in self._faults.items():
            slack = healthy[i] - _SLACK * self._actuators.scale[i]
            position[i] = {
                "stuck": self.position[i],
                "slack": slack,
                "broken": self._actuators.straight[i],
            }[kind]
            if self._is_loose(i):
                position[i] = healthy[i] - self._loose
        return position

    def _is_loose(self, index: int) -> bool:
        return index in self._felt and self._faults[index] != "stuck"


def _noise(rng: np.random.Generator, amplitude: Array) -> Iterator[Array]:
    """Yield the noise of one tick after another."""
    while True:
        yield from rng.uniform(-1, 1, (1 + _DRAWS // len(amplitude), len(amplitude))) * amplitude
