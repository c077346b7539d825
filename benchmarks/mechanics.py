"""What the statics cost: beside the ideal robot, ten times larger, and beside opencr-mujoco."""

import argparse
import statistics
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import opencr_robot
import scaling
from measure import CONFIG, duration, gain_row, side_by_side, table, verdict

from clarke_core import Robot, decode, equilibrium, forward_kinematics, load_robot, sample, solve_ik
from clarke_core._estimation.calibration import predict_tips

FITTED, HEAVY = (load_robot(CONFIG / f"{name}.yaml") for name in ("fitted_tendon", "heavy_arm"))


def tip_rows() -> Iterator[list[str]]:
    for name, robot in (("fitted_tendon", FITTED), ("heavy_arm", HEAVY)):
        q = sample(robot, 1, seed=0)[0]
        ours, ideal = side_by_side(
            *(partial(forward_kinematics, r, q) for r in (robot, robot.ideal))
        )
        target = "" if robot.gravity else f"10×: {verdict(ours <= 10 * ideal)}"
        yield [name, duration(ours), duration(ideal), f"{ours / ideal:.1f}×", target]


def ik_row(name: str, robot: Robot) -> list[str]:
    q = sample(robot, 2000, seed=0, distribution="disk")
    targets, times, solved = forward_kinematics(robot, q)[:, :3, 3], [], 0
    for target in targets:
        begun = time.perf_counter()
        found = solve_ik(robot, target).q
        times.append(time.perf_counter() - begun)
        solved += bool(np.linalg.norm(forward_kinematics(robot, found)[:3, 3] - target) <= 1e-6)
    share, median = solved / len(targets), statistics.median(times)
    met = verdict(share >= 0.99 and median < 5e-3)
    return [name, f"{share:.2%}", duration(median), f"99%, 5 ms: {met}"]


def scaling_rows() -> Iterator[list[str]]:
    def work(robot: Robot, rows: int, pieces: int | None = None) -> scaling.Work:
        return partial(equilibrium, robot, decode(robot, sample(robot, rows, 0)), pieces=pieces)

    yield scaling.row("Unloaded, 10,000 → 100,000 rows", *(work(FITTED, n) for n in (10**4, 10**5)))
    yield scaling.row("Loaded, 1,000 → 10,000 rows", *(work(HEAVY, n) for n in (1000, 10_000)))
    yield scaling.row("Loaded, 24 → 240 pieces", *(work(HEAVY, 500, n) for n in (12, 120)))


def replay_row(source: Path, log: Path) -> list[str]:
    readings = 1e-3 * np.loadtxt(log, delimiter=",", skiprows=1, usecols=range(2, 11))
    with tempfile.TemporaryDirectory() as scratch:
        theirs = opencr_robot.replay(source, log, Path(scratch))
        times = side_by_side(partial(predict_tips, FITTED, readings), theirs, rounds=5)
    return gain_row(f"Replay of {len(readings)} rows", times[0], times[1], 100)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", nargs=2, type=Path, metavar=("SOURCE", "VAL.csv"))
    arguments = parser.parse_args()
    table(["Tip pose, one call", "Elastic", "Ideal", "Ratio", "Target"], tip_rows())
    rows = map(ik_row, ("fitted_tendon", "heavy_arm"), (FITTED, HEAVY))
    table(["Position IK", "Solved, of 2,000", "Median", "Target"], rows)
    table(["Work", "Time", "Memory", "Target"], scaling_rows())
    if arguments.peer:
        header = ["Work", "Clarke", "opencr-mujoco", "Faster by", "Target"]
        table(header, [replay_row(*arguments.peer)])
