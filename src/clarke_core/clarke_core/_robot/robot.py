"""A robot as immutable data. `load_robot` is the one place that builds and validates it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from clarke_core._errors import ClarkeError, unknown
from clarke_core._robot.blocks import Block
from clarke_core._robot.segment import Segment, body_radii, in_a_row
from clarke_core._robot.sensors import READINGS, TRACKER, Sensor
from clarke_core._robot.settings import (
    Base,
    Control,
    End,
    Hardware,
    Limits,
    Safety,
    Sampling,
    Simulation,
    Tracker,
)
from clarke_core._robot.stage import Axis
from clarke_core._robot.vectors import Array, read_only

if TYPE_CHECKING:
    from clarke_core._models import Model, RobotModel

Part = Segment | Axis  # What has a controller of its own.
EARTH = (0.0, 0.0, -9.81)  # m/s² in the world. A payload weighs by it if the file has no gravity.


@dataclass(frozen=True)
class _OwnModel:
    """Robots are compared and hashed, which a lab's model need not allow."""

    model: "Model" = field(compare=False)
    identity: int


@dataclass(frozen=True)
class Robot:
    """A stage and segments from the base to the tip, and the settings of the robot file."""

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
    stage: tuple[Axis, ...] = ()
    _own: _OwnModel | None = field(default=None, repr=False)
    sensors: tuple[Sensor, ...] = ()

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
        """Whether the segments have a `stiffness`. All but rigid ones have one, or none."""
        return any(segment.stiffness is not None for segment in self.segments)

    @cached_property
    def ideal(self) -> "Robot":
        """The same robot with constant curvature: without mechanics, and without an own model."""
        names = [segment.name for segment in self.segments] * (self.routing == "coupled")
        segments = tuple(_ideal(s, names[:index]) for index, s in enumerate(self.segments))
        return replace(self, segments=segments, gravity=None, payload=0.0, _own=None)

    @cached_property
    def dof(self) -> int:
        """The length of a configuration."""
        return sum(len(block.names) for block in self._blocks)

    @cached_property
    def coordinate_names(self) -> tuple[str, ...]:
        """The entries of a configuration."""
        return tuple(name for block in self._blocks for name in block.names)

    @cached_property
    def joint_names(self) -> tuple[str, ...]:
        """The entries of a joint vector."""
        return tuple(name for block in self._blocks for name in block.joint_names)

    @cached_property
    def coordinate_slices(self) -> tuple[slice, ...]:
        """Each segment's part of a configuration. The stage's coordinates come before them."""
        return _slices([s.dof for s in self.segments], len(self.stage))

    @cached_property
    def joint_slices(self) -> tuple[slice, ...]:
        """Each segment's part of a joint vector."""
        return _slices([s.joints + len(s.extras) for s in self.segments], len(self.stage))

    @cached_property
    def _memo(self) -> dict[object, Any]:
        """What other folders have derived from this robot. A hash of it would take longer."""
        return {}

    @cached_property
    def _blocks(self) -> tuple[Block, ...]:
        """The blocks of a configuration, in order."""
        return in_a_row([block for part, _, _ in self._parts for block in part._blocks])

    @cached_property
    def _parts(self) -> tuple[tuple[Part, slice, slice], ...]:
        """Each axis, and each segment that is driven, with its joints and its coordinates."""
        axes = [(axis, slice(i, i + 1), slice(i, i + 1)) for i, axis in enumerate(self.stage)]
        segments = zip(self.segments, self.joint_slices, self.coordinate_slices, strict=True)
        return (*axes, *(placed for placed in segments if placed[0].dof))

    @cached_property
    def _joint_blocks(self) -> dict[str, Block]:
        """The block of each joint, by the joint's name. It tells what a joint is, and its unit."""
        return {name: block for block in self._blocks for name in block.joint_names}

    @cached_property
    def _is_tendon(self) -> Array:
        """Whether each place of a joint vector (joints,) is a tendon's, a rod's or a chamber's."""
        return read_only(np.array([block.kind == "bend" for block in self._joint_blocks.values()]))

    @cached_property
    def _tendon_names(self) -> tuple[str, ...]:
        """The entries of a reading of tensions."""
        return tuple(name for name, block in self._joint_blocks.items() if block.kind == "bend")

    @cached_property
    def _switched_axes(self) -> tuple[str, ...]:
        """The names of the axes that have a home switch."""
        return tuple(axis.name for axis in self.stage if axis.home_switch is not None)

    @cached_property
    def _sensors(self) -> dict[str, Sensor]:
        """The file's sensors by name, and the tracker, which is one that sees the marker."""
        sensors = {sensor.name: sensor for sensor in self.sensors}
        if self.tracker:
            at, noise = total_length(self), max(self.tracker.noise, 1e-9)
            sensors[TRACKER] = Sensor(TRACKER, "position", at, noise, position=self.marker)
        return sensors

    @cached_property
    def _cells(self) -> dict[str, Sensor]:
        """The sensor of each tendon whose tension is measured, by the tendon's name."""
        cells = (sensor for sensor in self.sensors if sensor.kind == "tension")
        return {name: sensor for sensor in cells for name in self._tendons_of(sensor)}

    def _tendons_of(self, sensor: Sensor) -> tuple[str, ...]:
        """The tendons that have a cell of this tension sensor, in the sensor's order."""
        return sensor.joints or self._tendon_names

    def _is_read_by(self, sensor: Sensor) -> Array:
        """Whether each tendon (tendons,) has a cell of this tension sensor."""
        return np.isin(self._tendon_names, self._tendons_of(sensor))

    def _reading_shape(self, sensor: Sensor) -> tuple[int, ...]:
        return (len(self._tendon_names),) if sensor.kind == "tension" else READINGS[sensor.kind]

    @cached_property
    def _limits(self) -> Array:
        """The blocks as numbers. `blocks.py` names the columns."""
        owners = list(dict.fromkeys(block.owner for block in self._blocks))
        rows = []
        for b in self._blocks:
            planes = sum(b.planes) / 2, (b.planes[1] - b.planes[0]) / 2
            owner = owners.index(b.owner)
            rows.append((b.first, len(b.names), b.low, b.high, owner, *planes, b.period))
        return np.array(rows, dtype=float)

    @cached_property
    def _units(self) -> Array:
        """The change of each coordinate (dof,) that is worth about one radian."""
        return np.array([block.unit for block in self._blocks for _ in block.names])

    @cached_property
    def _weights(self) -> Array:
        """How far a tendon goes [m] in the time that a change of 1 of each coordinate takes."""
        speed, blocks = self.limits.velocity, self._blocks
        return np.array(
            [speed / b.velocity if b.velocity else b.travel for b in blocks for _ in b.names]
        )

    @cached_property
    def _timed_units(self) -> Array:
        """`_units`, where an axis has the change that takes as long as a radian of bend."""
        radii = [block.unit for block in self._blocks if block.kind == "bend"] or [0.01]
        units, axes = self._units.copy(), slice(len(self.stage))
        units[axes] = np.mean(radii) / self._weights[axes]
        return units


def _slices(sizes: list[int], first: int) -> tuple[slice, ...]:
    return tuple(slice(start, stop) for start, stop in pairwise(accumulate(sizes, initial=first)))


def _ideal(segment: Segment, passed: list[str]) -> Segment:
    """A taper keeps its body, and gets the radii with which its coordinates mean the same bend."""
    if segment._lever != 1:  # In the segments that they pass, its joints stay where they are.
        through = dict.fromkeys(passed, segment.radii) | dict(segment.through)
        segment = replace(segment, through=tuple(through.items()))
    if not segment.end.is_uniform:
        (base, end), radii = body_radii(segment), tuple(r * segment._lever for r in segment.radii)
        segment = replace(segment, radii=radii, body_radius=base, end=End(body_radius=end))
    return replace(segment, stiffness=None, mass=None, rest_bend=(0.0, 0.0), correction=())


def total_length(robot: Robot) -> float:
    """Return the length [m] of the unextended backbone."""
    return sum(segment.length for segment in robot.segments)


def longest_lengths(robot: Robot) -> Array:
    """Return each segment's length [m] at its greatest extension."""
    return np.array([s.length + (s.extension or (0, 0))[1] for s in robot.segments])


def farthest_reach(robot: Robot) -> float:
    """Return a distance [m] from base_link that no point of the backbone can pass."""
    slides = sum(axis._blocks[0].shift * max(map(abs, axis.range)) for axis in robot.stage)
    return float(longest_lengths(robot).sum()) + slides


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


def part_index(robot: Robot, name: str) -> int:
    """Return the place in `Robot._parts` of the axis or the driven segment of that name."""
    names = [part.name for part, _, _ in robot._parts]
    if name in names:
        return names.index(name)
    if any(segment.name == name for segment in robot.segments):
        raise ClarkeError(f"{name} has no joints, so nothing drives it")
    raise ClarkeError(unknown("axis or segment" if robot.stage else "segment", name, names))


def correction_terms(segments: int) -> int:
    """Return how many terms a `correction` weighs: each bend component, and each product of two."""
    return 2 * segments + segments * (2 * segments + 1)
