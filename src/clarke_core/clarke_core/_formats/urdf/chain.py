"""The chain of rigid pieces that stands for the backbone, and its joint values for a shape.

A piece is a chord of the backbone: two hinges aim it, and a slide gives it its length. Three more
hinges turn the last piece of a segment into that segment's end frame. So the chain is no
approximation at the ends of its pieces, whatever made the shape.
"""

import math

import numpy as np

from clarke_core._models import STEPS, Drawing
from clarke_core._models.arcs import Quaternion, Vector, multiply, rotate, to_quaternions
from clarke_core._robot import Robot, Segment


def stems(segment: Segment, prefix: str) -> list[str]:
    """Return the links of a segment's pieces and of its end. Each has joints _x, _y and _z."""
    own = prefix + segment.name
    return [*(f"{own}_link_{i + 1}" for i in range(STEPS)), f"{own}_end"]


def chain_names(robot: Robot, prefix: str = "") -> list[str]:
    """Return the chain's moving joints, from the base to the tip."""
    return [f"{stem}_{a}" for s in robot.segments for stem in stems(s, prefix) for a in "xyz"]


def chain_positions(robot: Robot, drawing: Drawing) -> list[float]:
    """Return the values [rad, m] of those joints that lay the chain along a drawn shape."""
    frames, positions = drawing.frames, []
    # The chain begins at base_link, even where a lab's own model does not.
    chords = np.diff(drawing.line[1:], axis=0, prepend=0.0).reshape(-1, STEPS, 3).tolist()
    ends = to_quaternions(frames[:, -1]).tolist()
    turn: Quaternion = (1.0, 0.0, 0.0, 0.0)
    for segment, own, end in zip(robot.segments, chords, ends, strict=True):
        for chord in own:
            about_x, about_y, turn = _aim(turn, (chord[0], chord[1], chord[2]))
            positions += [about_x, about_y, math.hypot(*chord) - segment.length / STEPS]
        about_x, about_y, turn = _aim(turn, rotate(end, (0.0, 0.0, 1.0)))
        w, _, _, z = multiply(_inverse(turn), end)
        positions += [about_x, about_y, math.remainder(2 * math.atan2(z, w), math.tau)]
        turn = end
    return positions


def _aim(turn: Quaternion, direction: Vector) -> tuple[float, float, Quaternion]:
    """Return the angles about x and then y that put a frame's z on `direction`, and that frame."""
    x, y, z = rotate(_inverse(turn), direction)
    about_x, about_y = math.atan2(-y, z), math.atan2(x, math.hypot(y, z))
    turn = multiply(turn, (math.cos(about_x / 2), math.sin(about_x / 2), 0.0, 0.0))
    turn = multiply(turn, (math.cos(about_y / 2), 0.0, math.sin(about_y / 2), 0.0))
    return about_x, about_y, turn


def _inverse(turn: Quaternion) -> Quaternion:
    return turn[0], -turn[1], -turn[2], -turn[3]
