"""How a goal for the marker is planned: the configuration at its end, or the point that leads."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import TypeVar

import numpy as np

from clarke_core._control.tracking.deviation import largest_correction
from clarke_core._control.tracking.marker import Marker
from clarke_core._errors import ClarkeError
from clarke_core._models import POSITION, IKResult, Tolerance, as_targets
from clarke_core._models.arcs import base_pose, transformed
from clarke_core._planning.trajectories import NUDGE_ROOM, out_of_reach
from clarke_core._robot import Array, Axis, Limits, Robot, clamp, total_length

_DOUBT = 0.15  # Of the length. So far beyond the model's reach, the robot may still reach.
_ROOM = 0.85  # Of each max_bend and axis. At the limit itself, a correction could not go on.
_DETOUR = 3  # Times the shortest way, which that room is worth.
_RATES = ("velocity", "acceleration", "jerk", "twist_velocity", "twist_acceleration")
_Limited = TypeVar("_Limited", Limits, Axis)


def aim(
    marker: Marker, target: Array, start: Array, direction: Array | None, tolerance: Tolerance
) -> Array:
    """Return the configuration near `start` for `target` and `direction`, or raise.

    With a tracker, the model is in doubt, and a position is refused only if it is clearly out of
    reach. An orientation is not measured, so the model must be able to take it.
    """
    robot, best = marker.robot, marker.nearest(target, start, direction, tolerance)
    if robot.tracker and not np.array_equal(clamp(_narrowed(robot), best.q), best.q):
        rival = roomy_solution(marker, target, start, direction, tolerance)
        ways = np.linalg.norm((np.array([rival.q, best.q]) - start) / robot._timed_units, axis=1)
        if rival.success and ways[0] < _DETOUR * ways[1]:
            return rival.q
    doubt = min(_DOUBT * total_length(robot), largest_correction(robot))
    if best.success or (
        best.position_error <= doubt and best.orientation_error < tolerance.orientation
    ):
        return best.q
    if marker.deviation is not None:
        plain = Marker(robot).nearest(target, start, direction, tolerance)
        if plain.success:
            return plain.q
    raise ClarkeError(out_of_reach(best, tolerance))


def aim_via(marker: Marker, via: Array, tolerance: Tolerance) -> Array:
    """Return configurations that put the marker where the robot file does for `via` (n, dof)."""
    targets = as_targets(Marker(marker.robot).poses(via)[:, :3, 3], None)[1]
    pairs = zip(targets, via[:, None], strict=True)
    return np.vstack([marker.solve_locally(POSITION, *pair, tolerance).q for pair in pairs])


def marker_lead(marker: Marker, start: Array) -> Callable[[Array], Array]:
    """Return what gives the marker's places (n, 3) in base_link, for following a path from `start`.

    Of the deviation, only the shift at `start` counts. The body is fitted to the path by the robot
    file, and a marker that moved by another model would pull that body off the path.
    """
    plain, to_base = Marker(marker.robot), np.linalg.inv(base_pose(marker.robot.base))
    shift = (marker.poses(start) - plain.poses(start))[:3, 3]
    return lambda q: transformed(to_base, plain.poses(q)[..., :3, 3] + shift)


def roomy_solution(
    marker: Marker, target: Array, start: Array, direction: Array | None, tolerance: Tolerance
) -> IKResult:
    """Return the nearest solution that keeps away from every max_bend and every axis' ends."""
    inner = Marker(_narrowed(marker.robot), marker.deviation)
    return inner.nearest(target, clamp(inner.robot, start), direction, tolerance)


@lru_cache(maxsize=4)
def unhurried(robot: Robot) -> Robot:
    """Return the robot with lower limits on its rates. Unlike `with_room`, that keeps a speed."""
    return replace(robot, limits=_slowed(robot.limits), stage=tuple(map(_slowed, robot.stage)))


def _slowed(own: _Limited) -> _Limited:
    rates = {name: NUDGE_ROOM * rate for name in _RATES if (rate := getattr(own, name, None))}
    return replace(own, **rates)


@lru_cache(maxsize=4)
def _narrowed(robot: Robot) -> Robot:
    segments = tuple(replace(s, max_bend=_ROOM * s.max_bend) for s in robot.segments)
    ends = np.array([[1 + _ROOM, 1 - _ROOM], [1 - _ROOM, 1 + _ROOM]]) / 2
    stage = tuple(replace(axis, range=tuple(ends @ axis.range)) for axis in robot.stage)
    return replace(robot, segments=segments, stage=stage)
