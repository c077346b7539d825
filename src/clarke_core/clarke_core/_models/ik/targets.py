"""What IK is asked for, and what it answers."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._models.arcs import as_arc_lengths, as_rotations, to_quaternions
from clarke_core._models.ik.solver import DIRECTION, LOOK_AT, POSE, POSITION, TOLERANCE
from clarke_core._robot import Array, Robot, as_finite, common_batch, total_length

TOLERANCE_RANGE = (1e-9, 10.0)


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


def result_at(result: IKResult, index: int | tuple[int, ...]) -> IKResult:
    return IKResult(*(np.asarray(part)[index] for part in vars(result).values()))


def is_exact(result: IKResult) -> Array:
    return np.asarray(np.maximum(result.position_error, result.orientation_error) < TOLERANCE)


def as_targets(
    target: ArrayLike, direction: ArrayLike | None, look_at: ArrayLike | None = None
) -> tuple[int, Array]:
    """Return the solver's mode and its targets (..., 7)."""
    values = _as_lengths(target, "target")
    if direction is not None and look_at is not None:
        raise ClarkeError("direction and look_at both say where the tip points: give one of them")
    if values.shape[-2:] == (4, 4):
        if direction is not None or look_at is not None:
            name = "direction" if look_at is None else "look_at"
            raise ClarkeError(f"{name} goes with a position, but target is a full pose")
        if np.abs(values[..., 3, :] - (0, 0, 0, 1)).max(initial=0) > 1e-6:
            raise ClarkeError("target is not a pose: its last row must be 0, 0, 0, 1")
        rotations = as_rotations(values[..., :3, :3], "target")
        return POSE, np.concatenate([values[..., :3, 3], to_quaternions(rotations)], axis=-1)
    if values.shape[-1:] != (3,):
        raise ClarkeError(f"target has shape {values.shape}, but must end in (4, 4) or (3,)")
    if look_at is not None:
        mode, aims = LOOK_AT, _as_lengths(look_at, "look_at", "xyz")
        batch = common_batch(target=values, look_at=aims)
        if np.any(np.linalg.norm(aims - values, axis=-1) < TOLERANCE):
            raise ClarkeError("look_at is the target itself, but must lie ahead of the tip")
    else:
        axes = np.ones(3) if direction is None else as_finite(direction, "direction", "xyz")
        norms = np.linalg.norm(axes, axis=-1, keepdims=True)
        if np.any(norms == 0):
            raise ClarkeError("direction is zero, but it must point somewhere")
        mode, aims = POSITION if direction is None else DIRECTION, axes / norms
        batch = common_batch(target=values, direction=axes)
    targets = np.zeros((*batch, 7))
    targets[..., :3], targets[..., 3:6] = values, aims
    return mode, targets


def with_points(
    robot: Robot, targets: Array, through: Mapping[float, ArrayLike]
) -> tuple[Array, tuple[float, ...]]:
    """Return `targets` with the points of `through` after them, and those points' arc lengths."""
    if not isinstance(through, Mapping):
        raise ClarkeError("through must map arc lengths to points, such as {0.1: [x, y, z]}")
    parts = {"target": targets}
    for place, point in through.items():
        as_arc_lengths([place], total_length(robot))
        parts[f"through[{place}]"] = _as_lengths(point, f"through[{place}]", "xyz")
    batch = common_batch(**parts)
    spread = [np.broadcast_to(part, (*batch, part.shape[-1])) for part in parts.values()]
    return np.concatenate(spread, axis=-1), tuple(map(float, through))


def _as_lengths(values: ArrayLike, what: str, names: str = "") -> Array:
    lengths = as_finite(values, what, names)
    if np.abs(lengths).max(initial=0) > 1e9:
        raise ClarkeError(f"{what} holds {np.abs(lengths).max():g}, but must be within 1e9 m")
    return lengths
