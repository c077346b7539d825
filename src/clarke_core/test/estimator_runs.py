"""Simulated runs for the estimator, and how its estimates compare with the true robot."""

from dataclasses import dataclass, replace

import numpy as np

from clarke_core import Estimate, Estimator, decode, load_robot, plan_move, sample
from clarke_core._control.sensing import SimulatedSensors
from clarke_core._robot import home, total_length

REGION = 7.815  # The squared Mahalanobis distance within which 95% lie, in three dimensions.
SHARES = np.array([1 / 3, 2 / 3, 1.0])  # Of the length: where the body is compared.

SEGMENT = {"length": "100 mm", "joints": 3, "radius": "8 mm", "max_bend": "80 deg"}
ARM = {
    "segments": [SEGMENT] * 2,
    "routing": "coupled",
    "limits": {"velocity": "20 mm/s", "acceleration": "60 mm/s^2"},
    "simulation": {"noise": "0.01 mm"},
}
COIL = {"name": "coil", "kind": "pose", "noise": "0.5 mm"}
IMU = {"name": "imu", "kind": "tilt", "at": "100 mm", "angle_noise": "0.5 deg"}
CELLS = {"name": "cells", "kind": "tension"}


def arm(*sensors, **sections):
    return load_robot(ARM | {"sensors": list(sensors)} | sections)


def elastic_arm(*sensors, pretension="3 mm"):
    stiffness = {"bending": 0.008, "torsion": 0.006, "joints": "5 N/mm"}
    segment = SEGMENT | {"stiffness": stiffness, "mass": "10 g", "pretension": pretension}
    return arm(*sensors, segments=[segment] * 2, gravity=[0, 0, -9.81])


@dataclass
class Step:
    estimate: Estimate
    places: np.ndarray
    true_points: np.ndarray

    @property
    def misses(self):
        return self.estimate.frames(self.places)[:, :3, 3] - self.true_points

    @property
    def is_held(self):
        """Whether the stated 95% region holds each true point."""
        scaled = np.linalg.solve(self.estimate.covariance(self.places), self.misses[..., None])
        return (self.misses * scaled[..., 0]).sum(axis=1) <= REGION


def random_moves(robot, seed, rate):
    """Yield configurations at that rate, of moves from rest to rest, with short rests between."""
    q, kinematic = home(robot), replace(robot.ideal, limits=replace(robot.limits, tension=None))
    for goal in sample(robot, 1000, seed):
        move = plan_move(kinematic, q, goal)
        yield from move.position(np.arange(0, move.duration + 0.3, 1 / rate))
        q = goal


def run(robot, truth, seconds, seed=0, with_joints=True, meddle=None, rate=50, load_at=None):
    """Return the steps. `meddle(time, sensors, readings)` may push the truth or spoil readings."""
    rng, estimator = np.random.default_rng(seed), Estimator(robot, load_at)
    places, steps = SHARES * total_length(robot), []
    noise = robot.simulation.noise / np.array([b.travel for b in robot._joint_blocks.values()])
    sensors = SimulatedSensors(robot, truth, "model", seed, 0.0, decode(robot, home(robot)), False)
    ticks = range(1, round(seconds * rate) + 1)
    for tick, q in zip(ticks, random_moves(robot, seed, rate), strict=False):
        time, joints = tick / rate, decode(robot, q)
        readings = {reading.name: reading.value for reading in sensors.advance(time, joints)}
        true_points = sensors.body.frames(places)[:, :3, 3]
        if meddle:
            meddle(time, sensors, readings)
        measured = joints + rng.uniform(-noise, noise) if with_joints else None
        steps.append(Step(estimator.step(time, readings, measured), places, true_points))
    return steps


def rms(steps):
    """Return the RMS distance from the truth at each place."""
    return np.sqrt(np.mean([np.square(step.misses).sum(axis=1) for step in steps], axis=0))
