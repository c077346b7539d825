"""Stretches of a segment as solid cones, with their masses and inertias."""

import math
from dataclasses import dataclass

from clarke_core._robot import Robot, Segment, body_radii

ASSUMED_DENSITY = 250.0  # kg/m³, of what the joints enclose, or of a body without joints.
LEAST_MASS, LEAST_INERTIA = 1e-10, 1e-14  # MuJoCo refuses a moving body that has none.


@dataclass(frozen=True)
class Solid:
    """A cone along z, of even density."""

    mass: float = 0.0
    radius: float = 0.0  # At its base.
    length: float = 0.0
    taper: float = 1.0  # The radius at its end, over that.

    @property
    def middle(self) -> float:
        """The height [m] of its centre of mass."""
        t = self.taper
        return self.length * ((1 + 2 * t + 3 * t**2) / (4 * _powers(t, 2)))

    @property
    def moments(self) -> tuple[float, float]:
        """Its moments [kg m²] about that point: across its axis, and along it."""
        t, volume = self.taper, _powers(self.taper, 2)
        square = self.radius**2 * (3 * _powers(t, 4) / (5 * volume))
        spread = self.length**2 * (9 * (1 + 4 * t + 10 * t**2 + 4 * t**3 + t**4) / (20 * volume**2))
        across, along = self.mass * (3 * square + spread) / 12, self.mass * square / 2
        return max(across, LEAST_INERTIA), max(along, LEAST_INERTIA)


def stretch(segment: Segment, start: float, length: float) -> Solid:
    """Return `length` [m] of a segment from `start` on. It reaches to the joints, if it has any."""
    low, high = (body_at(segment, place) / body_at(segment, 0) for place in (start, start + length))
    share = low**2 * _powers(high / low, 2) / _powers(_taper(segment), 2)
    mass = segment_mass(segment) * length / segment.length * share
    return Solid(mass, _core(segment) * low, length, high / low)


def segment_mass(segment: Segment) -> float:
    """Return the file's mass [kg], or else an assumed one."""
    if segment.mass is not None:
        return segment.mass
    cylinder = ASSUMED_DENSITY * math.pi * _core(segment) ** 2 * segment.length
    return cylinder * (_powers(_taper(segment), 2) / 3)


def body_at(segment: Segment, place: float) -> float:
    """Return the body's radius [m] at `place` [m] from the segment's base."""
    base, end = body_radii(segment)
    return base + (end - base) * place / segment.length


def widest(robot: Robot) -> float:
    """Return the largest radius [m] of a joint, or of a body that has none."""
    return max(max(segment.radii, default=segment.radius) for segment in robot.segments)


def _core(segment: Segment) -> float:
    return math.fsum(segment.radii) / segment.joints if segment.joints else body_at(segment, 0)


def _taper(segment: Segment) -> float:
    base, end = body_radii(segment)
    return end / base


def _powers(value: float, highest: int) -> float:
    return sum(value**power for power in range(highest + 1))
