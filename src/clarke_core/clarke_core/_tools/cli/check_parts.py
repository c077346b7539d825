"""What `clarke check` says of each axis and segment."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from clarke_core._robot import Axis, Robot, Segment, body_radii, total_length

_HASTY = 0.2  # s for an axis' whole range.
_FAR = 50  # Lengths of the robot, for a sliding axis' range.
_FLAT = 12  # Times the lever across the joints' plane. Two holes at 170 deg have that.


def describe_parts(robot: Robot) -> None:
    for axis in robot.stage:
        print(f"  {axis.name}: {_axis(axis)}")
        way = axis.range[1] - axis.range[0]
        unit, meant = ("rad", "deg") if axis.kind == "turn" else ("m", "mm")
        if way < _HASTY * axis.velocity:
            hint = f"a bare number is in {unit}/s, not {meant}/s"
            print(f"  warning: it crosses its range in {way / axis.velocity:.2g} s: {hint}")
        if axis.kind == "slide" and way > _FAR * total_length(robot):
            print(f"  warning: it slides {way:g} m: a bare number is in m, not mm")
    for segment in robot.segments:
        is_tool = segment.rigid and segment is robot.segments[-1]
        print(f"  {segment.name}: {'the tool, ' * is_tool}{', '.join(_segment(segment))}")
        if segment._bends == 2 and np.linalg.cond(segment._directions) > _FLAT:
            hint = "for a planar segment, give them the same or opposite angles"
            print(f"  warning: its joints lie nearly in one plane, and can hardly leave it: {hint}")


def _axis(axis: Axis) -> str:
    unit, scale = axis._blocks[0].shown_unit
    low, high, velocity, acceleration = (
        f"{value * scale:g}" for value in (*axis.range, axis.velocity, axis.acceleration)
    )
    named = [f"{'-' * (v < 0)}{n}" for n, v in zip("xyz", axis.direction, strict=True) if v]
    way = named[0] if len(named) == 1 else "({:.3g}, {:.3g}, {:.3g})".format(*axis.direction)
    return (
        f"{'turns about' if axis.kind == 'turn' else 'slides along'} {way} "
        f"from {low} to {high} {unit}, at {velocity} {unit}/s and {acceleration} {unit}/s²"
    )


def _segment(segment: Segment) -> Iterator[str]:
    if segment._bends == 2:
        yield "type " + ("0", "I", "II", "III")[bool(segment.extension) + 2 * bool(segment.twist)]
    else:
        yield "planar" if segment.joints else "rigid" if segment.rigid else "passive"
    yield f"{segment.length * 1e3:g} mm long"
    if segment.joints:
        yield from _joints(segment)
    if not segment.joints or segment.end.body_radius:
        yield f"a body radius of {_millimetres(body_radii(segment), ' to ')}"
    if segment.extension:
        yield f"extends {_millimetres(segment.extension, ' to ')}"
    if segment.twist:
        yield "twists {:g} to {:g} deg".format(*map(math.degrees, segment.twist))


def _joints(segment: Segment) -> Iterator[str]:
    angles = ", ".join(f"{math.degrees(angle):.4g}" for angle in segment.angles)
    count = f"{segment.joints} joint{'s' * (segment.joints > 1)}"
    yield f"{count} at {angles} deg and {_millimetres(segment.radii)}"
    if segment.end.radii:
        yield f"ending at {_millimetres(segment.end.radii)}"
    if segment.end.turn:
        yield f"wound by {math.degrees(segment.end.turn):g} deg"
    for name, radii in segment.through:
        yield f"at {_millimetres(radii)} in {name}"
    yield f"bends up to {math.degrees(segment.max_bend):g} deg"
    bend = segment._blocks[0]
    if not bend.low:
        yield "only toward its first joint"
    elif bend.planes[1] - bend.planes[0] < math.pi:
        yield "only between the planes at {:.4g} and {:.4g} deg".format(
            *map(math.degrees, bend.planes)
        )


def _millimetres(values: Sequence[float], between: str = ", ") -> str:
    shown = values[:1] if len(set(values)) == 1 else values
    return between.join(f"{value * 1e3:g}" for value in shown) + " mm"
