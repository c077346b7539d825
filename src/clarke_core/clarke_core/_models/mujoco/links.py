"""The backbone as a chain of rigid links, with a pair of bending hinges between each two."""

import math
from dataclasses import dataclass

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._models.mujoco.solids import segment_mass
from clarke_core._robot import Robot, Segment, Stiffness, check_robot, total_length

_GAUSS = 0.5 - math.sqrt(3) / 6  # A piece bends this far from either of its ends.
_TOLERANCE = 0.006  # Of the robot's length: the estimated error of the tip at `max_bend`.
_PIECES, _FEWEST_PIECES, _MOST_PIECES = 12, 2, 32  # At least of the robot; of a segment.


@dataclass(frozen=True)
class Link:
    """Lengths are in m. Each link has the twist and the drives of its own length."""

    name: str
    segment: int
    length: float
    bending: float  # The length of backbone whose bend is lumped at the link's start, or 0.
    axial: float  # The same for its compression.
    axes: str  # The order of its bending hinges.


def check_elastic(robot: Robot) -> None:
    check_robot(robot)
    if not robot.is_elastic:
        raise ClarkeError(
            "segments[0].stiffness is missing, but a MuJoCo model needs it: see docs/mechanics.md"
        )


def springs(segment: Segment) -> Stiffness:
    assert segment.stiffness is not None, "check_elastic comes first"
    return segment.stiffness


def passed(robot: Robot, index: int) -> range:
    """Return the segments through which the joints of segment `index` run."""
    return range(0 if robot.routing == "coupled" else index, index + 1)


def cut(robot: Robot) -> list[Link]:
    """Return the links from the base to the tip. Each piece bends at its two Gauss points."""
    links = []
    for index, (segment, count) in enumerate(zip(robot.segments, _pieces(robot), strict=True)):
        piece = segment.length / count
        places = piece * (np.arange(count)[:, None] + [_GAUSS, 1 - _GAUSS]).ravel()
        for i, length in enumerate(np.diff([0.0, *places, segment.length]).tolist()):
            # Two hinges in a row also twist a little. In this order, those twists cancel.
            axes = ("xy", "xy", "yx", "yx")[i % 4] if i else ""
            axial = piece if i % 2 and springs(segment).axial else 0.0
            name = f"{segment.name}_link_{i}"
            links.append(Link(name, index, length, piece / 2 if i else 0.0, axial, axes))
    return links


def _pieces(robot: Robot) -> list[int]:
    """Return the fewest pieces of each segment that keep the tip within the tolerance.

    Across a hinge a tendon takes up the sine of the angle. So a bend φ in n hinges is off by up to
    φ³ / 6n², which moves the tip by that times its distance. It is worse where the inner tendon
    has little length left.
    """
    beyond = length = total_length(robot)
    gravity, errors = math.hypot(*(robot.gravity or ())), []
    for index, segment in enumerate(robot.segments):
        # The weight may curve it more than the tendons do: as a beam, or as one that hangs down.
        weight = gravity * (robot.payload + sum(map(segment_mass, robot.segments[index:])))
        load = weight / springs(segment).bending
        bend = max(segment.max_bend, segment.length * min(load * beyond, math.sqrt(2 * load)))
        tightness = min(max(segment.radii) * bend / segment.length, 1.0)
        beyond -= segment.length
        # A robot that is bent this far curls up, which brings its tip nearer.
        lever = (segment.length / 2 + 0.6 * beyond) / length
        errors.append(lever * (1 + tightness**2) * bend**3 / 24)
    roots = np.cbrt(errors)
    needed = roots * math.sqrt(roots.sum() / _TOLERANCE)
    for_loads = [_PIECES * segment.length / length for segment in robot.segments]
    counts = np.ceil(np.maximum(needed, for_loads) - 1e-9)
    return [int(count) for count in np.clip(counts, _FEWEST_PIECES, _MOST_PIECES)]
