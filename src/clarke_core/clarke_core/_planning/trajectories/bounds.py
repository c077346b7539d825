"""How close polynomial pieces come to a robot's limits."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from clarke_core._errors import ClarkeError, unknown
from clarke_core._planning.trajectories.move import TERMS, Move, derivatives
from clarke_core._robot import PROFILES, Array, Robot, actuation

ROUNDING = 1e-11  # A load may pass 1 by this much: a move that begins at a limit is not beyond it.
_GRID = np.linspace(0, 1, 25)
# Adds up the products of two polynomials' coefficients (TERMS²), by their power.
_BY_POWER = np.eye(2 * TERMS - 1)[:, np.add.outer(range(TERMS), range(TERMS)).ravel()]


@dataclass(frozen=True, eq=False)
class Envelope:
    """The limits as matrices: within them, each product with the coordinates is at most 1."""

    rates: Array  # (3, dof, actuators): for velocity, acceleration and jerk.
    axes: Array  # (2, dof, bounds): the blocks' bounds, whose products count from their `centres`.
    centres: Array  # (2, bounds)
    owners: Array  # (bounds, dof): the coordinates of each bound's block.


def jerk_time(robot: Robot, profile: str) -> float:
    """Return the least time [s] from no acceleration to its limit; 0 if jerk is not limited."""
    if robot.limits.jerk:
        return robot.limits.acceleration / robot.limits.jerk
    return 0.1 if profile == "time_optimal" else 0.0


@lru_cache(maxsize=16)
def envelope(robot: Robot, profile: str) -> Envelope:
    if profile not in PROFILES:
        raise ClarkeError(unknown("profile", profile, PROFILES))
    actuators, ramp = actuation(robot), jerk_time(robot, profile)
    shares = (1 / actuators.velocity, 1 / actuators.acceleration, ramp / actuators.acceleration)
    bounds = [(block.coordinates, *bound) for block in robot._blocks for bound in block.bounds]
    axes, centres = np.zeros((2, robot.dof, len(bounds))), np.zeros((2, len(bounds)))
    owners = np.zeros((len(bounds), robot.dof), dtype=bool)
    for i, (own, matrix, centre) in enumerate(bounds):
        axes[:, own, i], centres[:, i], owners[i, own] = matrix, centre, True
    return Envelope(np.stack([actuators.matrix.T * s for s in shares]), axes, centres, owners)


def rate_loads(
    limits: Envelope, coefficients: Array, spans: Array, *, exact: bool, least: float = 0.0
) -> Array:
    """Return each piece's peak velocity, acceleration and jerk (pieces, 3), over their limits.

    Loads under `least` need not be exact.
    """
    polynomials = derivatives(coefficients, spans)[:, 1:] @ limits.rates
    return np.asarray(_peaks(polynomials, exact, least, only_highest=True).max(axis=-1))


def position_loads(
    limits: Envelope, coefficients: Array, *, exact: bool, least: float = 0.0
) -> Array:
    """The same for each piece's use of every bound of the blocks (pieces, bounds)."""
    x, y = coefficients @ limits.axes[0], coefficients @ limits.axes[1]
    x[:, 0] -= limits.centres[0]
    y[:, 0] -= limits.centres[1]
    products = x[:, None] * x[:, :, None] + y[:, None] * y[:, :, None]
    squares = _BY_POWER @ products.reshape(len(x), TERMS**2, x.shape[-1])
    return np.asarray(np.sqrt(_peaks(squares, exact, least**2)))


def loads_at(limits: Envelope, q: Array) -> Array:
    """Return the use (..., bounds) that configurations (..., dof) make of every bound."""
    return np.asarray(
        np.hypot(*(q @ a - c for a, c in zip(limits.axes, limits.centres, strict=True)))
    )


def allowed_loads(limits: Envelope, start: Array) -> Array:
    """Return the most that `position_loads` may be: a robot found beyond a limit may come back."""
    loads = loads_at(limits, start)
    # Rounding alone must not widen a limit, or it would creep from one move to the next.
    return np.where(loads > 1 + 2 * ROUNDING, loads, 1.0) + ROUNDING


def slowdown(limits: Envelope, move: Move) -> Array:
    """Return the factor by which each piece must be slowed to just keep the limits."""
    return piece_slowdown(limits, move._coefficients, np.diff(move._times))


def piece_slowdown(limits: Envelope, coefficients: Array, spans: Array) -> Array:
    """The same for pieces that are not yet a move. It is exact for those that matter most."""
    roots = 1 / np.arange(1, 4)
    factors = (rate_loads(limits, coefficients, spans, exact=False) ** roots).max(axis=1)
    near = factors >= 0.95 * factors.max()
    loads = rate_loads(limits, coefficients[near], spans[near], exact=True)
    factors[near] = (loads**roots).max(axis=1)
    return np.asarray(factors)


def _peaks(polynomials: Array, exact: bool, least: float, only_highest: bool = False) -> Array:
    """Return max |p(u)| on [0, 1] for coefficients (..., terms, n), as (..., n).

    The grid alone can miss a peak by a percent. `exact` follows each of its summits to the top,
    if it may reach `least`, and with `only_highest` if it may be the highest of all n.
    """
    terms = polynomials.shape[-2]
    powers, differentiating = _tables(terms)
    values = np.abs(powers @ polynomials)
    peaks: Array = values.max(axis=-2)
    if not exact or not (peaks > 0.8 * least).any():
        return peaks
    rivals = np.maximum(peaks.max(-1, keepdims=True) if only_highest else peaks, least)
    summit = values > 0.8 * rivals[..., None, :]
    summit[..., 1:, :] &= values[..., 1:, :] >= values[..., :-1, :]
    summit[..., :-1, :] &= values[..., :-1, :] >= values[..., 1:, :]
    *leading, sample, column = np.nonzero(summit)
    p = np.swapaxes(polynomials, -1, -2)[(*leading, column)]
    orders = (p @ differentiating).reshape(len(p), terms, 3)
    # Starting on both sides finds the top even where the grid point itself is flat.
    u = (_GRID[sample, None] + _GRID[1] * np.array([-0.6, 0.0, 0.6])).clip(0, 1)
    tops, basis = np.zeros_like(u), np.ones((*u.shape, terms))
    for _ in range(7):
        basis[..., 1:] = u[..., None]
        value, first, second = (np.multiply.accumulate(basis, axis=2) @ orders).transpose(2, 0, 1)
        np.maximum(tops, np.abs(value), out=tops)
        last, u = u, np.minimum(np.maximum(u - first * second / (second**2 + 1e-300), 0), 1)
        # A top is flat, so its height is then exact.
        if not np.abs(u - last).max(initial=0) > 1e-9:
            break
    np.maximum.at(peaks, (*leading, column), tops.max(axis=1))
    return peaks


@lru_cache(maxsize=2)
def _tables(terms: int) -> tuple[Array, Array]:
    """Return the grid's powers, and what turns coefficients into those of orders 0, 1 and 2."""
    once = np.diag(np.arange(1.0, terms), -1)
    orders = np.stack([np.eye(terms), once, once @ once], axis=2)
    return np.vander(_GRID, terms, increasing=True), orders.reshape(terms, -1)
