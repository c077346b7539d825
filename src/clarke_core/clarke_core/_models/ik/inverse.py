"""Inverse kinematics of the whole robot."""

from dataclasses import dataclass
from functools import lru_cache
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._models.arcs import as_rotations, in_threads, to_quaternions
from clarke_core._models.constant_curvature.batches import compiled
from clarke_core._models.ik import solver
from clarke_core._models.rod import tip_model
from clarke_core._robot import Array, Robot, as_configurations, as_finite, sample

TOLERANCE_RANGE = (1e-9, 10.0)
_RESTARTS = 1000
_SLOW_RESTARTS = 100  # Without numba, or for an elastic robot, each can take milliseconds.


@dataclass(frozen=True, eq=False)
class IKResult:
    """`q` has shape (..., dof), and the rest have the shape of the batch.

    `success` means within the tolerances, by default 1 µm and 1 µrad, and within the limits.
    """

    q: Array
    success: Array
    position_error: Array  # m
    orientation_error: Array  # rad


@dataclass(frozen=True)
class Tolerance:
    """By how much the tip may miss a target."""

    position: float  # m
    orientation: float  # rad

    def __post_init__(self) -> None:
        low, high = TOLERANCE_RANGE
        for name, unit in (("position", "m"), ("orientation", "rad")):
            value = getattr(self, name)
            if not (isinstance(value, Real) and low <= float(value) <= high):
                raise ClarkeError(
                    f"{name}_tolerance is {value!r}, but must be from {low:g} to {high:g} {unit}"
                )


def solve_ik(
    robot: Robot,
    target: ArrayLike,
    start: ArrayLike | None = None,
    *,
    direction: ArrayLike | None = None,
    position_tolerance: float = solver.TOLERANCE,
    orientation_tolerance: float = solver.TOLERANCE,
) -> IKResult:
    """This is the public `solve_ik` of `_avoidance`, where there is no scene."""
    mode, targets = as_targets(target, direction)
    starts = np.zeros(robot.dof) if start is None else as_configurations(robot, start, "start")
    tolerance = Tolerance(position_tolerance, orientation_tolerance)
    return _search(robot, mode, targets, starts, tolerance, start is not None, _RESTARTS)


def solve_locally(
    robot: Robot, mode: int, targets: Array, starts: Array, tolerance: Tolerance
) -> IKResult:
    """Descend from each start, without restarts. `mode` and `targets` are from `as_targets`."""
    return _search(robot, mode, targets, starts, tolerance, True, 1)


def _search(
    robot: Robot,
    mode: int,
    targets: Array,
    starts: Array,
    tolerance: Tolerance,
    rivals: bool,
    attempts: int,
) -> IKResult:
    batch = common_batch(target=targets, start=starts)
    bounds = (tolerance.position, tolerance.orientation)
    rows = np.empty((*targets.shape[:-1], 9))
    rows[..., :7], rows[..., 7:] = targets, bounds
    targets, q = (
        np.array(np.broadcast_to(a, (*batch, a.shape[-1])), order="C").reshape(-1, a.shape[-1])
        for a in (rows, starts)
    )
    errors = np.empty((len(q), 2))
    units, seeds = search_space(robot)
    kernel = compiled("solve")
    seeds = seeds[: attempts if kernel and not robot.is_elastic else min(attempts, _SLOW_RESTARTS)]

    def work(part: slice) -> bool:
        model = tip_model(robot) if robot.is_elastic else robot._table
        problem = (model, robot._table, units, seeds, mode, rivals)
        if kernel:
            return kernel(*problem, targets[part], q[part], errors[part])
        with np.errstate(all="ignore"):
            for row in zip(targets[part], q[part], errors[part], strict=True):
                solver.solve(*problem, *row)
        return True

    in_threads(work, len(q), grain=16 if kernel else len(q) + 1)
    errors = errors.reshape(*batch, 2)
    success = (errors[..., 0] < bounds[0]) & (errors[..., 1] < bounds[1])
    return IKResult(q.reshape(*batch, robot.dof), success, errors[..., 0][()], errors[..., 1][()])


def common_batch(**arrays: Array) -> tuple[int, ...]:
    """Return the batch shape to which arrays with one axis of their own broadcast."""
    batches = {name: array.shape[:-1] for name, array in arrays.items()}
    try:
        return np.broadcast_shapes(*batches.values())
    except ValueError:
        raise ClarkeError(f"the batch shapes must match, but are {batches}") from None


@lru_cache(maxsize=16)
def search_space(robot: Robot) -> tuple[Array, Array]:
    """Return the size of about one radian in each coordinate, and the fixed restarts."""
    units = [
        size
        for s in robot.segments
        for size in (s.radius, s.radius, *(s.length if e == "extension" else 1.0 for e in s.extras))
    ]
    seeds = np.empty((_RESTARTS, robot.dof))
    for first, distribution in enumerate(("line", "disk")):
        seeds[first::2] = sample(
            robot, _RESTARTS // 2, first, distribution=distribution, min_bend=0, max_plane=np.pi
        )
    return np.array(units), seeds


def as_targets(target: ArrayLike, direction: ArrayLike | None) -> tuple[int, Array]:
    """Return the solver's mode and its targets (..., 7)."""
    values = as_finite(target, "target")
    if np.abs(values).max(initial=0) > 1e9:
        raise ClarkeError(f"target holds {np.abs(values).max():g}, but must be within 1e9 m")
    if values.shape[-2:] == (4, 4):
        if direction is not None:
            raise ClarkeError("direction goes with a position, but target is a full pose")
        if np.abs(values[..., 3, :] - (0, 0, 0, 1)).max(initial=0) > 1e-6:
            raise ClarkeError("target is not a pose: its last row must be 0, 0, 0, 1")
        rotations = as_rotations(values[..., :3, :3], "target")
        return solver.POSE, np.concatenate([values[..., :3, 3], to_quaternions(rotations)], axis=-1)
    if values.shape[-1:] != (3,):
        raise ClarkeError(f"target has shape {values.shape}, but must end in (4, 4) or (3,)")
    axes = np.ones(3) if direction is None else as_finite(direction, "direction", "xyz")
    norms = np.linalg.norm(axes, axis=-1, keepdims=True)
    if np.any(norms == 0):
        raise ClarkeError("direction is zero, but it must point somewhere")
    targets = np.zeros((*common_batch(target=values, direction=axes), 7))
    targets[..., :3], targets[..., 3:6] = values, axes / norms
    return solver.POSITION if direction is None else solver.DIRECTION, targets
