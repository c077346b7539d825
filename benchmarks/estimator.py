"""The estimator in simulation: how often its 95% region holds the truth, and what a step costs."""

import argparse
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from measure import CONFIG, duration, side_by_side, table, verdict

from clarke_core import Estimator, Robot, decode, equilibrium, load_robot
from clarke_core._control.sensing import SimulatedSensors
from clarke_core._robot import pretensions

sys.path.append(str(Path(__file__).resolve().parents[1] / "src/clarke_core/test"))
from estimator_runs import random_moves, rms, run

RATE, SECONDS, LEARNING = 50, 30, 10  # Hz, and the s of a run and of its unscored beginning.
COIL = {"name": "coil", "kind": "pose", "noise": "1 mm", "angle_noise": "1 deg"}
MARKER = {"name": "coil", "kind": "position", "noise": "0.1 mm", "delay": "40 ms"}
IMU = {"name": "imu", "kind": "tilt", "at": "120 mm", "angle_noise": "0.5 deg"}
CELLS = {"name": "cells", "kind": "tension", "noise": "0.05 N"}


def shipped(name: str, *sensors: dict[str, Any]) -> Robot:
    """Return it with these sensors alone, homed, and with the default noise of the joints."""
    data = yaml.safe_load((CONFIG / f"{name}.yaml").read_text())
    data.pop("tracker", None)
    return load_robot(data | {"sensors": list(sensors), "simulation": {}})


def pushing(time: float, sensors: SimulatedSensors, _: object) -> None:
    sensors.body.push(0.1 * np.array([np.sin(time), np.cos(time), 0.0]) * (time % 6 > 3))


def region_rows(seeds: range) -> Iterator[list[str]]:
    elastic, ideal = shipped("feeling_arm", COIL, IMU, CELLS), shipped("tracked_arm", COIL, IMU)
    exact, wrong = shipped("feeling_arm"), shipped("feeling_arm_built")
    drawn, built = shipped("tracked_arm"), shipped("tracked_arm_built")
    cases: dict[str, tuple[Robot, Robot, dict[str, Any]]] = {
        "Elastic and exact": (elastic, exact, {}),
        "Elastic and exact, pushed by 0.1 N": (elastic, exact, {"meddle": pushing}),
        "Elastic and exact, without joints": (elastic, exact, {"with_joints": False}),
        "Elastic, its stiffness up to 19% off": (elastic, wrong, {}),
        "Ideal and exact": (ideal, drawn, {}),
        "Ideal and exact, without joints": (ideal, drawn, {"with_joints": False}),
        "Ideal, for `tracked_arm_built`": (ideal, built, {}),
        "The same, without joints": (ideal, built, {"with_joints": False}),
        "The same, with joints and only a late marker": (shipped("tracked_arm", MARKER), built, {}),
    }
    for name, (robot, truth, options) in cases.items():
        runs = [run(robot, truth, SECONDS, seed, rate=RATE, **options)[::5] for seed in seeds]
        early, scored = (
            [step for steps in runs for step in steps if (step.estimate.time > LEARNING) == is_late]
            for is_late in (False, True)
        )
        held = np.array([step.is_held for step in scored])
        yield [
            name,
            ", ".join(f"{1e3 * miss:.1f}" for miss in rms(scored)),
            ", ".join(f"{share:.0%}" for share in held.mean(axis=0)),
            f"{np.mean([step.is_held for step in early]):.1%}",
            f"{held.mean():.1%}: {verdict(0.9 <= held.mean() <= 0.99)}",
        ]


def cost_row(name: str, robot: Robot, with_joints: bool = True) -> list[str]:
    """Both run on the same six seconds of random moves, with short rests between them."""
    robot = replace(robot, simulation=replace(robot.simulation, noise=5e-6))
    sensors = SimulatedSensors(robot, robot, "model", 0, 0.0, np.zeros(9), tracker=False)
    log = []
    for tick, q in zip(range(1, 6 * RATE + 1), random_moves(robot, 0, RATE), strict=False):
        arrived = sensors.advance(tick / RATE, joints := decode(robot, q))
        log.append((tick / RATE, {reading.name: reading.value for reading in arrived}, joints))
    pulled = [joints + pretensions(robot) for *_, joints in log]

    def steps() -> object:
        estimator = Estimator(robot)
        return [estimator.step(t, read, j if with_joints else None).tip for t, read, j in log]

    ours, theirs = side_by_side(steps, lambda: [equilibrium(robot, j).tip for j in pulled])
    times = (duration(seconds / len(log)) for seconds in (ours, theirs))
    return [name, *times, f"{ours / theirs:.1f}×: {verdict(ours <= 5 * theirs)}"]


def cost_rows() -> Iterator[list[str]]:
    robot = shipped("feeling_arm", COIL, IMU, CELLS)
    yield cost_row("With joints", robot)
    yield cost_row("Without joints", robot, with_joints=False)
    late = shipped("feeling_arm", COIL | {"delay": "40 ms"}, IMU, CELLS)
    yield cost_row("With joints, and the coil 40 ms late", late)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=200, help="the first of three; default: 200")
    seed = parser.parse_args().seed
    table(["A step", "Step", "`equilibrium`", "At most 5×"], cost_rows())
    heads = ["RMS in mm at 1/3, 2/3 and the tip", "Held there", f"In the first {LEARNING} s"]
    table(["The model is", *heads, "Held, 90 to 99%"], region_rows(range(seed, seed + 3)))
