"""The tensions that the statics predict along a move, held against `limits.tension`."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._planning.trajectories.move import Move
from clarke_core._planning.trajectories.spacing import spaced_times
from clarke_core._robot import Array, Robot, encode

# Shares of the limit.
RESERVE = 0.9  # Jogs and random goals keep to it, since the guard hears noisy cells.
_PRECISION = 1e-5  # To which a peak is found.
_ROUNDING = 1e-7

_STEP = 0.2  # rad between the first samples, at most.
_LEAST_SAMPLES = 9
_HALVINGS = 12


def tension_limit(robot: Robot) -> float | None:
    """Return the limit [N] that moves are checked against. The control loop may ask this."""
    return robot.limits.tension if robot.is_elastic and not robot._own else None


@dataclass(frozen=True)
class Overload:
    onset: float  # s up to which the samples of the move keep the limit.
    time: float  # s at which `reason` holds.
    reason: str

    def __str__(self) -> str:
        return f"after {self.time:.3g} s, {self.reason}"


def overload(robot: Robot, move: Move, share: float = 1.0, joints: bool = False) -> Overload | None:
    """Return the highest tension of a move beyond that `share` of the limit, if there is one.

    A tendon that begins beyond it may stay or fall, but not rise. With `joints`, the move is one
    of joint vectors as `equilibrium` takes them.
    """
    if (limit := tension_limit(robot)) is None:
        return None
    shape = robot._model.at_joints if joints else robot._model.shape
    course = (lambda t: encode(robot, move.position(t))) if joints else move.position
    times = np.union1d(
        spaced_times(robot, move._times, course, _STEP),
        np.linspace(0, move.duration, _LEAST_SAMPLES),
    )
    times, tensions = _refined(lambda t: shape(move.position(t)).tensions, times, share * limit)
    # A robot that begins without a shape must be able to leave.
    first = int(np.isfinite(tensions).all(axis=1).argmax())
    times, tensions = times[first:], tensions[first:]
    sizes = np.abs(tensions)
    allowed = np.maximum(np.minimum.accumulate(sizes), share * limit) + _ROUNDING * limit
    if not (is_over := sizes > allowed).any():
        if not len(lost := np.flatnonzero(np.isnan(sizes).any(axis=1))):
            return None
        reason = "the robot would have no stable shape, so its tensions cannot be predicted"
        return Overload(float(times[max(lost[0] - 1, 0)]), float(times[lost[0]]), reason)
    row, joint = np.unravel_index(np.where(is_over, sizes, 0).argmax(), sizes.shape)
    step = int(is_over.any(axis=1).argmax())
    (before, after), own = sizes[step - 1 : step + 1], is_over[step]
    way = ((allowed[step] - before)[own] / (after - before)[own]).min()
    onset = times[step - 1] + way * (times[step] - times[step - 1])
    reason = _says(robot.joint_names[joint], tensions[row, joint], limit)
    return Overload(float(onset), float(times[row]), reason)


def within_tension(robot: Robot, move: Move, joints: bool = False) -> Move:
    """Return `move`, or raise if it has an `overload`."""
    if found := overload(robot, move, joints=joints):
        raise ClarkeError(str(found))
    return move


def spare_tension(robot: Robot, q: Array) -> Array:
    """Return the share of the limit (n, joints) that is left in `q` (n, dof). NaN for no shape."""
    return np.asarray(1 - np.abs(robot._model.shape(q).tensions) / robot.limits.tension)


def overload_at(robot: Robot, q: Array) -> str:
    """Return which tension is beyond the limit in one configuration, if any."""
    if (limit := tension_limit(robot)) is None:
        return ""
    tensions = robot._model.shape(q).tensions
    joint = int(np.abs(tensions).argmax())
    is_over = abs(tensions[joint]) > limit
    return _says(robot.joint_names[joint], tensions[joint], limit) if is_over else ""


def _says(joint: str, tension: float, limit: float) -> str:
    """With as many digits as it takes to tell the two apart."""
    digits = next((n for n in range(3, 9) if float(f"{abs(tension):.{n}g}") > limit), 3)
    force = f"{'pull' if tension > 0 else 'push'} with {float(f'{abs(tension):.{digits}g}'):g} N"
    return f"{joint} would {force}, and limits.tension is {limit:g} N"


def _refined(
    tensions_at: Callable[[Array], Array], times: Array, limit: float
) -> tuple[Array, Array]:
    """Return times, and the tensions (n, joints) then. Each step that may hide a peak is halved."""
    tensions, doubtful = tensions_at(times), np.ones(len(times) - 1, dtype=bool)
    for _ in range(_HALVINGS):
        if not len(steps := np.flatnonzero(doubtful)):
            break
        middles = (times[steps] + times[steps + 1]) / 2
        real, before, after = tensions_at(middles), tensions[steps], tensions[steps + 1]
        times = np.insert(times, steps + 1, middles)
        tensions = np.insert(tensions, steps + 1, real, axis=0)
        bow = np.abs(real - (before + after) / 2)
        most = np.abs([before, real, after]).max(axis=0) + 2 * bow
        peaks = np.fmax(np.fmax.reduce(np.abs(tensions)), limit)
        doubtful[steps] = ((most > peaks) & (bow > _PRECISION * limit)).any(axis=1)
        doubtful = np.insert(doubtful, steps + 1, doubtful[steps])
    return times, tensions
