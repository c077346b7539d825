"""Follow the leader: how close the body stays to a path, and what planning and steering cost."""

import argparse
import os
import statistics
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from measure import duration, gain_row, table, verdict
from sampling_planner import SHAPES, SamplingPlanner
from threading_paths import LENGTH, Score, random_path, random_paths, read_paths, score

from clarke_core import (
    ClarkeError,
    Move,
    Robot,
    backbone,
    follow_the_leader,
    load_robot,
    path_deviation,
)
from clarke_core._planning.follow_the_leader import Threader
from clarke_core._robot import Array

SAMPLES = 500  # Instants of each move.
RATE = 40  # Hz, of steering by hand.
TIP_TARGET = 0.001  # Of the robot's length, as are a base's targets.
_SLIDE = {"range": [-4, 4], "velocity": 0.05, "acceleration": 0.1}
_TURN = {"range": ["-720 deg", "720 deg"], "velocity": 1, "acceleration": 2}


@dataclass(frozen=True)
class Base:
    name: str
    robot: Robot
    mean: float
    worst: float


def on_stage(*axes: dict[str, object]) -> Robot:
    segment = {"length": LENGTH / 3, "joints": 3, "radius": 0.005, "max_bend": "180 deg"}
    return load_robot({"stage": list(axes), "segments": [segment] * 3})


_AXES = [{"slide": a, **_SLIDE} for a in "xyz"] + [{"turn": a, **_TURN} for a in "xyz"]
SIX_AXES = Base("Six axes", on_stage(*_AXES), 0.002, 0.01)
INSERTION = Base("Insertion alone", on_stage(_AXES[2]), 0.004, 0.024)
BASES = (SIX_AXES, INSERTION)


@dataclass(frozen=True)
class Result:
    score: Score
    seconds: float
    misreport: float  # m by which `path_deviation` is furthest from the scorer.


def plan(robot: Robot, path: Array, rounds: int) -> tuple[Move, float]:
    """Return the move, and the median time [s] to plan it."""
    times = []
    for _ in range(rounds):
        begun = time.perf_counter()
        move = follow_the_leader(robot, np.zeros(robot.dof), path)
        times.append(time.perf_counter() - begun)
    return move, statistics.median(times)


def follow(robot: Robot, path: Array, rounds: int = 1) -> Result:
    move, seconds = plan(robot, path, rounds)
    q = move.position(np.linspace(0, move.duration, SAMPLES))
    judged = score(path, backbone(robot, q, np.linspace(0, LENGTH, 301))[..., :3, 3])
    misreport = np.abs(path_deviation(robot, q, path) - judged.steps).max()
    return Result(judged, seconds, misreport)


def deviations(scores: list[Score]) -> Array:
    """Return the averages of the paths' means and of their worsts, and the furthest tip."""
    means, worsts, tips = np.transpose([(s.mean, s.worst, s.tip) for s in scores]) / LENGTH
    return np.array([means.mean(), worsts.mean(), tips.max()])


def deviation_row(name: str, paths: list[Array], base: Base) -> list[str]:
    results = []
    for path in paths:
        try:
            results.append(follow(base.robot, path))
        except ClarkeError as error:
            print(f"refused: {error}")
    figures = deviations([result.score for result in results])
    is_met = len(results) == len(paths) and (figures <= (base.mean, base.worst, TIP_TARGET)).all()
    return [
        base.name,
        f"{len(results)} of {len(paths)} {name}",
        *(f"{figure:.3%}" for figure in figures),
        f"{max(result.score.worst for result in results) / LENGTH:.2%}",
        duration(statistics.median(result.seconds for result in results)),
        f"{1e3 * max(result.misreport for result in results):.3f} mm",
        f"{base.mean:.1%}, {base.worst:.1%}, {TIP_TARGET:.1%}: {verdict(bool(is_met))}",
    ]


def steering_row(base: Base, seed: int) -> list[str]:
    """Each run advances by 240 mm while the tip turns ever another way, and backs out again."""
    rng, times, ways = np.random.default_rng(seed), [], []
    for _ in range(4):
        threader, q, run = Threader(), np.zeros(base.robot.dof), []
        phases = np.arange(12 * RATE)[:, None] / RATE * rng.uniform(0.2, 0.6, 2)
        turns = 0.15 * np.cos(phases + rng.uniform(0, 2 * np.pi, 2))
        for advance, turn in [*((0.02, t) for t in turns), *((-0.02, 0 * t) for t in turns)]:
            begun = time.perf_counter()
            rates, _ = threader.steer(base.robot, q, advance, turn)
            times.append(time.perf_counter() - begun)
            q = q + rates / RATE
            run.append(q)
        tips = backbone(base.robot, run, [LENGTH])[:, 0, :3, 3]
        ways.append(np.linalg.norm(np.diff(tips, axis=0), axis=1).sum())
    median, slow = np.percentile(times[2 * len(turns) :], [50, 99])  # The first run warms up.
    met = f"2 ms: {verdict(slow < 2e-3)}"
    return [base.name, f"{1e3 * np.mean(ways):.0f} mm", duration(median), duration(slow), met]


def scaling_rows(seed: int) -> Iterator[list[str]]:
    def row(base: Base, work: str, *sizes: tuple[float, int]) -> list[str]:
        paths = (random_path(np.random.default_rng(seed), "s", *size) for size in sizes)
        short, long = (plan(base.robot, path, rounds=3)[1] for path in paths)
        met = f"12×: {verdict(long <= 12 * short)}"
        return [base.name, work, duration(short), duration(long), f"{long / short:.1f}×", met]

    for base in BASES:
        for legs in (60, 600):
            work = f"{legs + 1:,} → {10 * legs + 1:,} points"
            yield row(base, work, (0.27, legs + 1), (0.27, 10 * legs + 1))
    yield row(SIX_AXES, "270 → 2,700 mm", (0.27, 61), (2.7, 601))


def compare(source: Path, paths: list[Array], seed: int) -> None:
    peer, ours, scores, times = SamplingPlanner(source, seed), [], [], []
    print(f"\nThe lab's planner built its {SHAPES:,} shapes in {duration(peer.build_time)}.")
    for path in paths:
        ours.append(follow(SIX_AXES.robot, path, rounds=3))
        bodies, seconds = peer.follow(path)
        scores.append(score(path, bodies))
        times.append(seconds)
    both = {"Clarke": [result.score for result in ours], "The lab's": scores}
    rows = ([name, *(f"{x:.3%}" for x in deviations(s))] for name, s in both.items())
    table([f"Six axes, {len(paths)} generated paths", "Mean", "Worst", "Tip"], rows)
    whole = statistics.median(result.seconds for result in ours)
    works = ("Our move, and its waypoints alone", "Our move, and its dense plan")
    pairs = zip(works, np.median(times, axis=0), strict=True)
    header = ["Work", "Clarke", "The lab's", "Faster by", "Target"]
    table(header, (gain_row(work, whole, theirs, 100) for work, theirs in pairs))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="of the generated paths")
    parser.add_argument("--paths", type=int, default=30, help="how many to generate")
    parser.add_argument("--peer", type=Path, metavar="SOURCE", help="of sb-ftl-cr-planner")
    parser.add_argument("--peer-paths", type=int, default=6, help="how many of those it plans")
    arguments = parser.parse_args()
    generated = random_paths(arguments.seed, arguments.paths)
    sets = {"generated": generated}
    if data := os.environ.get("CLARKE_DATA"):
        sets = {"stored": read_paths(Path(data, "paths/paths.json")), **sets}
    header = ["Base", "Paths", "Mean", "Worst", "Tip", "Worst of all", "Planning"]
    rows = (deviation_row(name, paths, base) for base in BASES for name, paths in sets.items())
    table([*header, "path_deviation is off by", "Target"], rows)
    header = ["A step by hand", "The tip's way", "Median", "99th percentile", "Target"]
    table(header, (steering_row(base, arguments.seed) for base in BASES))
    table(["Base", "Path", "From", "To", "Ratio", "Target"], scaling_rows(arguments.seed))
    if arguments.peer:
        compare(arguments.peer, generated[: arguments.peer_paths], arguments.seed)
