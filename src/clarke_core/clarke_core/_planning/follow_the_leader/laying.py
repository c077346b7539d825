"""The line that a tip lays when it is steered by hand."""

import math
from dataclasses import replace

import numpy as np

from clarke_core._planning.centre_lines import CentreLine, distinct
from clarke_core._planning.follow_the_leader.chain import Chain
from clarke_core._planning.follow_the_leader.track import Track
from clarke_core._robot import Array, Robot, segment_edges

# Shares of the robot's length.
_LEG = 0.005  # Between the line's points.
_BESIDE = 0.03  # What is further from the line has been swung off it.
_BRAKING = 0.3  # Of the way beyond the line's end, by which the tip may be aside as well.


def laid(chain: Chain, came: Track, goes_on: bool) -> Track:
    """Return the track with a line that ends at its last tip, if that has advanced at all.

    A tip that was swung aside has drawn no line for the body to follow. If it `goes_on` from there,
    the part that has swung takes that line's place. Until then, the old line stays.
    """
    tip, line = came.tips[-1], came.line
    if line is None:
        return came
    ahead = (tip - line.at(came.depth)) @ line.heading(came.depth)
    depth = max(came.depth + ahead, 0.0)
    beyond = max(depth - line.length, 0.0)
    is_on_line = math.dist(tip, line.at(depth)) < _BESIDE * chain.length + _BRAKING * beyond
    if not (goes_on or (is_on_line and beyond > _LEG * chain.length)):
        return came
    if is_on_line:
        kept = max(int(line.depths.searchsorted(depth)), 1)
        is_short = kept > 1 and line.depths[kept - 1] - line.depths[kept - 2] < _LEG * chain.length
        is_short |= kept > 1 and depth - line.depths[kept - 1] < _LEG * chain.length / 4
        points = np.vstack([line.points[: kept - is_short], tip])
    else:
        points = _with_body(chain, came.shapes[-1], line, came.depth)
    if not depth or len(points := distinct(points)) < 2:
        return came.with_depth(0.0)
    line = CentreLine(points)
    return replace(came.with_depth(line.length), line=line)


def swinging_part(robot: Robot) -> tuple[float, float]:
    """Return the length [m] from the last bending segment's base to the tip, and its `max_bend`."""
    index = max((i for i, segment in enumerate(robot.segments) if segment._bends), default=0)
    edges = segment_edges(robot)
    return float(edges[-1] - edges[index]), robot.segments[index].max_bend


def _with_body(chain: Chain, q: Array, line: CentreLine, depth: float) -> Array:
    body, swung = CentreLine(distinct(chain.points(q[None])[0])), swinging_part(chain.robot)[0]
    if depth > swung:
        kept = line.between(0.0, depth - swung)
        if math.dist(kept[-1], body.at(body.length - swung)) < _BESIDE * chain.length:
            return np.vstack([kept, body.between(body.length - 0.8 * swung, body.length)])
    return body.between(max(body.length - depth, 0.0), body.length)
