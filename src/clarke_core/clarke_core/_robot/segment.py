"""A segment as immutable data."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from clarke_core._robot.blocks import Block, Disk, Interval, Planar, Sector
from clarke_core._robot.holes import pulled_planes, span, tells_offset
from clarke_core._robot.settings import End, Range, Stiffness
from clarke_core._robot.vectors import Array, read_only


@dataclass(frozen=True)
class Segment:
    """One segment. Joint i runs at `radii[i]` [m] from the backbone, at `angles[i]` [rad] from x.

    `offsets` [m] are what the joints read when the robot is straight. They belong to the driver's
    side: only the actuator map and the replay of a log apply them. `end` holds what differs at the
    far end, and `through` the radii of its joints in earlier segments, by those segments' names.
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
    rigid: bool = False
    end: End = End()
    through: tuple[tuple[str, tuple[float, ...]], ...] = ()
    home_tension: float | None = None

    @cached_property
    def joints(self) -> int:
        """The number of displacements."""
        return len(self.angles)

    @cached_property
    def radius(self) -> float:
        """The mean joint radius d [m], which scales the bend vector to Clarke coordinates.

        In a taper it is the joints' lever on the whole segment. Without joints it is the body's.
        """
        if not self.joints:
            return body_radius(self)
        return math.fsum(self.radii) / self.joints * self._lever

    @cached_property
    def extras(self) -> tuple[str, ...]:
        """The coordinates beside the bend: `extension` and `twist`, where the segment has them."""
        return tuple(block.kind for block in self._blocks if block.kind != "bend")

    @cached_property
    def dof(self) -> int:
        return sum(len(block.names) for block in self._blocks)

    @cached_property
    def _blocks(self) -> tuple[Block, ...]:
        """Its bend, extension and twist, placed as if it stood alone."""
        blocks = [self._bend_block()] if self.joints else []
        if self.extension is not None:
            names = (f"{self.name}_extension",)
            blocks.append(
                Interval(
                    self.name, "extension", names, names, *self.extension, self.length, shift=1
                )
            )
        if self.twist is not None:
            names = (f"{self.name}_twist",)
            blocks.append(
                Interval(self.name, "twist", names, names, *self.twist, 1.0, self.radius, swing=0.5)
            )
        return in_a_row(blocks)

    def _bend_block(self) -> Block:
        suffixes = ("rho",) if self._bends == 1 else ("rho_re", "rho_im")
        names = tuple(f"{self.name}_{suffix}" for suffix in suffixes)
        joints = tuple(f"{self.name}_joint_{i + 1}" for i in range(self.joints))
        reach, swing = self.max_bend * self.radius, 1 / self.radius
        own = (self.name, "bend", names, joints)
        if self._bends == 1:
            low = -reach if self.push or self._decoder.min() < 0 else 0.0
            return Planar(*own, low, reach, self.radius, swing=swing)
        if not self.push and (planes := pulled_planes(self._holes)):
            return Sector(*own, -reach, reach, self.radius, swing=swing, planes=planes)
        return Disk(*own, -reach, reach, self.radius, swing=swing)

    @cached_property
    def _directions(self) -> Array:
        """(joints, 2): from the backbone to each hole at its base."""
        return read_only(np.stack([np.cos(self.angles), np.sin(self.angles)], axis=1))

    @cached_property
    def _holes(self) -> Array:
        """(joints, 2): x and y of each hole at its base."""
        return read_only(self._directions * np.array(self.radii)[:, None])

    @cached_property
    def _span(self) -> Array:
        """(2, bends): the direction of each bend coordinate."""
        return read_only(span(self._holes))

    @cached_property
    def _bends(self) -> int:
        """How many bend coordinates it has: 2, 1 or 0. They come first."""
        return int(self._span.shape[1])

    @cached_property
    def _bending(self) -> Array:
        """(2, bends): the bend vector from Clarke coordinates."""
        return read_only(self._span / self.radius)

    @cached_property
    def _decoder(self) -> Array:
        """(joints, bends): displacements from Clarke coordinates."""
        return read_only(self._holes @ self._span / (self.radius / self._lever))

    @cached_property
    def _tells_offset(self) -> bool:
        """Whether a displacement that its joints have in common differs from every bend."""
        return tells_offset(self._decoder)

    @cached_property
    def _fit(self) -> Array:
        """(bends + 1, joints): least-squares Clarke coordinates and common offset.

        Where the joints cannot tell an offset from a bend, all is bend, and the last row is zero.
        """
        common = np.full(self.joints, float(self._tells_offset))
        fit = np.linalg.pinv(np.column_stack([self._decoder, common]))
        return read_only(fit)

    @cached_property
    def _encoder(self) -> Array:
        """(bends, joints): Clarke coordinates from displacements."""
        return self._fit[:-1]

    @cached_property
    def _residual(self) -> Array:
        """(joints, joints): the projection onto what no bend and no common offset explains."""
        return read_only(np.eye(self.joints) - self._decoder @ self._encoder - self._fit[-1])

    @cached_property
    def _lever(self) -> float:
        """The displacement that a bend takes, as a share of that without a taper.

        A tendon at radius r bends each place by r over its stiffness, and moves by r times that.
        """
        if not (self.end.radii and self.stiffness):
            return 1.0
        places, weights = np.polynomial.legendre.leggauss(32)
        places = (places + 1) / 2
        radii = 1 + places * (math.fsum(self.end.radii) / math.fsum(self.radii) - 1)
        bends = weights * radii / as_in_a_cone(self.stiffness.bending, self.end.bending, 4, places)
        return float(bends @ radii / bends.sum())


def in_a_row(blocks: list[Block]) -> tuple[Block, ...]:
    """Return the blocks, each placed after the one before."""
    placed, first, joint = [], 0, 0
    for block in blocks:
        placed.append(replace(block, first=first, first_joint=joint))
        first, joint = placed[-1].coordinates.stop, placed[-1].joints.stop
    return tuple(placed)


def as_in_a_cone(base: float, end: float | None, power: int, fractions: Array) -> Array:
    """Return the values at `fractions` of a segment, where their root of that power is linear."""
    return np.asarray(base * (1 + fractions * (((end or base) / base) ** (1 / power) - 1)) ** power)


def body_radii(segment: Segment) -> Range:
    """Return the radius [m] at the base and at the end of the tube that stands for the segment."""
    base = segment.body_radius or 1.2 * max(segment.radii)
    default = segment.body_radius or 1.2 * max(segment.end.radii or segment.radii)
    return base, segment.end.body_radius or default


def body_radius(segment: Segment) -> float:
    """Return the larger of those."""
    return max(body_radii(segment))


def heaviest(segment: Segment) -> float:
    """Return the mass [kg] of a cylinder of the densest metal, generously around the segment."""
    radius = max(3 * max(segment.radii, default=0), 1.5 * body_radius(segment), segment.length / 10)
    return 23_000 * math.pi * radius**2 * segment.length
