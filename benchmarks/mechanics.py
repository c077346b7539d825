"""The statics: how close they come to shooting, how often they converge, and what they cost."""

import argparse
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import opencr_robot
import scaling
from measure import CONFIG, duration, gain_row, side_by_side, table, verdict

from clarke_core import Robot, decode, equilibrium, forward_kinematics, load_robot, sample, solve_ik
from clarke_core._estimation.calibration import predict_tips

sys.path.append(str(Path(__file__).resolve().parents[1] / "src/clarke_core/test"))
from any_robot import any_robot
from cones import soft_cone, unextended, wound_robot
from shooting import misses_of_shooting

FITTED, HEAVY = (load_robot(CONFIG / f"{name}.yaml") for name in ("fitted_tendon", "heavy_arm"))
GENERATORS: dict[str, Callable[[int], Robot]] = {
    "Every kind": partial(any_robot, elastic=True),
    "Strong tapers and helices": wound_robot,
}


def shooting_rows() -> Iterator[list[str]]:
    def row(name: str, misses: list[np.ndarray]) -> list[str]:
        cells = [f"{np.median(way):.3%}, {way.max():.3%}" for way in np.transpose(misses)]
        within = (np.max(misses, axis=1) <= 0.002).sum()
        return [name, *cells, f"0.2%: {within} of {len(misses)}"]

    def random_misses(robot: Robot, seed: int) -> np.ndarray:
        joints = decode(robot, unextended(robot, seed))
        return np.asarray(misses_of_shooting(robot, joints, equilibrium(robot, joints).tensions))

    for name, make in GENERATORS.items():
        yield row(name, [random_misses(make(seed), seed) for seed in range(1000, 1100)])
    pulls = np.linspace(0, 7.7, 6)  # N, up to the largest in the real tentacle's log.
    pairs = [np.array([a, b]) for a in pulls for b in pulls if a >= b]
    yield row("A soft cone", [misses_of_shooting(soft_cone(), np.zeros(2), t) for t in pairs])


def settling_row(name: str) -> list[str]:
    """The tensions of each shape are given in turn. They may lead to another stable shape."""
    counts = np.zeros(4, dtype=int)
    for seed in range(400):
        robot = GENERATORS[name](seed)
        wound = equilibrium(robot, decode(robot, sample(robot, 40, seed)))
        joints, tensions = wound.joints[wound.success], wound.tensions[wound.success]
        has_others = len(robot.joint_names) > sum(segment.joints for segment in robot.segments)
        pulled = equilibrium(robot, joints if has_others else None, tensions=tensions)
        back = equilibrium(robot, pulled.joints[pulled.success])
        is_same = np.abs(back.tip - pulled.tip[pulled.success]).max(axis=(1, 2)) < 1e-6
        counts += [wound.success.size, wound.success.sum(), pulled.success.sum(), is_same.sum()]
    return [name, *(f"{count:,}" for count in counts)]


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
    parser.add_argument("--accuracy", action="store_true", help="in place of the times")
    arguments = parser.parse_args()
    if arguments.accuracy:
        header = ["Robots", "By tensions: median, most", "By displacements", "Target"]
        table(header, shooting_rows())
        header = ["Robots", "Tried", "Settled", "Then by tensions", "And back to the same"]
        table(header, map(settling_row, GENERATORS))
        sys.exit()
    table(["Tip pose, one call", "Elastic", "Ideal", "Ratio", "Target"], tip_rows())
    rows = map(ik_row, ("fitted_tendon", "heavy_arm"), (FITTED, HEAVY))
    table(["Position IK", "Solved, of 2,000", "Median", "Target"], rows)
    table(["Work", "Time", "Memory", "Target"], scaling_rows())
    if arguments.peer:
        header = ["Work", "Clarke", "opencr-mujoco", "Faster by", "Target"]
        table(header, [replay_row(*arguments.peer)])
