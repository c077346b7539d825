"""Calibration and the simulated sensors agree with a circle on what a curvature sensor reads."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

pytest.importorskip("numba")
from clarke_core import decode, equilibrium, load_robot
from clarke_core._control.sensing.ideal import ideal_reading
from clarke_core._control.tracking import TrueRobot
from clarke_core._estimation.calibration.channels import Channel, predicted


@pytest.mark.parametrize(("extension", "roll"), [(0.0, 0.0), (0.04, 0.0), (0.0, np.pi)])
def test_a_curvature_is_of_the_extended_backbone_and_toward_the_sensors_axes(extension, roll):
    stiffness = {"bending": 0.004, "torsion": 0.003, "joints": 5000}
    segment = {"length": 0.1, "joints": 3, "radius": 0.008, "extension": [0, 0.05]}
    gauge = {"name": "gauge", "kind": "curvature", "at": 0.05, "rotation": [roll, 0, np.pi / 2]}
    robot = load_robot({"segments": [segment | {"stiffness": stiffness}], "sensors": [gauge]})
    joints, (sensor,) = decode(robot, [0.006, 0, extension]), robot.sensors
    state = equilibrium(robot, joints[None])
    x, _, z = state.tip[0, :3, 3]
    circle = [
        0,
        -np.cos(roll) * 2 * x / (x**2 + z**2),
    ]  # Through the tip, as the turned sensor sees it.

    channel = Channel("curvature", "gauge", np.zeros((1, 2)), sensor.at, sensor)
    calibrated = predicted([channel], robot, robot, state, np.zeros((1, 3)))[0][0]
    simulated = ideal_reading(TrueRobot(robot, robot, "model", joints), sensor)
    assert_allclose([calibrated, simulated], [circle, circle], atol=1e-4)
