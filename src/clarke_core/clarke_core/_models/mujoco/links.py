"""The backbone as a chain of rigid links, with a pair of bending hinges between each two."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from clarke_core._models.mujoco.solids import segment_mass
from clarke_core._robot import (
    Array,
    Robot,
    Segment,
    Stiffness,
    as_in_a_cone,
    total_length,
)

_GAUSS = 0.5 - math.sqrt(3) / 6  # A piece bends this far from either of its ends.
_TOLERANCE = 0.006  # Of the robot's length: the estimated error of the tip at `max_bend`.
_PIECES, _FEWEST_PIECES, _MOST_PIECES = 12, 2, 32  # At least of the robot; of a segment.
_MOST_WINDING = 0.4  # rad by which the holes turn along one piece.
_RIGID = Stiffness(math.inf, math.inf, ())
STATIONS = (np.arange(16) + 0.5) / 16  # The fractions of a segment at which estimates look at it.


@dataclass(frozen=True)
class Link:
    """Lengths are in m. Each link has the twist and the drives of its own length."""

    name: str
    segment: int
    start: float  # From the segment's base.
    length: float
    bending: float = 0.0  # The length of backbone whose bend is lumped at the link's start, or 0.
    axial: float = 0.0  # The same for its compression.
    axes: str = ""  # Those of its hinges, in order. The one about z is for torsion.
    stiffness: Stiffness = _RIGID  # Of the backbone that it stands for.


def springs(segment: Segment) -> Stiffness:
    """Return the stiffness at a segment's base. Only a rigid one has none of its own."""
    return segment.stiffness or _RIGID


def softening(segment: Segment, fractions: Array) -> Array:
    """Return (3, fractions): how many times as soft as its base it is in EI, in GJ and in EA."""
    own, end = springs(segment), segment.end
    tapers = (own.bending, end.bending, 4), (own.torsion, end.torsion, 4), (own.axial, end.axial, 2)
    return np.array(
        [
            base / as_in_a_cone(base, far, power, fractions) if base and far else 0 * fractions + 1
            for base, far, power in tapers
        ]
    )


def cut(robot: Robot) -> list[Link]:
    """Return the links from the base to the tip. Each piece bends at its two Gauss points."""
    links = []
    for index, (segment, count) in enumerate(zip(robot.segments, _pieces(robot), strict=True)):
        if segment.rigid:
            links.append(Link(f"{segment.name}_link_0", index, 0.0, segment.length))
            continue
        edges = segment.length * _edges(segment, count)
        pieces = np.diff(edges)
        places = (edges[:-1, None] + pieces[:, None] * [_GAUSS, 1 - _GAUSS]).ravel()
        for i, (start, stop) in enumerate(pairwise([0.0, *places.tolist(), segment.length])):
            piece = float(pieces[(i - 1) // 2]) if i else 0.0
            # Two hinges in a row also twist a little. In this order, those twists cancel.
            axes = ("xyz", "xyz", "yxz", "yxz")[i % 4] if i else "z"
            axial = piece if i % 2 and springs(segment).axial else 0.0
            name, own = f"{segment.name}_link_{i}", _stiffness(segment, start, stop)
            links.append(Link(name, index, start, stop - start, piece / 2, axial, axes, own))
    return links


def _edges(segment: Segment, count: int) -> Array:
    """Return the fractions between `count` pieces. They are shorter where a taper bends more."""
    sums = np.cumsum([0.0, *np.sqrt(softening(segment, STATIONS)[0])])
    return np.interp(np.linspace(0, sums[-1], count + 1), sums, np.linspace(0, 1, len(sums)))


def _stiffness(segment: Segment, start: float, stop: float) -> Stiffness:
    """Return EI at a link's start, GJ over its length, and EA over its first and last point."""
    own, inner = springs(segment), _GAUSS * (stop - start)
    places = np.array([start, start + inner, stop - inner, stop]) / segment.length
    bending, torsion, axial = softening(segment, places)
    return replace(
        own,
        bending=own.bending / bending[0],
        torsion=own.torsion / torsion[1:3].mean(),
        axial=own.axial and own.axial / axial[::3].mean(),
    )


def _pieces(robot: Robot) -> list[int]:
    """Return the fewest pieces of each segment that keep the tip within the tolerance.

    Across a hinge a tendon takes up the sine of the angle. So a bend φ in n hinges is off by up to
    φ³ / 6n², which moves the tip by that times its distance. It is worse where the inner tendon
    has little length left, and where a taper gathers the bend in a few hinges.
    """
    beyond = length = total_length(robot)
    gravity, errors = math.hypot(*(robot.gravity or ())), []
    for index, segment in enumerate(robot.segments):
        # The weight may curve it more than the tendons do: as a beam, or as one that hangs down.
        weight = gravity * (robot.payload + sum(map(segment_mass, robot.segments[index:])))
        load = weight / springs(segment).bending
        bend = max(segment.max_bend, segment.length * min(load * beyond, math.sqrt(2 * load)))
        tightness = min(max(segment.radii, default=0.0) * bend / segment.length, 1.0)
        shares = softening(segment, STATIONS)[0]
        gathering = 0.0 if segment.rigid else np.mean((shares / shares.mean()) ** 2)
        beyond -= segment.length
        # A robot that is bent this far curls up, which brings its tip nearer.
        lever = (segment.length / 2 + 0.6 * beyond) / length
        errors.append(gathering * lever * (1 + tightness**2) * bend**3 / 24)
    roots = np.cbrt(errors)
    needed = roots * math.sqrt(roots.sum() / _TOLERANCE)
    bendable = sum(segment.length for segment in robot.segments if not segment.rigid)
    for_loads = [_PIECES * segment.length / bendable for segment in robot.segments]
    for_windings = [abs(segment.end.turn) / _MOST_WINDING for segment in robot.segments]
    counts = np.ceil(np.maximum(needed, np.maximum(for_loads, for_windings)) - 1e-9)
    return [int(count) for count in np.clip(counts, _FEWEST_PIECES, _MOST_PIECES)]
