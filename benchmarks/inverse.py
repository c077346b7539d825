"""Pose IK of random reachable targets, without a warm start, beside SciPy."""

import dataclasses
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from measure import PAPER_ROBOT, gain_row, table, verdict
from numpy.typing import NDArray
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from clarke_core import Robot, forward_kinematics, load_robot, sample, solve_ik
from clarke_core._robot import clamp

sys.path.append(str(Path(__file__).resolve().parents[1] / "src/clarke_core/test"))
from any_robot import any_robot

TARGETS, TIMED, RESTARTS = 20_000, 100, 20
Array = NDArray[np.float64]


def misses(robot: Robot, q: Array, targets: Array) -> Array:
    poses = forward_kinematics(robot, q)
    turn = Rotation.from_matrix(poses[..., :3, :3] @ np.swapaxes(targets[..., :3, :3], -1, -2))
    return np.concatenate([poses[..., :3, 3] - targets[..., :3, 3], turn.as_rotvec()], axis=-1)


def is_solved(robot: Robot, q: Array, targets: Array) -> Array:
    """Judge by forward kinematics and the limits, not by what a solver says."""
    errors = np.linalg.norm(misses(robot, q, targets).reshape(*q.shape[:-1], 2, 3), axis=-1)
    within = np.abs(clamp(robot, q) - q).max(axis=-1) < 1e-11
    return np.asarray((errors.max(axis=-1) < 1e-6) & within)


def with_scipy(robot: Robot, target: Array) -> Array:
    """It gets our compiled forward kinematics, and bend and plane so that its bounds are exact."""
    segment, count = robot.segments[0], len(robot.segments)
    weights = np.repeat([1 / (count * segment.length), 1], 3)
    limit = np.tile([segment.max_bend, np.inf], count)

    def configuration(x: Array) -> Array:
        return np.asarray(segment.radius * x[::2] * np.exp(1j * x[1::2])).view(float)

    rng = np.random.default_rng(0)
    for _ in range(RESTARTS):
        start = rng.uniform(-1, 1, 2 * count) * np.minimum(limit, np.pi)
        fit = least_squares(
            lambda x: weights * misses(robot, configuration(x), target),
            start,
            bounds=(-limit, limit),
            max_nfev=100,
            gtol=1e-12,
        )
        if is_solved(robot, q := configuration(fit.x), target):
            break
    return q


def timed(solve: Callable[[Array], Array], target: Array) -> tuple[float, Array]:
    begun = time.perf_counter()
    q = solve(target)
    return time.perf_counter() - begun, q


def row(segments: int) -> list[str]:
    robot = load_robot(PAPER_ROBOT)
    robot = dataclasses.replace(robot, segments=robot.segments[:segments])
    targets = forward_kinematics(robot, sample(robot, TARGETS, seed=7))
    share = is_solved(robot, solve_ik(robot, targets).q, targets).mean()
    ours, theirs, solved = [], [], 0
    for target in targets[:TIMED]:
        ours.append(timed(lambda t: solve_ik(robot, t).q, target)[0])
        seconds, q = timed(lambda t: with_scipy(robot, t), target)
        theirs.append(seconds)
        solved += int(is_solved(robot, q, target))
    return [
        *gain_row(str(segments), float(np.median(ours)), float(np.median(theirs)), 50),
        f"{share:.3%} of {TARGETS:,} (99.9%: {verdict(share >= 0.999)})",
        f"{solved} of {TIMED}",
    ]


def row_of_any_robots(elastic: bool, robots: int, each: int) -> list[str]:
    shares = []
    for seed in range(robots):
        robot = any_robot(seed, elastic)
        targets = forward_kinematics(robot, sample(robot, each, seed=7))
        shares.append(is_solved(robot, solve_ik(robot, targets).q, targets).mean())
    share = float(np.mean(shares))
    return [
        f"{robots} {'elastic' if elastic else 'ideal'}",
        f"{share:.3%} of {robots * each:,} (99.9%: {verdict(share >= 0.999)})",
        f"{min(shares):.1%}",
    ]


if __name__ == "__main__":
    header = ["Segments", "Clarke", "SciPy", "Faster by", "Target", "Clarke solves", "SciPy solves"]
    table(header, map(row, (3, 4)))
    rows = (row_of_any_robots(*kind) for kind in ((False, 1000, 200), (True, 200, 50)))
    table(["Random robots of all kinds", "Clarke solves", "On the worst robot"], rows)
