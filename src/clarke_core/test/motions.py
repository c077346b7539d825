"""What every move must keep, checked on samples of it."""

import numpy as np
from numpy.testing import assert_allclose

from clarke_core import decode
from clarke_core._planning.trajectories.trajectory import Trajectory
from clarke_core._robot.actuators import actuation
from clarke_core._robot.limits import clamp


def grid(move, count=3001):
    """Times across the move that resolve its shortest piece too."""
    each = np.linspace(move._times[:-1], move._times[1:], max(count // len(move._times), 50))
    return np.unique(np.minimum(each, np.nextafter(move.duration, 0)))


def load(robot, move):
    """Assert every limit and smoothness on a fine grid, and return the largest share of a limit."""
    t, limits = grid(move), actuation(robot)
    q, v, a = move.position(t), move.velocity(t), move.acceleration(t)
    assert_allclose(clamp(robot, q), q, rtol=0, atol=1e-10)
    for value, rate in ((q, v), (v, a)):
        grown = np.cumsum((rate[1:] + rate[:-1]) / 2 * np.diff(t)[:, None], axis=0)
        assert_allclose(value[1:] - value[0], grown, atol=2e-3 * np.abs(value).max() + 1e-15)
    share = max(
        (np.abs(decode(robot, v)) / limits.velocity).max(),
        (np.abs(decode(robot, a)) / limits.acceleration).max(),
    )
    if robot.limits.jerk:
        jerks = np.abs(decode(robot, move.jerk(t))) / limits.acceleration
        share = max(share, jerks.max() * robot.limits.acceleration / robot.limits.jerk)
    assert share <= 1 + 1e-7
    return share


def assert_takes_over(old, time, new):
    for name in ("position", "velocity", "acceleration"):
        assert_allclose(getattr(new, name)(0), getattr(old, name)(time), rtol=0, atol=1e-10)


def in_metres(robot, q):
    """Twist counts at the segment's radius, and an axis as a tendon's way in the same time."""
    radii = {f"{segment.name}_twist": segment.radius for segment in robot.segments}
    radii |= {axis.name: robot.limits.velocity / axis.velocity for axis in robot.stage}
    return q * np.array([radii.get(name, 1.0) for name in robot.coordinate_names])


def off_leg(samples, begin, end):
    """Return how far the samples get from a leg, and how much way they lose along it."""
    length = np.linalg.norm(end - begin)
    heading = (end - begin) / max(length, 1e-300)
    along = (samples - begin) @ heading
    aside = samples - begin - np.outer(np.clip(along, 0, length), heading)
    return np.linalg.norm(aside, axis=1).max(), (np.maximum.accumulate(along) - along).max()


def assert_keeps_to_legs(robot, move, points, slack=1e-13):
    """The move's last pieces end at the points in turn, and each stays by its leg."""
    edges, points = move._times[-len(points) :], in_metres(robot, points)
    pieces = in_metres(robot, move.position(np.linspace(edges[:-1], edges[1:], 101).T))
    assert_allclose(pieces[:, -1], points[1:], rtol=0, atol=1e-11)
    for samples, begin, end in zip(pieces, points, points[1:], strict=False):
        aside, lost = off_leg(samples, begin, end)
        assert aside <= np.linalg.norm(end - begin) / 4 + slack
        assert lost <= slack


def scattered(robot, rng, count, on_a_line=False):
    """Points within the limits, whose gaps range from 0.1 µm to 10 mm."""
    headings = rng.normal(size=(1 if on_a_line else count, robot.dof))
    headings /= np.linalg.norm(headings, axis=1, keepdims=True)
    steps = headings * 10 ** rng.uniform(-7, -2, (count, 1)) / in_metres(robot, 1.0)
    points = np.cumsum(steps, axis=0)
    while not np.array_equal(clamp(robot, points), points):
        points *= 0.8
    return points


def timed(times, points, velocities=None, accelerations=None):
    rates = [0 * points if rows is None else rows for rows in (velocities, accelerations)]
    given = np.tile([velocities is not None, accelerations is not None], (len(points), 1))
    return Trajectory(np.array(times, dtype=float), points, np.stack(rates, axis=1), given)
