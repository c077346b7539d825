"""An axis of the stage that carries the robot, as immutable data."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from clarke_core._robot.blocks import Block, Interval
from clarke_core._robot.settings import Range
from clarke_core._robot.vectors import read_only

# Noise, tolerances and default limits are lengths. For them, a turning axis is such a pulley.
PULLEY_RADIUS = 0.01  # m
_SLIDE_UNIT = 0.1  # m, about as far as a radian of bend moves a tip.


@dataclass(frozen=True)
class Axis:
    """It slides along `direction` or turns about it, in the frame that the axis before it leaves.

    In the control loop it is as a segment without tendons that only extends, or only twists.
    """

    name: str
    kind: str  # slide or turn.
    direction: tuple[float, ...]  # A unit vector.
    range: Range  # m or rad
    velocity: float
    acceleration: float
    offset: float = 0.0  # What it reads at 0. As with a segment's, only drivers and logs apply it.
    home_switch: float | None = None  # Its position when that closes.

    dof = 1
    joints = _bends = 0
    _span = read_only(np.zeros((2, 0)))
    _decoder = _encoder = read_only(np.zeros((0, 0)))

    @property
    def extras(self) -> tuple[str, ...]:
        """The field of a message that carries its coordinate."""
        return ("twist",) if self.kind == "turn" else ("extension",)

    @property
    def switch_side(self) -> int:
        """The way to its home switch, -1 or 1. The switch stays closed from there to that end."""
        return 1 if (self.home_switch or 0.0) > sum(self.range) / 2 else -1

    @cached_property
    def _blocks(self) -> tuple[Block, ...]:
        """Its block, placed as if it stood alone."""
        names = (self.name,)
        own = (self.name, self.kind, names, names, *self.range)
        if self.kind == "turn":
            block = Interval(*own, 1.0, PULLEY_RADIUS, swing=1.0, period=2 * math.pi)
        else:
            block = Interval(*own, _SLIDE_UNIT, shift=1.0)
        return (replace(block, velocity=self.velocity, acceleration=self.acceleration),)
