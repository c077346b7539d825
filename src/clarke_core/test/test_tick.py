"""The quick forms that a tick uses, against the plain ones."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from robots import one_segment, paper_robot, random_robot

from clarke_core import decode, plan_move, sample
from clarke_core._control.law import ControlLaw, gain_matrix
from clarke_core._control.plant import SimulatedActuators
from clarke_core._planning.trajectories.move import state_at
from clarke_core._robot import (
    Gains,
    Robot,
    SegmentTransform,
    Transmission,
    all_finite,
    any_true,
    encode,
    from_actuators,
    generator,
    largest,
    route,
    to_actuators,
    unroute,
)

ROBOTS = [
    *(random_robot(seed) for seed in range(4)),
    *(random_robot(seed, actuation="lengths") for seed in range(4)),
    paper_robot(60, routing="coupled"),
]
(FULL,) = one_segment(joints=4, extension=[0, 0.01], twist=[-1, 1]).segments


@pytest.mark.parametrize("robot", ROBOTS)
def test_the_transmission_and_a_segments_transform_equal_the_maps_of_arrays(robot):
    joints = decode(robot, sample(robot, 1, 0)[0])
    joints += np.random.default_rng(0).normal(0, 1e-3, len(joints))
    transmission, actuators = Transmission(robot), to_actuators(robot, route(robot, joints))
    assert_allclose(transmission.to_actuators(joints), actuators, atol=1e-15)
    assert_allclose(transmission.to_joints(actuators), from_actuators(robot, actuators), atol=1e-15)
    assert_allclose(transmission.unroute(joints), unroute(robot, joints), atol=1e-15)
    for segment, own in zip(robot.segments, robot.joint_slices, strict=True):
        transform, coordinates = SegmentTransform(segment), encode(Robot((segment,)), joints[own])
        assert_allclose(transform.encode(joints[own].tolist()), coordinates, atol=1e-16)
        assert_allclose(transform.decode(coordinates), decode(Robot((segment,)), coordinates))


def test_the_law_on_floats_is_the_law_of_matrices():
    gains = Gains(((3, 1), (-2, 5)), ((9, 2), (1, 4)), ((0.1, 0), (0.05, 0.2)), 0.3, 0.05, 1e-3)
    kp, ki, kd = (gain_matrix(gain, 4) for gain in (gains.kp, gains.ki, gains.kd))
    law, keep, windup = ControlLaw(FULL, gains, 100), math.exp(-0.2), np.array([1, 1, 1, 100]) / 1e3
    integral, slope, last = np.zeros(4), np.zeros(4), None
    for desired, velocity, measured in np.random.default_rng(0).normal(0, 3, (200, 3, 4)) * windup:
        error = desired - measured
        integral = np.clip(integral + ki @ error / 100, -windup, windup)
        slope = slope if last is None else keep * slope + (1 - keep) * (error - last) * 100
        expected, last = desired + 0.3 * velocity + kp @ error + integral + kd @ slope, error
        assert_allclose(law.step(*(v.tolist() for v in (desired, velocity, measured))), expected)


@pytest.mark.parametrize("gains", [Gains(), Gains(kp=1, ki=1, kd=1)])
@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
@pytest.mark.parametrize("place", range(6))
def test_a_measurement_that_is_not_finite_reaches_the_guard_as_such(gains, bad, place):
    transform, law, rest = SegmentTransform(FULL), ControlLaw(FULL, gains, 100), [0.0] * 4
    law.step(rest, rest, rest)
    measured = [bad if i == place else 1e308 for i in range(6)]
    assert not np.isfinite(transform.decode(law.step(rest, rest, transform.encode(measured)))).all()


@pytest.mark.parametrize("size", [1, 3, 20, 100])
def test_the_tests_of_vectors_see_every_entry(size):
    values = np.linspace(0, 1, size)
    assert all_finite(values) and not any_true(values > 1)
    for one in np.eye(size, dtype=bool):
        assert any_true(one)
        assert largest(np.where(one, 2, values)) == 2
        assert math.isnan(largest(np.where(one, math.nan, values)))
        assert not any(all_finite(np.where(one, bad, values)) for bad in (math.nan, -math.inf))


def test_one_state_is_what_the_move_gives():
    robot = ROBOTS[1]
    start, *via, goal = sample(robot, 4, 0) / 2
    move = plan_move(robot, start, goal, via=via)
    for t in (*move._times, *np.linspace(0, 1.1 * move.duration, 20)):
        expected = [move.position(t), move.velocity(t), move.acceleration(t)]
        assert_allclose(state_at(move, t), expected, atol=1e-13)
        state_at(move, t)[:] = 1  # The caller owns it.


def test_noise_that_is_drawn_ahead_is_the_seeds_own_sequence():
    plant, rng = SimulatedActuators(paper_robot(), 7), generator(7, 2)
    for _ in range(250):
        assert np.array_equal(plant.measure(), rng.uniform(-1, 1, 20) * 1e-4)
