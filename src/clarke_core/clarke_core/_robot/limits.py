"""The configurations that a robot may take: a disk of bends and two ranges for each segment."""

import math
from collections.abc import Iterator

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._robot.robot import Array, Robot, Segment
from clarke_core._robot.settings import Range

# A configuration exactly at a limit must survive rounding, such as a trip through its joints.
SLACK = 1e-12


def ranges(segment: Segment) -> Iterator[tuple[int, str, Range]]:
    """Yield the index in the segment's coordinates, the name and the range of each extra."""
    for index, name in enumerate(segment.extras, start=2):
        yield index, name, getattr(segment, name)


def check_segment(segment: Segment, coordinates: Array) -> None:
    """Raise unless one segment's finite coordinates are within its limits."""
    bend = math.hypot(coordinates[0], coordinates[1]) / segment.radius
    if bend > segment.max_bend + SLACK:
        raise ClarkeError(
            f"{segment.name} would bend {_degrees(bend, segment.max_bend)} deg, "
            f"and its max_bend is {_degrees(segment.max_bend, bend)} deg"
        )
    for index, name, (low, high) in ranges(segment):
        if not low - SLACK <= coordinates[index] <= high + SLACK:
            scale, unit = (1e3, "mm") if name == "extension" else (math.degrees(1), "deg")
            raise ClarkeError(
                f"{segment.name} would have {name} {coordinates[index] * scale:.6g} {unit}, "
                f"and its range is {low * scale:.6g} to {high * scale:.6g} {unit}"
            )


def check_limits(robot: Robot, q: Array) -> None:
    """Raise unless one finite configuration is within the limits of every segment."""
    for segment, own in zip(robot.segments, robot.coordinate_slices, strict=True):
        check_segment(segment, q[own])


def clamp(robot: Robot, q: Array) -> Array:
    """Return the nearest configurations (..., dof) within the limits."""
    clamped = np.array(q, dtype=float)
    for segment, own in zip(robot.segments, robot.coordinate_slices, strict=True):
        part = clamped[..., own]
        reach = segment.max_bend * segment.radius
        part[..., :2] *= reach / np.maximum(np.hypot(part[..., :1], part[..., 1:2]), reach)
        for index, _, (low, high) in ranges(segment):
            part[..., index] = np.clip(part[..., index], low, high)
    return clamped


def home(robot: Robot) -> Array:
    """Return the straight configuration, with extension and twist as near zero as they may be."""
    return clamp(robot, np.zeros(robot.dof))


def _degrees(angle: float, other: float) -> str:
    """Format an angle with enough digits to tell it from `other`."""
    gap = math.degrees(abs(angle - other))
    return f"{math.degrees(angle):.1f}" if 0.1 < gap < 1e6 else f"{math.degrees(angle):.13g}"
