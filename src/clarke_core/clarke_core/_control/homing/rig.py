"""The motors and sensors as a procedure sees them, and the few motions that it is made of."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field

import numpy as np

from clarke_core._robot import Array, Robot, actuation, springs, tendon_actuators

Ticks = Iterator[None]  # It sets `Rig.position`, and yields once for each tick.
_STIFF = 2e4  # N/m. Speeds allow for such tendons where the file has no stiffness.


@dataclass(eq=False)
class Rig:
    """The guard updates what is sensed before each tick. Positions are actuator vectors."""

    robot: Robot
    low: Array  # The travel,
    high: Array
    is_given: Array  # and whether the robot file states it.
    lag: float  # The actuators' time constant.
    position: Array  # The command. It is replaced, never changed.
    expected: Array  # Where the commands have taken healthy actuators.
    measured: Array | None  # None while stale.
    tensions: Array  # The newest (tendons,). NaN without a cell that works.
    switches: dict[str, bool] = field(default_factory=dict)  # Those that were heard lately.

    def __post_init__(self) -> None:
        self.rate, self.actuators = self.robot.control.rate, actuation(self.robot)
        self.tendons, self.pull = tendon_actuators(self.robot)
        # Of the coordinates (dof,).
        self.is_bend = np.array([b.kind == "bend" for b in self.robot._blocks for _ in b.names])
        cells = self.robot._cells.values()
        self.period = max((1 / cell.rate for cell in cells), default=0.0)
        # From a tension to its reading. A driver's link adds some that no file tells.
        self.delay = max((cell.delay for cell in cells), default=0.0) + self.period + 0.05

    @property
    def wound(self) -> Array:
        """The command of each tendon (tendons,), counted so that more pulls more."""
        return np.asarray(self.pull * self.position[self.tendons])

    def winding(self, wound: Array) -> Array:
        """Return the command in which the tendons are at `wound`."""
        position = self.position.copy()
        position[self.tendons] = self.pull * wound
        return position

    def wound_limits(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Return a travel as `wound` counts it, widened to where the tendons are."""
        least, most = np.sort(self.pull * np.array([low, high])[:, self.tendons], axis=0)
        return np.minimum(least, self.wound), np.maximum(most, self.wound)

    def safe_speeds(self, room: Array) -> Array:
        """Return the speeds (tendons,) at which tensions rise by `room` before a reading tells."""
        stiffness = springs(self.robot) if self.robot.is_elastic else _STIFF
        return np.asarray(room / (stiffness * (self.lag + self.delay)))

    def wait(self, seconds: float) -> Ticks:
        for _ in range(math.ceil(seconds * self.rate)):
            yield

    def glide(self, target: Array, speed: Array | float) -> Ticks:
        """Move from rest to rest, at up to `speed` and within the limit of acceleration."""
        start, way = self.position, np.abs(target - self.position)
        # The cubic's peaks are 1.5 way / T and 6 way / T².
        seconds = np.maximum(1.5 * way / speed, np.sqrt(6 * way / self.actuators.acceleration))
        ticks = math.ceil(seconds.max() * self.rate)
        for tick in range(1, ticks + 1):
            share = tick / ticks
            self.position = target - (target - start) * (1 - share**2 * (3 - 2 * share))
            yield

    def weigh(self, readings: int) -> Generator[None, None, Array]:
        """Let the robot settle, and return the mean of so many readings of each tension."""
        yield from self.wait(2 * self.lag + self.delay)
        seen = [self.tensions]
        for _ in self.wait((readings - 1) * self.period):
            yield
            seen.append(self.tensions)
        return np.asarray(np.mean(seen, axis=0))
