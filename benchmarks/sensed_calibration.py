"""Fits to tensions and sensors: the tensions against MuJoCo's, and the stated deviations."""

import argparse
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from measure import CONFIG, table

from clarke_core import Robot, calibrate, decode, load_robot, sample
from clarke_core._control.tracking import calibration_pattern
from clarke_core._estimation.calibration import pipeline, predict
from clarke_core._estimation.calibration.elastic.stiffness import scaled
from clarke_core._models.mujoco import MujocoRobot
from clarke_core._robot import Array, pretensions

sys.path.append(str(Path(__file__).resolve().parents[1] / "src/clarke_core/test"))
from sensed_logs import CASES, scores

DRAWN, BUILT = (
    load_robot(CONFIG / f"{name}.yaml") for name in ("tracked_arm", "tracked_arm_built")
)
CELL_NOISE, TIP_NOISE = 0.05, 1e-4  # N and m
POSES, NEW_POSES = 60, 40


def simulated(q: Array) -> tuple[Array, Array, Array]:
    """Return the joints for the drawn robot's poses, and MuJoCo's tips and tensions at rest."""
    joints = decode(DRAWN, q) + pretensions(BUILT)
    body, tips, tensions = MujocoRobot(BUILT, joints[0]), [], []
    for row in joints:
        body.settle(row)
        tips.append(body.marker[:3, 3])
        tensions.append(body.tensions.copy())
    return joints, np.array(tips), np.array(tensions)


def with_wrong_stiffness() -> Robot:
    """Return the drawn robot with a backbone four times too stiff, and joints thrice too soft."""
    pairs = zip(DRAWN.segments, BUILT.segments, strict=True)
    segments = (scaled(replace(own, stiffness=true.stiffness), 4, 1, 1 / 3) for own, true in pairs)
    return replace(DRAWN, segments=tuple(segments))


def against_mujoco() -> Iterator[list[str]]:
    rng = np.random.default_rng(0)
    joints, tips, tensions = simulated(calibration_pattern(DRAWN, POSES, 0.9))
    tips, tensions = rng.normal(tips, TIP_NOISE), rng.normal(tensions, CELL_NOISE)
    new, _, true = simulated(0.9 * sample(DRAWN, NEW_POSES, 1))
    some = np.where(np.arange(tensions.shape[1]) % 3, np.nan, tensions)
    logs = {
        "Tips alone": (tips, None),
        "Tips and nine cells": (tips, tensions),
        "Tips and three cells": (tips, some),
        "Nine cells alone": (None, tensions),
    }
    print(f"MuJoCo's tensions on the new poses span {true.min():.1f} to {true.max():.1f} N")
    for name, (points, cells) in logs.items():
        row = [name]
        for drawn in (DRAWN, with_wrong_stiffness()):
            fitted = calibrate(drawn, joints, points, tensions=cells).robot
            misses = np.abs(predict(fitted, new)[1] - true) / np.ptp(true)
            row.append(f"{np.sqrt(np.mean(misses**2)):.1%}, {misses.max():.1%}")
        yield row


def deviations(seeds: int) -> Iterator[list[str]]:
    for case, name in CASES.items():
        found = np.abs(np.concatenate([scores(case, seed) for seed in range(seeds)]))
        yield [name, str(len(found)), *(f"{np.mean(found < k):.0%}" for k in (1, 2, 4))]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, help="check the stated deviations on so many robots")
    seeds = parser.parse_args().seeds
    # Neither table needs the further fits that give a held-out error.
    pipeline.held_out_error = lambda *_: (None, [])
    if seeds:
        table(["Log", "Numbers", "Within 1", "Within 2", "Within 4"], deviations(seeds))
    else:
        table(["Log", "No stiffness: RMS, most", "A wrong one: RMS, most"], against_mujoco())
