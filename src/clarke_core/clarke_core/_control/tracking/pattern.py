"""The configurations through which a robot is driven for a calibration."""

import math

import numpy as np

from clarke_core._robot import Array, Robot, clamp, home, sample_evenly

POSES_A_SEGMENT = 40
_OUT_AND_BACK = (0.5, 1.0, 0.5)  # Each point is met from both sides, so backlash averages out.
_GOLDEN = math.pi * (3 - math.sqrt(5))  # Planes this far apart never repeat, and spread evenly.


def calibration_pattern(robot: Robot, count: int, reach: float) -> Array:
    """Return `count` configurations, within the share `reach` of every limit, from home to home.

    A third of them move each segment or axis alone, and the rest all, each time out and back.
    """
    centre, parts = home(robot), len(robot._parts)
    strokes = math.ceil((count - 2) / len(_OUT_AND_BACK))
    alone = max(1, round(strokes / 3 / parts))
    ends = list(sample_evenly(robot, strokes, 0))
    for stroke in range(min(alone * parts, strokes)):
        index, turn = divmod(stroke, alone)
        part, _, own = robot._parts[index]
        plane, end = 2 * math.pi * turn / alone + _GOLDEN * index, centre.copy()
        end[own] = ends[stroke][own]
        first = part._blocks[0].coordinates
        end[own][first] = part._blocks[0].furthest(np.array([np.cos(plane), np.sin(plane)])[first])
        ends[stroke] = end
    points = [centre + reach * share * (end - centre) for end in ends for share in _OUT_AND_BACK]
    return clamp(robot, np.array([centre, *points[: count - 2], centre]))
