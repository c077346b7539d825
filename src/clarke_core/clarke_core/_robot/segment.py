"""A segment as immutable data."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clarke_core._robot.blocks import Block, Disk, Interval
from clarke_core._robot.settings import Range, Stiffness
from clarke_core._robot.vectors import Array, read_only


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
        return tuple(block.kind for block in self._blocks[1:])

    @cached_property
    def dof(self) -> int:
        return sum(len(block.names) for block in self._blocks)

    @cached_property
    def _blocks(self) -> tuple[Block, ...]:
        """Its bend, extension and twist, placed as if it stood alone."""
        name, radius, reach = self.name, self.radius, self.max_bend * self.radius
        names = ("rho_re", "rho_im"), tuple(f"joint_{i + 1}" for i in range(self.joints))
        blocks: list[Block] = [
            Disk(name, "bend", 0, 0, *names, -reach, reach, radius, travel=1.0, swing=1 / radius)
        ]
        for kind, limits, scales in (
            ("extension", self.extension, {"unit": self.length, "travel": 1.0, "shift": 1.0}),
            ("twist", self.twist, {"unit": 1.0, "travel": radius, "swing": 0.5}),
        ):
            if limits is not None:
                first, joint = blocks[-1].coordinates.stop, blocks[-1].joints.stop
                blocks.append(
                    Interval(name, kind, first, joint, (kind,), (kind,), *limits, **scales)
                )
        return tuple(blocks)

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


def body_radius(segment: Segment) -> float:
    """Return the radius [m] of the tube that stands for the segment among obstacles."""
    return segment.body_radius or 1.2 * max(segment.radii)


def heaviest(segment: Segment) -> float:
    """Return the mass [kg] of a cylinder of the densest metal, generously around the segment."""
    radius = max(3 * max(segment.radii), segment.length / 10)
    return 23_000 * math.pi * radius**2 * segment.length
