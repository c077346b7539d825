"""The chain of rigid pieces that stands for the backbone, and its joint values for a shape.

A piece is a chord of the backbone: two hinges aim it, and a slide gives it its length. Three more
hinges turn the last piece of a segment into that segment's end frame. So the chain is no
approximation at the ends of its pieces, whatever made the shape. The stage's axes come before it,
and a rigid segment has no moving joint.
"""

import math

import numpy as np

from clarke_core._models import STEPS, Drawing
from clarke_core._models.arcs import Quaternion, Vector, multiply, rotate, to_quaternions
from clarke_core._robot import Array, Axis, Robot, Segment


def carriage(axis: Axis, prefix: str) -> str:
    """Return the link that an axis moves, and its joint. The axis's own name is its actuator's."""
    return f"{prefix}{axis.name}_carriage"


def stems(segment: Segment, prefix: str) -> list[str]:
    """Return the links of a segment's pieces and of its end. Each has joints _x, _y and _z."""
    own = prefix + segment.name
    return [*(f"{own}_link_{i + 1}" for i in range(STEPS)), f"{own}_end"]


def chain_names(robot: Robot, prefix: str = "") -> list[str]:
    """Return the chain's moving joints, from the base to the tip."""
    moving = [stem for s in robot.segments if not s.rigid for stem in stems(s, prefix)]
    return [carriage(a, prefix) for a in robot.stage] + [f"{s}_{a}" for s in moving for a in "xyz"]


def chain_positions(robot: Robot, drawing: Drawing) -> list[float]:
    """Return the values [rad, m] of those joints that lay the chain along a drawn shape."""
    frames, positions = _before_rigid(robot, drawing.frames), list(drawing.axes)
    # The pieces begin where the stage ends, even where a lab's own model does not.
    turn, *ends = to_quaternions(np.concatenate([drawing.stage[-1:], frames[:, -1]])).tolist()
    point = drawing.stage[-1, :3, 3]
    for segment, points, end in zip(robot.segments, frames[:, 1:, :3, 3], ends, strict=True):
        if segment.rigid:
            point = point + rotate(turn, (0.0, 0.0, segment.length))
            continue
        for chord in np.diff(points, axis=0, prepend=point[None]).tolist():
            about_x, about_y, turn = _aim(turn, (chord[0], chord[1], chord[2]))
            positions += [about_x, about_y, math.hypot(*chord) - segment.length / STEPS]
        about_x, about_y, turn = _aim(turn, rotate(end, (0.0, 0.0, 1.0)))
        w, _, _, z = multiply(_inverse(turn), end)
        positions += [about_x, about_y, math.remainder(2 * math.atan2(z, w), math.tau)]
        turn, point = end, points[-1]
    return positions


def _before_rigid(robot: Robot, frames: Array) -> Array:
    """A lab's own model may bend a rigid segment. Then the one before it gives way in its place."""
    frames = frames.copy()
    for index in range(len(frames) - 1, 0, -1):
        if (segment := robot.segments[index]).rigid:
            frames[index - 1, -1] = frames[index, -1]
            frames[index - 1, -1, :, 3] -= segment.length * frames[index, -1, :, 2]
    return frames


def _aim(turn: Quaternion, direction: Vector) -> tuple[float, float, Quaternion]:
    """Return the angles about x and then y that put a frame's z on `direction`, and that frame."""
    x, y, z = rotate(_inverse(turn), direction)
    about_x, about_y = math.atan2(-y, z), math.atan2(x, math.hypot(y, z))
    turn = multiply(turn, (math.cos(about_x / 2), math.sin(about_x / 2), 0.0, 0.0))
    turn = multiply(turn, (math.cos(about_y / 2), 0.0, math.sin(about_y / 2), 0.0))
    return about_x, about_y, turn


def _inverse(turn: Quaternion) -> Quaternion:
    return turn[0], -turn[1], -turn[2], -turn[3]
