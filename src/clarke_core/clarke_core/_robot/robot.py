"""A robot as immutable data. `load_robot` is the one place that builds and validates it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from clarke_core._errors import ClarkeError, unknown
from clarke_core._robot.blocks import Block
from clarke_core._robot.segment import Segment
from clarke_core._robot.settings import (
    Base,
    Control,
    Hardware,
    Limits,
    Safety,
    Sampling,
    Simulation,
    Tracker,
)
from clarke_core._robot.vectors import Array

if TYPE_CHECKING:
    from clarke_core._models import Model, RobotModel


@dataclass(frozen=True)
class _OwnModel:
    """Robots are compared and hashed, which a lab's model need not allow."""

    model: "Model" = field(compare=False)
    identity: int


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
    _own: _OwnModel | None = field(default=None, repr=False)

    @property
    def model(self) -> "Model":
        """What turns a configuration into a shape: a lab's own, or else the file's."""
        return self._own.model if self._own else self._model

    def with_model(self, model: "Model") -> "Robot":
        """Return this robot with a lab's own `Model`, which then stands behind every answer."""
        from clarke_core._models import as_model

        return replace(self, _own=_OwnModel(as_model(model), id(model)))

    @cached_property
    def _model(self) -> "RobotModel":
        """The model as the core asks it. Models are built on robots, hence the late import."""
        from clarke_core._models import choose_model

        return choose_model(self)

    @cached_property
    def is_elastic(self) -> bool:
        """Whether the segments have a `stiffness`. Either all have one, or none."""
        return self.segments[0].stiffness is not None

    @cached_property
    def ideal(self) -> "Robot":
        """The same robot with constant curvature: without mechanics, and without an own model."""
        segments = tuple(
            replace(s, stiffness=None, mass=None, rest_bend=(0.0, 0.0), correction=())
            for s in self.segments
        )
        return replace(self, segments=segments, gravity=None, payload=0.0, _own=None)

    @cached_property
    def dof(self) -> int:
        """The length of a configuration."""
        return sum(segment.dof for segment in self.segments)

    @cached_property
    def coordinate_names(self) -> tuple[str, ...]:
        """The entries of a configuration."""
        return tuple(f"{block.owner}_{name}" for block in self._blocks for name in block.names)

    @cached_property
    def joint_names(self) -> tuple[str, ...]:
        """The entries of a joint vector."""
        return tuple(f"{b.owner}_{name}" for b in self._blocks for name in b.joint_names)

    @cached_property
    def coordinate_slices(self) -> tuple[slice, ...]:
        """Each segment's part of a configuration."""
        return _slices([s.dof for s in self.segments])

    @cached_property
    def joint_slices(self) -> tuple[slice, ...]:
        """Each segment's part of a joint vector."""
        return _slices([s._blocks[-1].joints.stop for s in self.segments])

    @cached_property
    def _memo(self) -> dict[object, Any]:
        """What other folders have derived from this robot. A hash of it would take longer."""
        return {}

    @cached_property
    def _blocks(self) -> tuple[Block, ...]:
        """The blocks of a configuration, in order."""
        places = zip(self.segments, self.coordinate_slices, self.joint_slices, strict=True)
        return tuple(
            replace(b, first=b.first + own.start, first_joint=b.first_joint + joints.start)
            for segment, own, joints in places
            for b in segment._blocks
        )

    @cached_property
    def _limits(self) -> Array:
        """The blocks as numbers. `blocks.py` names the columns."""
        owners = list(dict.fromkeys(block.owner for block in self._blocks))
        rows = [(b.first, len(b.names), b.low, b.high, owners.index(b.owner)) for b in self._blocks]
        return np.array(rows, dtype=float)

    @cached_property
    def _units(self) -> Array:
        """The change of each coordinate (dof,) that is worth about one radian."""
        return np.array([block.unit for block in self._blocks for _ in block.names])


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


def correction_terms(segments: int) -> int:
    """Return how many terms a `correction` weighs: each bend component, and each product of two."""
    return 2 * segments + segments * (2 * segments + 1)
