"""A first guess for a log without positions near the tip, which believes the file's layout.

It finds how the robot stands in the world, and whether its joints are numbered the other way round.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from clarke_core._estimation.calibration.channels import Channel
from clarke_core._estimation.calibration.first_guess import Guess, nearest_rotation
from clarke_core._estimation.calibration.log import Log
from clarke_core._estimation.calibration.prediction import logged_joints
from clarke_core._models.arcs import base_pose, tilted_toward, to_rotation_vectors
from clarke_core._robot import Array, Robot, encode, total_length

_ROWS = 240
_UPS = [np.array(up) / np.linalg.norm(up) for up in product((0, 1, -1), repeat=3) if any(up)]
_DOUBT = 0.02  # A misfit that the file's own layout is always granted.


def rough_guess(robot: Robot, log: Log) -> Guess:
    """`robot` is an ideal one. The channel that tells most decides."""
    drawn = base_pose(robot.base)
    kinds = ("position", "orientation", "tilt")
    telling = [own for own in log.channels if own.kind in kinds and own.at != 0]
    if not telling:
        return Guess([segment._holes for segment in robot.segments], drawn, np.nan)
    own = max(telling, key=lambda c: (-kinds.index(c.kind), c.at or np.inf))
    few = log.part(own.seen).thinned(_ROWS)
    own, guesses = few.channels[log.channels.index(own)], []
    for hand in (1, -1):
        segments = (replace(s, angles=tuple(hand * a for a in s.angles)) for s in robot.segments)
        built = replace(robot, segments=tuple(segments))
        q = encode(built, logged_joints(built, few.readings))
        frames = built._model.frames(q, [own.at or total_length(robot)])[:, 0]
        for base, misfit in _placings(own, frames, drawn):
            # A mirrored robot that stands on its head turns its disks just alike. The world of
            # an orientation is mostly level, so there the file's base is believed first.
            away = (3 - np.trace(drawn[:3, :3].T @ base[:3, :3])) / 4 * (own.kind == "tilt")
            away += (1 - drawn[:3, 2] @ base[:3, 2]) / 2 * (own.kind != "position")
            doubt = (misfit + _DOUBT) * (1 + away + 0.25 * (hand < 0))
            guesses.append((doubt, Guess([s._holes for s in built.segments], base, np.nan)))
    return min(guesses, key=lambda guess: guess[0])[1]


def _placings(own: Channel, frames: Array, drawn: Array) -> Iterator[tuple[Array, float]]:
    """Yield bases that lay the motion of a disk on the measured one, each with its misfit."""
    base, turns = drawn.copy(), frames[:, :3, :3]
    if own.kind == "position":
        base[:3, :3], misfit = _aligned(frames[:, :3, 3], own.values)
        base[:3, 3] = np.median(own.values - frames[:, :3, 3] @ base[:3, :3].T, axis=0)
        yield base, misfit
    elif own.kind == "orientation":
        base[:3, :3], misfit = _aligned(_swings(turns), _swings(own.values))
        yield base, misfit
    else:
        for up in [drawn[2, :3], *_UPS]:  # In base_link.
            base = drawn.copy()
            base[:3, :3] = tilted_toward(drawn.T, up)[:3, :3].T
            yield base, _aligned(up @ turns, own.values[:, 2])[1]


def _swings(turns: Array) -> Array:
    """Return the turns away from the mean orientation. No mount changes these."""
    return to_rotation_vectors(turns @ nearest_rotation(turns.sum(axis=0)).T)


def _aligned(vectors: Array, measured: Array) -> tuple[Array, float]:
    """Return the best rotation of one cloud onto another of any size, and 1 - their correlation."""
    a, b = vectors - vectors.mean(axis=0), measured - measured.mean(axis=0)
    turn = nearest_rotation(b.T @ a)
    size = max(float(np.linalg.norm(a) * np.linalg.norm(b)), 1e-100)
    return turn, 1 - float(np.sum(a @ turn.T * b)) / size
