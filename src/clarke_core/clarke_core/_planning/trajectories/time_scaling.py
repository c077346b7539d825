"""The time that each leg of a spline needs, found by slowing the legs that pass a limit."""

from collections.abc import Callable, Iterator

import numpy as np

from clarke_core._planning.trajectories.bounds import Envelope, piece_slowdown
from clarke_core._planning.trajectories.spline import Knots, spline
from clarke_core._robot import Array

_ROUNDS = 80
_RAMP = 0.75  # Share of the acceleration limit for changes of speed. The spline peaks above it.
_MOST_AT_ONCE = 1.5
_EASE = 1.7  # Times the least time in which the jerk limit lets full acceleration build.
_EASINGS = 8


def attempts(
    knots: Knots,
    limits: Envelope,
    least: Array | None = None,
    pieces: Callable[[Array], Array] | None = None,
) -> Iterator[tuple[Array, Array, Array]]:
    """Yield ever slower spans of at least `least`, their pieces, and how much each is too quick.

    Lengthening one of many short legs would only jolt its neighbours. So the legs share a profile
    of speeds, in which a slow leg has ramps on both sides. `pieces` takes the place of `spline`.
    """
    # Lengths are in units in which the acceleration limit is about 1, by a norm without corners.
    pushes = knots.legs @ limits.rates[1]
    lengths = np.linalg.norm(pushes, axis=1) + 1e-100
    lengths *= (np.abs(pushes).max(axis=1).sum() + 1e-100) / lengths.sum()
    cruise = np.abs(knots.legs @ limits.rates[0]).max(axis=1)
    shortest = cruise if least is None else np.maximum(least, cruise)
    caps = (lengths / shortest) ** 2  # On the square of each leg's mean speed.
    between = lengths[:-1] + lengths[1:]
    ramps = np.clip(np.abs(np.diff(caps)) / between * (least is not None), _RAMP, 1)
    caps = np.where(knots.stops[:-1] | knots.stops[1:], np.minimum(caps, lengths / 2), caps)
    jerk_time = np.abs(limits.rates[2]).max() / np.abs(limits.rates[1]).max()
    for _ in range(_ROUNDS):
        squares = _ramped(caps, ramps * between)
        spans = lengths / np.sqrt(squares)
        if jerk_time:
            amounts, eased = lengths if least is None else least, spans
            # The easing takes its time on the clock of the eased move, which it changes in turn.
            # With given times, following that up would cost ten times the rounds.
            for _ in range(_EASINGS if least is None else 0):
                eased = np.sqrt(eased * _eased(spans, amounts, eased, _EASE * jerk_time))
            spans = _eased(spans, amounts, eased, _EASE * jerk_time)
        spans = np.where(spans > shortest * (1 + 1e-9), spans, shortest)
        coefficients = pieces(spans) if pieces else spline(knots, limits, spans)
        needed = piece_slowdown(limits, coefficients, spans)
        yield spans, coefficients, needed
        # A leg that is much too quick drags its neighbours along, so they wait for the next round.
        excess = np.log(np.maximum(needed, 1))
        guilty = excess > 0.5 * np.maximum(*_sides(np.pad(excess, 1), 2))
        easing = np.where(guilty, np.minimum(1.01 * needed**0.8, _MOST_AT_ONCE), 1) ** 2
        steep = np.abs(np.diff(squares)) > 0.9 * ramps * between
        # A ramp is to blame where it takes a good share of the acceleration, and else the speed.
        on_ramp = np.maximum(*_sides(np.pad(ramps * steep, 1))) > 0.3 * needed**2
        ramps = np.where(steep, ramps / np.maximum(*_sides(np.where(on_ramp, easing, 1))), ramps)
        slower = guilty & ((squares == caps) | ~on_ramp)
        caps = np.where(slower, (lengths / spans) ** 2 / easing, caps)


def _sides(values: Array, apart: int = 1) -> tuple[Array, Array]:
    return values[:-apart], values[apart:]


def _ramped(caps: Array, steps: Array) -> Array:
    """Return the greatest values under `caps` of which neighbours differ by at most `steps`."""
    values, rises = caps.tolist(), steps.tolist()
    for i, rise in enumerate(rises):
        values[i + 1] = min(values[i + 1], values[i] + rise)
    for i in reversed(range(len(rises))):
        values[i] = min(values[i], values[i + 1] + rises[i])
    return np.array(values)


def _eased(spans: Array, amounts: Array, clock: Array, width: float) -> Array:
    """Return longer spans, in which the pace `amounts / spans` takes `width` [s] to any bend.

    That time is measured where the legs take `clock`.
    """
    edges = np.append(0, np.cumsum(clock))
    middles = edges[:-1] + clock / 2
    begins, ends = np.maximum(middles - width / 2, 0), np.minimum(middles + width / 2, edges[-1])
    windows = np.column_stack([edges.searchsorted(begins, "right") - 1, edges.searchsorted(ends)])
    # The mean of the lowest paces nearby is smooth, and nowhere above the pace itself.
    lowest = np.minimum.reduceat(np.append(amounts / spans, np.inf), windows.ravel())[::2]
    progress = np.append(0, np.cumsum(lowest * clock))
    mean = (np.interp(ends, edges, progress) - np.interp(begins, edges, progress)) / (ends - begins)
    # A leg that takes the whole width has time of its own to ease in.
    return np.asarray(np.maximum(np.minimum(amounts / mean, width), spans))
