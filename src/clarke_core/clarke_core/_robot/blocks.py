"""A configuration is a list of blocks: one for each bend, extension and twist.

Sampling, limits, IK, planning and the guard loop over blocks, and never ask what a segment has.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._robot.settings import Sampling
from clarke_core._robot.vectors import Array

# A configuration exactly at a limit must survive rounding, such as a trip through its joints.
SLACK = 1e-12
# Columns of `Robot._limits`, which holds the blocks as numbers, for compiled code.
FIRST, SIZE, LOW, HIGH, OWNER = range(5)


@dataclass(frozen=True, eq=False)
class Block(ABC):
    """Coordinates that share a limit, and the joints that set them."""

    owner: str  # The segment's name.
    kind: str  # bend, extension or twist.
    first: int  # Its first place in a configuration,
    first_joint: int  # and in a joint vector.
    names: tuple[str, ...]  # Of its coordinates, without the owner's.
    joint_names: tuple[str, ...]
    low: float  # Of each coordinate.
    high: float
    unit: float  # The change of a coordinate that is worth about one radian of bend.
    travel: float  # m of an actuator's way, which a change of 1 is worth.
    # How far a change of 1 moves a point of the body: by `shift` [m], and by `swing` times that
    # point's distance from the segment's middle.
    swing: float = 0.0
    shift: float = 0.0

    @property
    def coordinates(self) -> slice:
        return slice(self.first, self.first + len(self.names))

    @property
    def joints(self) -> slice:
        return slice(self.first_joint, self.first_joint + len(self.joint_names))

    @abstractmethod
    def clamp(self, values: Array) -> Array:
        """Return the nearest of its own coordinates (..., n) within the limit."""

    @abstractmethod
    def check(self, values: Array) -> None:
        """Raise unless its own finite coordinates (n,) are within the limit."""

    @abstractmethod
    def sample(self, settings: Sampling, count: int, rng: np.random.Generator) -> Array:
        """Return random coordinates (count, n) within the limit."""


class Disk(Block):
    """A bend: two Clarke coordinates, whose length is at most `high`."""

    def clamp(self, values: Array) -> Array:
        sizes = np.hypot(values[..., :1], values[..., 1:])
        clamped: Array = values * (self.high / np.maximum(sizes, self.high))
        return clamped

    def check(self, values: Array) -> None:
        bend, most = math.hypot(values[0], values[1]) / self.unit, self.high / self.unit
        if bend > most + SLACK:
            raise ClarkeError(
                f"{self.owner} would bend {_degrees(bend, most)} deg, "
                f"and its max_bend is {_degrees(most, bend)} deg"
            )

    def sample(self, settings: Sampling, count: int, rng: np.random.Generator) -> Array:
        low, high = settings.min_bend * self.unit, self.high
        if settings.distribution == "line":
            sizes = rng.uniform(low, high, count)
        else:
            sizes = np.sqrt(rng.uniform(low**2, high**2, count))
        planes = rng.uniform(-settings.max_plane, settings.max_plane, count)
        return np.stack([sizes * np.cos(planes), sizes * np.sin(planes)], axis=1)


class Interval(Block):
    """One coordinate that is its own joint: a length, or an angle if it has a `swing`."""

    def clamp(self, values: Array) -> Array:
        return np.clip(values, self.low, self.high)

    def check(self, values: Array) -> None:
        if not self.low - SLACK <= values[0] <= self.high + SLACK:
            scale, unit = (math.degrees(1), "deg") if self.swing else (1e3, "mm")
            raise ClarkeError(
                f"{self.owner} would have {self.kind} {values[0] * scale:.6g} {unit}, "
                f"and its range is {self.low * scale:.6g} to {self.high * scale:.6g} {unit}"
            )

    def sample(self, settings: Sampling, count: int, rng: np.random.Generator) -> Array:
        return rng.uniform(self.low, self.high, (count, 1))


def _degrees(angle: float, other: float) -> str:
    """Format an angle with enough digits to tell it from `other`."""
    gap = math.degrees(abs(angle - other))
    return f"{math.degrees(angle):.1f}" if 0.1 < gap < 1e6 else f"{math.degrees(angle):.13g}"
