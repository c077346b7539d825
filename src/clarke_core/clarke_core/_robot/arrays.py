"""Checks of the arrays that users pass in."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._robot.robot import Robot
from clarke_core._robot.vectors import Array, all_finite


def check_robot(robot: object) -> None:
    if not isinstance(robot, Robot):
        raise ClarkeError(
            f"robot is a {type(robot).__name__}, but it must be a Robot, as from load_robot"
        )


def check_elastic(robot: Robot, user: str) -> None:
    """Raise unless the robot has the stiffness that `user` needs."""
    check_robot(robot)
    if not robot.is_elastic:
        first = next((i for i, segment in enumerate(robot.segments) if not segment.rigid), None)
        if first is None:
            raise ClarkeError(f"every segment is rigid, but {user} needs one that bends")
        raise ClarkeError(
            f"segments[{first}].stiffness is missing, but {user} needs it: see docs/mechanics.md"
        )


def as_floats(values: ArrayLike, what: str) -> Array:
    """Return `values` as float64, without a copy where they already are."""
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "fiub":
            raise TypeError(f"found {array.dtype}")
    except (TypeError, ValueError) as error:
        raise ClarkeError(f"{what} must be a regular array of real numbers: {error}") from None
    return array.astype(np.float64, copy=False)


def as_rows(values: ArrayLike, what: str, names: Sequence[str]) -> Array:
    """Return `values` as floats. `names` label the last axis, and fix its length."""
    array = as_floats(values, what)
    if names and array.shape[-1:] != (len(names),):
        raise ClarkeError(
            f"{what} has shape {array.shape}, but its last axis must hold {len(names)} values, "
            f"{names[0]} to {names[-1]}"
        )
    return array


def as_vector(values: ArrayLike, what: str, names: Sequence[str]) -> Array:
    """The same for exactly one row."""
    array = as_rows(values, what, names)
    if array.ndim != 1:
        raise ClarkeError(f"{what} has shape {array.shape}, but must have shape ({len(names)},)")
    return array


def as_finite(values: ArrayLike, what: str, names: Sequence[str] = ()) -> Array:
    """The same for any number of rows, whose values must be finite."""
    array = as_rows(values, what, names)
    if not all_finite(array):
        index = tuple(int(i) for i in np.argwhere(~np.isfinite(array))[0])
        place = f"{what}{list(index) if index else ''}" + (
            f" ({names[index[-1]]})" if names else ""
        )
        raise ClarkeError(f"{place} is {array[index]}, but it must be finite")
    return array


def as_points(values: ArrayLike, what: str) -> Array:
    """Return one or more finite points (n, 3)."""
    points = as_finite(values, what)
    if points.ndim != 2 or points.shape[1] != 3 or not len(points):
        raise ClarkeError(f"{what} has shape {points.shape}, but must have rows of x, y and z")
    return points


def common_batch(**arrays: Array) -> tuple[int, ...]:
    """Return the batch shape to which arrays with one axis of their own broadcast."""
    batches = {name: array.shape[:-1] for name, array in arrays.items()}
    try:
        return np.broadcast_shapes(*batches.values())
    except ValueError:
        raise ClarkeError(f"the batch shapes must match, but are {batches}") from None


def as_configurations(robot: Robot, q: ArrayLike, what: str = "q") -> Array:
    """Return finite configurations (..., dof). Limits are not checked."""
    return as_finite(q, what, robot.coordinate_names)


def as_configuration(robot: Robot, q: ArrayLike, what: str = "q") -> Array:
    """Return exactly one finite configuration (dof,)."""
    return as_vector(as_configurations(robot, q, what), what, robot.coordinate_names)


def as_joints(robot: Robot, joints: ArrayLike, what: str = "joints") -> Array:
    """Return finite joint vectors (..., joints)."""
    return as_finite(joints, what, robot.joint_names)


def as_duration(seconds: float, what: str = "duration") -> float:
    if not (math.isfinite(seconds) and 0 <= seconds <= 1e6):
        raise ClarkeError(f"{what} is {seconds}, but it must be from 0 to 1e6 s")
    return float(seconds)
