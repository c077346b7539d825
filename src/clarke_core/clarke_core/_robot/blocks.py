"""A configuration is a list of blocks: one for each axis of the stage, bend, extension and twist.

Sampling, limits, IK, planning and the guard loop over blocks, and never ask what a segment has.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._robot.settings import Range, Sampling
from clarke_core._robot.vectors import Array

# A configuration exactly at a limit must survive rounding, such as a trip through its joints.
SLACK = 1e-12
# Columns of `Robot._limits`, which holds the blocks as numbers, for compiled code. The planes of a
# bend are those within SPREAD [rad] of MIDDLE.
FIRST, SIZE, LOW, HIGH, OWNER, MIDDLE, SPREAD, PERIOD = range(8)

# A matrix (2, n) and a centre (2,). Within a bound, |matrix @ coordinates − centre| is at most 1.
Bound = tuple[Array, Array]


@dataclass(frozen=True, eq=False)
class Block(ABC):
    """Coordinates that share a limit, and the joints that set them. The limit is convex."""

    owner: str  # The name of its segment or axis.
    kind: str  # slide, turn, bend, extension or twist.
    names: tuple[str, ...]  # Of its coordinates.
    joint_names: tuple[str, ...]
    low: float  # Of each coordinate.
    high: float
    unit: float  # The change of a coordinate that is worth about one radian of bend.
    travel: float = 1.0  # m of an actuator's way, which a change of 1 is worth.
    # How far a change of 1 moves a point of the body: by `shift` [m], and by `swing` times that
    # point's distance from the segment's middle, or from the axis.
    swing: float = 0.0
    shift: float = 0.0
    velocity: float | None = None  # The limits of its actuator, where it has its own.
    acceleration: float | None = None
    period: float = 0.0  # A change after which the robot has the same shape again, if any.
    planes: Range = (-math.pi, math.pi)  # From x, of a bend with two coordinates.
    first: int = 0  # Its first place in a configuration,
    first_joint: int = 0  # and in a joint vector.

    @property
    def coordinates(self) -> slice:
        return slice(self.first, self.first + len(self.names))

    @property
    def joints(self) -> slice:
        return slice(self.first_joint, self.first_joint + len(self.joint_names))

    @property
    def is_axis(self) -> bool:
        """Whether it belongs to the stage. All others belong to a segment."""
        return self.kind in ("slide", "turn")

    @property
    def is_angle(self) -> bool:
        """Whether its coordinates and joints are in rad. All others are in m."""
        return self.kind in ("turn", "twist")

    @property
    def shown_unit(self) -> tuple[str, float]:
        """The unit in which people read its coordinates and joints, and the factor from SI."""
        return ("deg", math.degrees(1)) if self.is_angle else ("mm", 1e3)

    @property
    def middle(self) -> Array:
        """Coordinates (n,) that are far from the limit."""
        return np.full(len(self.names), (self.low + self.high) / 2)

    @cached_property
    def is_one_sided(self) -> bool:
        """Whether it is a bend that is at a limit when straight."""
        return self.kind == "bend" and bool(self.middle.any())

    @property
    @abstractmethod
    def bounds(self) -> list[Bound]:
        """The limit as bounds, all of which must be kept."""

    @abstractmethod
    def furthest(self, directions: Array) -> Array:
        """Return the coordinates (..., n) within the limit that go furthest in each direction."""

    @abstractmethod
    def clamp(self, values: Array) -> Array:
        """Return the nearest of its own coordinates (..., n) within the limit."""

    @abstractmethod
    def check(self, values: Array) -> None:
        """Raise unless its own finite coordinates (n,) are within the limit."""

    @abstractmethod
    def sample(self, settings: Sampling, count: int, rng: np.random.Generator) -> Array:
        """Return random coordinates (count, n) within the limit."""

    def limit(self, outward: Array) -> str:
        """Name the limit that is met in a direction (n,) of its coordinates."""
        if self.kind != "bend":
            return f"{self.kind} limit"
        can_pull = self.furthest(outward) @ outward > 0.999 * self.high * np.linalg.norm(outward)
        return "max_bend" if can_pull else "limit: no tendon pulls that way"

    def _check_bend(self, size: float) -> None:
        bend, most = size / self.unit, self.high / self.unit
        if bend > most + SLACK:
            raise ClarkeError(
                f"{self.owner} would bend {_degrees(bend, most)} deg, "
                f"and its max_bend is {_degrees(most, bend)} deg"
            )


class Disk(Block):
    """A bend: two Clarke coordinates, whose length is at most `high`."""

    @property
    def bounds(self) -> list[Bound]:
        return [(np.eye(2) / self.high, np.zeros(2))]

    def furthest(self, directions: Array) -> Array:
        sizes = np.hypot(directions[..., :1], directions[..., 1:])
        return np.asarray(directions * (self.high / np.maximum(sizes, 1e-300)))

    def clamp(self, values: Array) -> Array:
        sizes = np.hypot(values[..., :1], values[..., 1:])
        clamped: Array = values * (self.high / np.maximum(sizes, self.high))
        return clamped

    def check(self, values: Array) -> None:
        self._check_bend(math.hypot(values[0], values[1]))

    def sample(self, settings: Sampling, count: int, rng: np.random.Generator) -> Array:
        low, high = settings.min_bend * self.unit, self.high
        if settings.distribution == "line":
            sizes = rng.uniform(low, high, count)
        else:
            sizes = np.sqrt(rng.uniform(low**2, high**2, count))
        planes = rng.uniform(*self._sampled_planes(settings), count)
        return np.stack([sizes * np.cos(planes), sizes * np.sin(planes)], axis=1)

    def _sampled_planes(self, settings: Sampling) -> Range:
        return -settings.max_plane, settings.max_plane


class Sector(Disk):
    """The bends that tendons on one side can pull: those between two `planes`, under π apart."""

    @property
    def middle(self) -> Array:
        return super().furthest(self._edges.sum(axis=0)) / 2

    @property
    def bounds(self) -> list[Bound]:
        (a, b), (c, d) = self._edges
        sides = [np.array([inward, (0.0, 0.0)]) * 2 / self.high for inward in ((-b, a), (d, -c))]
        return [*super().bounds, *((side, np.array([1.0, 0.0])) for side in sides)]

    def furthest(self, directions: Array) -> Array:
        inside = self._inside(directions)
        return super().furthest(inside)

    def clamp(self, values: Array) -> Array:
        return super().clamp(self._inside(values))

    def check(self, values: Array) -> None:
        super().check(values)
        if math.dist(values, self._inside(values)) > SLACK * self.unit:
            plane = math.degrees(math.atan2(values[1], values[0]))
            low, high = np.degrees(self.planes)
            raise ClarkeError(
                f"{self.owner} would bend toward {plane:.6g} deg from x, "
                f"and its tendons pull only from {low:.6g} to {high:.6g} deg"
            )

    def _sampled_planes(self, settings: Sampling) -> Range:
        return self.planes

    @property
    def _edges(self) -> Array:
        return np.column_stack([np.cos(self.planes), np.sin(self.planes)])

    def _inside(self, values: Array) -> Array:
        """Return the nearest points (..., 2) between the planes."""
        edges = self._edges
        is_inside = (values @ np.linalg.inv(edges) >= 0).all(axis=-1, keepdims=True)
        along = values @ edges.T
        on_edge = edges[along.argmax(axis=-1)] * np.maximum(along.max(axis=-1, keepdims=True), 0)
        return np.where(is_inside, values, on_edge)


class Interval(Block):
    """One coordinate that is its own joint."""

    @property
    def bounds(self) -> list[Bound]:
        half = (self.high - self.low) / 2
        scale = 1 / half if half else 0.0
        return [(np.array([[scale], [0.0]]), np.array([(self.low + half) * scale, 0.0]))]

    def furthest(self, directions: Array) -> Array:
        return np.where(directions > 0, self.high, self.low)

    def clamp(self, values: Array) -> Array:
        return np.clip(values, self.low, self.high)

    def check(self, values: Array) -> None:
        if not self.low - SLACK <= values[0] <= self.high + SLACK:
            unit, scale = self.shown_unit
            verb = "be at" if self.is_axis else f"have {self.kind}"
            raise ClarkeError(
                f"{self.owner} would {verb} {values[0] * scale:.6g} {unit}, "
                f"and its range is {self.low * scale:.6g} to {self.high * scale:.6g} {unit}"
            )

    def sample(self, settings: Sampling, count: int, rng: np.random.Generator) -> Array:
        return rng.uniform(self.low, self.high, (count, 1))


class Planar(Interval):
    """A bend in one plane: one Clarke coordinate. `low` is 0 if nothing can pull it back."""

    def check(self, values: Array) -> None:
        self._check_bend(abs(values[0]))
        if values[0] < self.low - SLACK * self.unit:
            raise ClarkeError(
                f"{self.owner} would bend {math.degrees(-values[0] / self.unit):.6g} deg "
                "away from its first tendon, and it has none on the other side"
            )

    def sample(self, settings: Sampling, count: int, rng: np.random.Generator) -> Array:
        sizes = rng.uniform(settings.min_bend * self.unit, self.high, (count, 1))
        return sizes * rng.choice([-1, 1], (count, 1)) if self.low else sizes


def _degrees(angle: float, other: float) -> str:
    """Format an angle with enough digits to tell it from `other`."""
    gap = math.degrees(abs(angle - other))
    return f"{math.degrees(angle):.1f}" if 0.1 < gap < 1e6 else f"{math.degrees(angle):.13g}"
