"""A real robot's shape from the pose of its tip alone, against markers that are never fed in."""

import argparse
import os
from pathlib import Path
from typing import Any

import numpy as np
from measure import table

from clarke_core import Estimator, Robot, load_robot
from clarke_core._models.arcs import base_pose, to_matrices, transformed
from clarke_core._robot import Array

SCORED = {"out_of_bounds": (15.0, 25.0), "slow_free_space": (19.0, 29.0)}  # s
PLACES = np.array([0.1165, 0.233, 0.3495])  # m: the arc lengths of vicon_1 to vicon_3.
_SETTLING = 2.0  # s of readings before the scored ones.
_SAMPLES = 40  # Of each trial, for the fit.
# The fitted numbers are in these units, of which each may cost as much as one miss of 10%: the
# base's and the sensor's position and rotation, gravity, and the log of the second stiffness.
_UNITS = np.array([0.01] * 3 + [0.05] * 3 + [0.01] * 3 + [0.05] * 3 + [10.0, 1.0])

Trial = dict[str, tuple[Array, Array]]  # Each sensor's times and poses.


def read(path: Path) -> Trial:
    names = np.loadtxt(path, dtype=str, delimiter=",", skiprows=1, usecols=0)
    values = np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(1, 10))
    x, y, z, w = values[:, 5:].T / np.linalg.norm(values[:, 5:], axis=1)
    poses = to_matrices(((w, x, y, z), tuple(values[:, 2:5].T)))
    return {name: (values[names == name, 0], poses[names == name]) for name in set(names)}


def described(is_elastic: bool, fitted: Array | None = None) -> Robot:
    """Only the lengths are known. Without a load, no other number here changes the shape."""
    numbers = [0.0] * len(_UNITS) if fitted is None else (fitted * _UNITS).tolist()
    segment: dict[str, Any] = {"length": 0.233, "joints": 3, "radius": 0.01}
    segments = [segment] * 2
    if is_elastic:
        segments = [
            segment
            | {"mass": 0.05, "pretension": 0.003}
            | {"stiffness": {"bending": bending, "torsion": 0.8 * bending, "joints": 5e3}}
            for bending in (0.05, 0.05 * np.exp(numbers[13]))
        ]
    coil = {"name": "em_tip", "kind": "pose", "position": numbers[6:9], "rotation": numbers[9:12]}
    base = {"position": numbers[:3], "rotation": numbers[3:6]}
    others = {"gravity": [0, 0, numbers[12]], "base": base, "routing": "coupled"}
    return load_robot({"segments": segments, "sensors": [coil]} | others)


def misses(robot: Robot, trial: Trial, first: float, last: float) -> Array:
    """Return each marker's distances from the latest estimate, as shares of its arc length."""
    times, poses = trial["em_tip"]
    fed, estimator = (times > first - _SETTLING) & (times <= last), Estimator(robot)
    estimates = [
        estimator.step(t, {"em_tip": p}) for t, p in zip(times[fed], poses[fed], strict=True)
    ]
    shares = []
    for k, place in enumerate(PLACES):
        for time, pose in zip(*trial[f"vicon_{k + 1}"], strict=True):
            if first <= time <= last:
                latest = estimates[np.searchsorted(times[fed], time, "right") - 1]
                point = transformed(base_pose(robot.base), latest.frames(place)[0, :3, 3])
                shares.append(np.linalg.norm(point - pose[:3, 3]) / place)
    return np.array(shares)


def score(robot: Robot, trial: Trial, window: tuple[float, float]) -> float:
    return float(np.sqrt(np.mean(misses(robot, trial, *window) ** 2)))


def fit(trials: dict[str, Trial]) -> Robot:
    """Fit the mounts and the sag to samples from after the scored times, of both trials at once."""
    from scipy.optimize import least_squares

    tips, markers = [], []
    for name, trial in trials.items():
        times, poses = trial["em_tip"]
        spread = np.linspace(SCORED[name][1] + 0.5, SCORED[name][1] + 10, _SAMPLES)
        for time in trial["vicon_1"][0][np.searchsorted(trial["vicon_1"][0], spread)]:
            tips.append(poses[np.abs(times - time).argmin()])
            seen = (trial[f"vicon_{k}"] for k in (1, 2, 3))
            markers.append([at[np.abs(stamps - time).argmin(), :3, 3] for stamps, at in seen])

    def residuals(fitted: Array) -> Array:
        estimator = Estimator(robot := described(True, fitted))
        # So long apart, each step stands alone.
        steps = (estimator.step(1e3 * i, {"em_tip": tip}) for i, tip in enumerate(tips))
        points = transformed(base_pose(robot.base), [s.frames(PLACES)[:, :3, 3] for s in steps])
        return np.append((points - markers) / PLACES[:, None], 0.1 * fitted)

    def rates(fitted: Array) -> Array:
        here = residuals(fitted)
        return np.transpose(
            [(residuals(fitted + 0.1 * e) - here) / 0.1 for e in np.eye(len(fitted))]
        )

    return described(True, least_squares(residuals, np.zeros(len(_UNITS)), rates, max_nfev=6).x)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    default = Path(os.environ.get("CLARKE_DATA", ""), "shapes")
    parser.add_argument("--folder", type=Path, default=default, help="of the trials")
    folder = parser.parse_args().folder
    trials = {name: read(folder / f"{name}.csv") for name in SCORED}
    robots = {
        "Ideal": described(False),
        "Elastic, without weight": described(True),
        "Elastic, with the mounts and the sag fitted": fit(trials),
    }
    table(
        ["Robot file", *SCORED],
        (
            [label, *(f"{score(robot, trials[name], SCORED[name]):.2%}" for name in SCORED)]
            for label, robot in robots.items()
        ),
    )
