"""The estimator on every kind of robot and model, and the rates that it asks of a model."""

from dataclasses import replace

import numpy as np
import pytest
from any_robot import any_robot, any_robot_data
from cones import wound_robot
from own_models import Wrapped
from scenes import needs_numba

from clarke_core import Estimator, Load, backbone, decode, equilibrium, load_robot, sample
from clarke_core._robot import middle, pretensions, total_length

SENSORS = [{"name": "coil", "kind": "pose", "noise": "0.2 mm", "angle_noise": "0.2 deg"}]
CELLS = [{"name": "cells", "kind": "tension", "noise": 0.01}]


def near(robot, seed):
    """A configuration, and one that is some 3 degrees from it in each bend."""
    q = 0.7 * sample(robot, 1, seed)[0] + 0.3 * middle(robot)
    change = np.random.default_rng(seed).normal(size=robot.dof) * 0.03 * robot._units
    change[: len(robot.stage)] = 0
    return q, q + change


def assert_holds(estimate, robot, frames):
    places = np.linspace(0, total_length(robot), 5)
    misses = (estimate.frames(places) - frames(places))[:, :3, 3:]
    assert (misses.swapaxes(1, 2) @ np.linalg.solve(estimate.covariance(places), misses)).max() < 12
    assert np.linalg.norm(misses[-1]) < 4e-4 and not estimate._rejected


@pytest.mark.parametrize("is_own", [False, True])
@pytest.mark.parametrize("seed", range(7))
def test_any_ideal_robot_and_a_lab_s_model_are_corrected(seed, is_own):
    robot = any_robot(seed, sensors=SENSORS)
    robot = robot.with_model(Wrapped(robot, sag=0.3)) if is_own else robot
    q, true = near(robot, seed)
    estimator = Estimator(robot)
    assert estimator.step(0.0, {}, decode(robot, q)).tip == pytest.approx(
        robot._model.tips(q), abs=3e-4
    )
    estimate = estimator.step(0.0, {"coil": robot._model.tips(true)})
    assert_holds(estimate, robot, lambda places: backbone(robot, true, places))


@needs_numba
@pytest.mark.parametrize("seed", range(14))
def test_any_elastic_robot_feels_a_force(seed):
    robot = load_robot(any_robot_data(seed, elastic=True, sensors=SENSORS + CELLS))
    joints, length = decode(robot, near(robot, seed)[0]), total_length(robot)
    force = np.array([0.2, -0.1, 0.1]) * robot._model.linearisation(length).force_scale
    true = equilibrium(robot, joints + pretensions(robot), [Load(length, force)])
    readings = {"coil": true.tip, "cells": true.tensions[robot._is_tendon]}
    estimate = Estimator(robot).step(0.0, readings, joints)
    assert_holds(estimate, robot, true.frames)
    told = force - estimate._blind @ force @ estimate._blind
    assert np.linalg.norm(estimate._felt - told) < 0.1 * np.linalg.norm(force)


@needs_numba
@pytest.mark.parametrize("seed", range(8))
def test_the_rod_s_rates_are_those_of_its_statics(seed):
    robot = wound_robot(seed) if seed > 5 else any_robot(seed, elastic=True)
    robot = replace(robot, segments=tuple(replace(s, push=s.joints > 0) for s in robot.segments))
    place, q = 0.8 * total_length(robot), 0.5 * sample(robot, 1, seed)[0]
    model = robot._model.linearisation(place)
    units = np.append(np.full(len(model.encoding), 1e-3), [model.force_scale] * 3)
    inputs = np.append(model.encoding @ decode(robot, q), 0.1 * units[-3:])
    outputs, *rates = model.at(inputs, np.zeros(len(robot._tendon_names), dtype=bool))

    def statics(at):
        joints = np.linalg.solve(model.encoding, at[:-3]) + pretensions(robot)
        true = equilibrium(robot, joints, [Load(place, at[-3:])])
        return np.append(true._arcs, true.tensions[robot._is_tendon])

    assert outputs == pytest.approx(statics(inputs), abs=1e-7)
    for rate, step in zip(rates, np.diag(1e-3 * units), strict=True):
        change = (statics(inputs + step) - statics(inputs - step)) / 2
        assert rate * step.sum() == pytest.approx(change, abs=1e-4 * np.abs(change).max() + 1e-12)
