"""A robot as immutable data. `load_robot` is the one place that builds and validates it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clarke_core._errors import ClarkeError, unknown
from clarke_core._robot.settings import (
    Base,
    Control,
    Hardware,
    Limits,
    Range,
    Safety,
    Sampling,
    Simulation,
    Stiffness,
    Tracker,
)

Array = NDArray[Any]
Flags = NDArray[np.bool_]


def read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array


@dataclass(frozen=True)
class Segment:
    """One segment. Joint i runs at `radii[i]` [m] from the backbone, at `angles[i]` [rad] from x.

    `offsets` [m] are what the joints read when the robot is straight. They belong to the driver's
    side: only the actuator map and the replay of a log apply them.
    """

    name: str
    length: float
    angles: tuple[float, ...]
    radii: tuple[float, ...]
    offsets: tuple[float, ...]
    max_bend: float = math.radians(120)
    extension: Range | None = None
    twist: Range | None = None
    stiffness: Stiffness | None = None
    mass: float | None = None
    push: bool = False
    pretension: float = 0.0
    rest_bend: tuple[float, ...] = (0.0, 0.0)
    correction: tuple[tuple[float, ...], ...] = ()
    body_radius: float | None = None

    @cached_property
    def joints(self) -> int:
        """The number of displacements."""
        return len(self.angles)

    @cached_property
    def radius(self) -> float:
        """The mean joint radius d [m], which scales the bend vector to Clarke coordinates."""
        return math.fsum(self.radii) / self.joints

    @cached_property
    def extras(self) -> tuple[str, ...]:
        """The coordinates beside the bend: `extension` and `twist`, where the segment has them."""
        return tuple(name for name in ("extension", "twist") if getattr(self, name) is not None)

    @cached_property
    def dof(self) -> int:
        return 2 + len(self.extras)

    @cached_property
    def _decoder(self) -> Array:
        """(joints, 2): displacements from Clarke coordinates."""
        directions = np.stack([np.cos(self.angles), np.sin(self.angles)], axis=1)
        return read_only(directions * np.array(self.radii)[:, None] / self.radius)

    @cached_property
    def _fit(self) -> Array:
        """(3, joints): least-squares Clarke coordinates and common offset from displacements."""
        return read_only(np.linalg.pinv(np.column_stack([self._decoder, np.ones(self.joints)])))

    @cached_property
    def _residual(self) -> Array:
        """(joints, joints): the projection onto what no bend and no common offset explains."""
        return read_only(np.eye(self.joints) - self._decoder @ self._fit[:2] - self._fit[2])


@dataclass(frozen=True)
class Robot:
    """Segments from the base to the tip, and the settings of the robot file."""

    segments: tuple[Segment, ...]
    routing: str = "independent"
    actuation: str = "displacements"
    profile: str = "polynomial"
    base: Base = Base()
    marker: tuple[float, ...] = (0.0, 0.0, 0.0)
    limits: Limits = Limits()
    sampling: Sampling = Sampling()
    control: Control = Control()
    simulation: Simulation = Simulation()
    safety: Safety = Safety()
    hardware: Hardware | None = None
    gravity: tuple[float, ...] | None = None
    payload: float = 0.0
    tracker: Tracker | None = None

    @cached_property
    def is_elastic(self) -> bool:
        """Whether the segments have a `stiffness`. Either all have one, or none."""
        return self.segments[0].stiffness is not None

    @cached_property
    def ideal(self) -> "Robot":
        """The same robot without mechanics."""
        segments = tuple(
            replace(s, stiffness=None, mass=None, rest_bend=(0.0, 0.0), correction=())
            for s in self.segments
        )
        return replace(self, segments=segments, gravity=None, payload=0.0)

    @cached_property
    def dof(self) -> int:
        """The length of a configuration."""
        return sum(segment.dof for segment in self.segments)

    @cached_property
    def coordinate_names(self) -> tuple[str, ...]:
        """The entries of a configuration."""
        return tuple(
            f"{s.name}_{name}" for s in self.segments for name in ("rho_re", "rho_im", *s.extras)
        )

    @cached_property
    def joint_names(self) -> tuple[str, ...]:
        """The entries of a joint vector."""
        return tuple(
            f"{s.name}_{name}"
            for s in self.segments
            for name in (*(f"joint_{i + 1}" for i in range(s.joints)), *s.extras)
        )

    @cached_property
    def coordinate_slices(self) -> tuple[slice, ...]:
        """Each segment's part of a configuration."""
        return _slices([s.dof for s in self.segments])

    @cached_property
    def joint_slices(self) -> tuple[slice, ...]:
        """Each segment's part of a joint vector."""
        return _slices([s.joints + len(s.extras) for s in self.segments])

    @cached_property
    def _memo(self) -> dict[object, Any]:
        """What other folders have derived from this robot. A hash of it would take longer."""
        return {}

    @cached_property
    def _table(self) -> Array:
        """The segments as numbers, for the kinematics. `chain.py` names the columns."""
        rows = []
        for s, own in zip(self.segments, self.coordinate_slices, strict=True):
            where = [
                own.start,
                own.start + 2 if s.extension else -1,
                own.stop - 1 if s.twist else -1,
            ]
            limits = [s.max_bend, *(s.extension or (0, 0)), *(s.twist or (0, 0))]
            rows.append([s.length, s.radius, *where, *limits])
        return np.array(rows, dtype=float)


def _slices(sizes: list[int]) -> tuple[slice, ...]:
    return tuple(slice(start, stop) for start, stop in pairwise(accumulate(sizes, initial=0)))


def total_length(robot: Robot) -> float:
    """Return the length [m] of the unextended backbone."""
    return sum(segment.length for segment in robot.segments)


def longest_lengths(robot: Robot) -> Array:
    """Return each segment's length [m] at its greatest extension."""
    return np.array([s.length + (s.extension or (0, 0))[1] for s in robot.segments])


def segment_edges(robot: Robot) -> Array:
    """Return the arc lengths (segments + 1,) of the base and of each segment's end."""
    return np.cumsum([0.0, *(segment.length for segment in robot.segments)])


def weighing_mass(robot: Robot) -> float:
    """Return the mass [kg] of the segments and the payload, or 0 if the file has no gravity."""
    mass = sum(segment.mass or 0.0 for segment in robot.segments) + robot.payload
    return mass if any(robot.gravity or ()) else 0.0


def segment_index(robot: Robot, name: str) -> int:
    names = [segment.name for segment in robot.segments]
    if name not in names:
        raise ClarkeError(unknown("segment", name, names))
    return names.index(name)


def body_radius(segment: Segment) -> float:
    """Return the radius [m] of the tube that stands for the segment among obstacles."""
    return segment.body_radius or 1.2 * max(segment.radii)


def heaviest(segment: Segment) -> float:
    """Return the mass [kg] of a cylinder of the densest metal, generously around the segment."""
    radius = max(3 * max(segment.radii), segment.length / 10)
    return 23_000 * math.pi * radius**2 * segment.length


def correction_terms(segments: int) -> int:
    """Return how many terms a `correction` weighs: each bend component, and each product of two."""
    return 2 * segments + segments * (2 * segments + 1)
