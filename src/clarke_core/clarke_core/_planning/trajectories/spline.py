"""A quintic for each leg between points: as smooth as it can be, while it stays by the legs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clarke_core._planning.trajectories.bounds import Envelope, allowed_loads, position_loads
from clarke_core._planning.trajectories.corridor import STRAY, departures, hull, leaves, metric
from clarke_core._planning.trajectories.least_jerk import least_jerk
from clarke_core._planning.trajectories.move import quintics
from clarke_core._robot import Array, Robot

SLACK = 1e-5  # m by which a part of the robot may pass a point, where it turns between two.
_SAME = 1e-9  # s at full speed. Points nearer than this are one point, given twice.
_SHRINKS = (1.0, 0.85, 0.85, 0.8, 0.7, 0.7, 0.5, 0.5, 0.3)


@dataclass(frozen=True, eq=False)
class Knots:
    """The points (n, dof) of a spline, which are within the limits, and what is fixed at them."""

    robot: Robot
    points: Array
    rates: Array  # (n, 2, dof): velocities and accelerations. They count where `fixed`.
    fixed: Array  # (n, 2)
    separate: bool = False  # Whether each segment must also keep to its own legs.

    @cached_property
    def legs(self) -> Array:
        return np.diff(self.points, axis=0)

    @cached_property
    def stops(self) -> Array:
        """Whether the robot comes to rest at each knot."""
        return np.asarray(self.fixed[:, 0] & ~self.rates[:, 0].any(axis=1))


def repeats(limits: Envelope, points: Array) -> Array:
    """Tell which legs between `points` (n, dof) lead to the same point again."""
    return np.asarray(np.abs(np.diff(points, axis=0) @ limits.rates[0]).max(axis=1) <= _SAME)


def spline(knots: Knots, limits: Envelope, spans: Array) -> Array:
    """Return the coefficients of pieces that take `spans`. Fixed rates may still make one stray."""
    states = np.concatenate([knots.points[:, None], _minimum_jerk_rates(knots, spans)], axis=1)
    pieces, free = np.arange(len(spans)), ~knots.fixed[..., None]
    # With knots at rest a piece is a straight line, which the convex workspace holds.
    for shrink in (*_SHRINKS, *[0.0] * (len(spans) + 3)):
        coefficients = quintics(states[pieces], states[pieces + 1], spans[pieces])
        wrong = _offenders(knots, limits, coefficients)
        blamed = np.zeros(knots.points.shape, dtype=bool)
        blamed[pieces] = wrong
        blamed[pieces + 1] |= wrong
        changing = blamed[:, None] & free & (states[:, 1:] != 0)
        if not changing.any():
            break
        softer = states[:, 1:] * shrink if shrink < 1 else _along_the_rim(knots.robot, states)
        states[:, 1:] = np.where(changing, softer, states[:, 1:])
        touched = changing.any(axis=(1, 2))
        (pieces,) = np.nonzero(touched[:-1] | touched[1:])
    return quintics(states[:-1], states[1:], spans)


def beyond_workspace(limits: Envelope, coefficients: Array, start: Array) -> Array:
    """Tell which pieces pass which of the limits of `position_loads`."""
    loads = position_loads(limits, coefficients, exact=True, least=1)
    return np.asarray(loads > allowed_loads(limits, start))


def _offenders(knots: Knots, limits: Envelope, coefficients: Array) -> Array:
    """Tell which coordinates (pieces, dof) leave their leg or the workspace."""
    robot, offsets = knots.robot, hull(coefficients)
    blamed = beyond_workspace(limits, coefficients, knots.points[0]) @ limits.owners
    blamed |= leaves(offsets * metric(robot))[:, None]
    if knots.separate and len(robot._blocks) > 1:
        for block in robot._blocks:
            own = block.coordinates
            blamed[:, own] |= leaves(offsets[..., own] * block.travel, SLACK)[:, None]
    # What is quick weighs little, so a long way in the others could hide its swing. Angles thus
    # keep to their legs in plain radians too, and quick lengths in plain metres.
    angles = np.array([block.is_angle for block in robot._blocks for _ in block.names])
    for suspects, counted in ((angles, True), (~angles & (metric(robot) < 1), ~angles)):
        if suspects.any():
            size, aside, _ = departures(offsets * counted)
            blamed |= np.outer(aside > STRAY * size, suspects)
    return np.asarray(blamed)


def _along_the_rim(robot: Robot, states: Array) -> Array:
    """Return the rates of `states`, steered along each bound of a bend that they are near."""
    rates = states[:, 1:].copy()
    for block in (block for block in robot._blocks if len(block.names) > 1):  # Others have no rim.
        bend = block.coordinates
        position, velocity, acceleration = states[:, 0, bend], rates[:, 0, bend], rates[:, 1, bend]
        for matrix, centre in block.bounds:
            load = position @ matrix.T - centre
            slope = np.maximum(np.linalg.norm(load @ matrix, axis=1, keepdims=True), 1e-100)
            outward = load @ matrix / slope * (_dot(load, load) > 0.95**2)
            velocity -= outward * _dot(velocity, outward)
            inward = _dot(velocity @ matrix.T, velocity @ matrix.T) / slope  # To follow its curve.
            acceleration -= outward * np.maximum(_dot(acceleration, outward) + 1.5 * inward, 0)
    return rates


def _minimum_jerk_rates(knots: Knots, spans: Array) -> Array:
    slopes, weights = knots.legs / spans[:, None], metric(knots.robot)

    def confine(rates: Array) -> Array:
        return np.asarray(_confine(rates * weights, slopes * weights, spans) / weights)

    return least_jerk(slopes, spans, knots.rates * knots.fixed[..., None], knots.fixed, confine)


def _confine(rates: Array, slopes: Array, spans: Array) -> Array:
    """Return the rates of the inner knots, cut to about what keeps their pieces by the legs."""
    velocity, acceleration = rates[:, 0], rates[:, 1]
    speeds = np.maximum(np.linalg.norm(slopes, axis=1, keepdims=True), 1e-100)
    headings, speeds, times = (
        np.stack([side[:-1], side[1:]]) for side in (slopes / speeds, speeds, spans[:, None])
    )
    middle = headings.sum(axis=0)
    through = middle * np.maximum(_dot(velocity, middle), 0) / (_dot(middle, middle) + 1e-12)
    velocity = np.where((_dot(velocity, headings) < 0).any(axis=0), through, velocity)
    # In units of each leg and its time, and seen from the knot into the leg.
    ahead, aside = _split(velocity / speeds, headings)
    share = 1 / np.maximum(np.maximum(ahead / 2, aside / 0.8).max(axis=0), 1)
    ahead = np.maximum(ahead * share, 0)
    push, swerve = _split(acceleration * times / speeds * [[[-1]], [[1]]], headings)
    excess = np.maximum(
        np.maximum(push / (12 - 5 * ahead), -push / (6 * ahead + 1e-100)), swerve / 3
    )
    return np.stack([velocity * share, acceleration / np.maximum(excess.max(axis=0), 1)], axis=1)


def _split(vectors: Array, headings: Array) -> tuple[Array, Array]:
    """Return the part along each heading, and the size of the rest."""
    along = _dot(vectors, headings)
    return along, np.linalg.norm(vectors - along * headings, axis=-1, keepdims=True)


def _dot(a: Array, b: Array) -> Array:
    return np.asarray((a * b).sum(axis=-1, keepdims=True))
