"""Quintics that continue a motion, and the search among them for one that keeps every limit."""

import numpy as np

from clarke_core._planning.trajectories.bounds import (
    ROUNDING,
    Envelope,
    allowed_loads,
    position_loads,
    rate_loads,
)
from clarke_core._planning.trajectories.move import Move, from_pieces, quintics
from clarke_core._robot import Array

SPANS = np.geomspace(1 / 30, 4, 36)  # The durations to try, as shares of a typical one.
_EXACT_CHECKS = 6


def stopping_time(limits: Envelope, state: Array) -> float:
    """Return about how long it takes to bring a state to rest."""
    _, velocity, acceleration = state
    braking = 1.5 * np.abs(velocity @ limits.rates[1]).max()
    easing = 2.5 * np.sqrt(np.abs(velocity @ limits.rates[2]).max())
    easing += 4 * np.abs(acceleration @ limits.rates[2]).max()
    return float(max(braking, easing, 0.1 * np.abs(acceleration @ limits.rates[1]).max(), 1e-6))


def ramps(state: Array, velocity: Array, spans: Array) -> Array:
    """Return a piece for each of `spans`, in which a cubic leads from `state` to `velocity`."""
    t = spans[:, None]
    position = state[0] + (state[1] + velocity) * t / 2 + state[2] * t**2 / 12
    ends = np.stack(np.broadcast_arrays(position, velocity, 0.0), axis=1)
    return quintics(state[None], ends, spans)


def first_feasible(limits: Envelope, coefficients: Array, spans: Array) -> tuple[int, Move] | None:
    """Return the first candidate that keeps every limit, and its index.

    `spans` is (candidates,) or (candidates, pieces), and `coefficients` (..., TERMS, dof) to match.
    """
    if not len(spans):
        return None
    spans = spans.reshape(len(spans), -1)
    coefficients = coefficients.reshape(*spans.shape, *coefficients.shape[-2:])
    (likely,) = np.nonzero(_within(limits, coefficients, spans, exact=False))
    for i in likely[:_EXACT_CHECKS]:
        if _within(limits, coefficients[i : i + 1], spans[i : i + 1], exact=True)[0]:
            return i, from_pieces(spans[i], coefficients[i])
    return None


def inside(limits: Envelope, coefficients: Array, *, exact: bool) -> Array:
    """Tell which pieces stay in the workspace, or as near it as the first one begins."""
    loads = position_loads(limits, coefficients, exact=exact, least=1)
    return np.asarray((loads <= allowed_loads(limits, coefficients[0, 0])).all(axis=1))


def _within(limits: Envelope, coefficients: Array, spans: Array, *, exact: bool) -> Array:
    pieces = coefficients.reshape(-1, *coefficients.shape[2:])
    loads = rate_loads(limits, pieces, spans.ravel(), exact=exact, least=1)
    slow = loads.max(axis=1) <= 1 + ROUNDING
    return np.asarray((slow & inside(limits, pieces, exact=exact)).reshape(spans.shape).all(axis=1))
