"""Planning around obstacles, beside OMPL. It needs `pip install ompl python-fcl`."""

import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TypeVar

import numpy as np
import ompl_planner
import scene_problems
from dense_check import least_room
from measure import duration, gain_row, table, verdict
from scene_problems import Problem

from clarke_core import (
    ClarkeError,
    Move,
    clearance,
    forward_kinematics,
    plan_move,
    sample,
    solve_ik,
)
from clarke_core._planning.collision import Checker
from clarke_core._planning.search import PathSearch
from clarke_core._robot import Array

SEEDS = range(3)
Result = TypeVar("Result")


def timed(work: Callable[[], Result]) -> tuple[float, Result]:
    begun = time.perf_counter()
    result = work()
    return time.perf_counter() - begun, result


def first_path(p: Problem, seed: int) -> Array | None:
    return PathSearch(Checker(p.robot, p.scene), seed).first_path(p.start, p.goal[None])


def finished(p: Problem, seed: int) -> Move | None:
    try:
        return plan_move(p.robot, p.start, p.goal, scene=p.scene, seed=seed)
    except ClarkeError:
        return None


def samples(move: Move) -> Array:
    return move.position(np.linspace(0, move.duration, 1500))


def length(points: Array) -> float:
    return float(np.linalg.norm(np.diff(points, axis=0), axis=1).sum())


def beside_ompl(problems: list[Problem]) -> Iterator[list[str]]:
    step = ompl_planner.step_for(problems[0].robot, 0.004)
    finished(problems[0], 0)
    rows, rooms = [], []
    for p in problems:
        for seed in SEEDS:
            first, (whole, move) = (
                timed(partial(first_path, p, seed))[0],
                timed(partial(finished, p, seed)),
            )
            way = length(samples(move)) if move else np.inf
            row, room = [first, whole, way], [least_room(p, samples(move)) if move else -np.inf]
            for spacing in (step, None):
                peer = ompl_planner.plan(p.robot, p.scene, p.start, p.goal, spacing)
                row += [peer.first, peer.whole, length(peer.path)]
                dense = np.linspace(peer.path[:-1], peer.path[1:], 1500 // len(peer.path) + 2)
                room.append(clearance(p.robot, dense, p.scene).min())
            rows.append(row)
            rooms.append(room)
    ours, fine, coarse = np.median(rows, axis=0).reshape(3, 3)
    clear = (np.array(rooms) > 0).sum(axis=0)
    yield [
        "Solved with no contact",
        *(f"{n} of {len(rows)}" for n in clear[:2]),
        "",
        f"all: {verdict(clear[0] == len(rows))}",
    ]
    yield gain_row("First path", ours[0], fine[0], 10)
    for part, own in zip((10, 30, 60), np.split(np.array(rows), 3), strict=True):
        medians = np.median(own, axis=0)
        yield [*gain_row(f"... with {part} obstacles", medians[0], medians[3], 1)[:4], ""]
    yield gain_row("Finished move", ours[1], fine[1], 1)
    lengths = [f"{way * 1e3:.3g} mm" for way in (ours[2], fine[2])]
    yield ["Length", *lengths, f"{fine[2] / ours[2]:.3g}×", f"1×: {verdict(ours[2] <= fine[2])}"]
    yield [*gain_row("First path, OMPL at its default step", ours[0], coarse[0], 1)[:4], ""]
    yield [*gain_row("... finished move", ours[1], coarse[1], 1)[:4], ""]
    yield ["... with no contact", "", f"{clear[2]} of {len(rows)}", "", ""]


def inverse(problems: list[Problem]) -> Iterator[list[str]]:
    for kind, part in (("position", np.s_[:, :3, 3]), ("pose", np.s_[:])):
        solved, plain, spent = [], [], 0.0
        for seed, p in enumerate(problems):
            q = sample(p.robot, 500, seed)
            targets = forward_kinematics(p.robot, q[clearance(p.robot, q, p.scene) > 0][:30])[part]
            seconds, result = timed(partial(solve_ik, p.robot, targets, scene=p.scene))
            solved += list(result.success & (clearance(p.robot, result.q, p.scene) >= 0))
            plain += list(clearance(p.robot, solve_ik(p.robot, targets).q, p.scene) >= 0)
            spent += seconds
        shares = [f"{np.mean(own):.2%}" for own in (solved, plain)]
        met = f"99.5%: {verdict(bool(np.mean(solved) >= 0.995))}"
        yield [f"{len(solved):,} tip {kind}s", *shares, duration(spent / len(solved)), met]


def clouds(problems: list[Problem]) -> Iterator[list[str]]:
    times = []
    for p in problems:
        pair = [scene_problems.as_cloud(p, count) for count in (10_000, 100_000)]
        times += [[timed(partial(finished, own, seed))[0] for own in pair] for seed in SEEDS]
    small, large = np.median(times, axis=0)
    met = f"3×: {verdict(large <= 3 * small)}"
    yield ["Finished move", duration(small), duration(large), f"{large / small:.2f}×", met]


def harder(name: str, problems: Iterable[Problem]) -> list[str]:
    times, clear = [], 0
    for p in problems:
        seconds, move = timed(partial(finished, p, 0))
        times.append(seconds)
        clear += move is not None and least_room(p, samples(move)[::3]) > 0
    return [
        name,
        f"{clear} of {len(times)}",
        duration(float(np.median(times))),
        duration(max(times)),
    ]


if __name__ == "__main__":
    clutter = scene_problems.clutter()
    table(["Median of 90 problems", "Clarke", "OMPL", "Better by", "Target"], beside_ompl(clutter))
    table(["IK in clutter", "Clear", "Without the scene", "Mean time", "Target"], inverse(clutter))
    table(["Cloud", "10,000 points", "100,000", "Ratio", "Target"], clouds(clutter[::3]))
    kinds = {
        **{f"A hole of {w} mm": scene_problems.hole_in_a_wall(20, w / 1e3) for w in (50, 36, 31)},
        **{f"A bent pipe of {w} mm": scene_problems.bent_pipe(20, w / 1e3) for w in (50, 38, 32)},
        "Eight segments": scene_problems.eight_segments(20),
    }
    table(
        ["Problem", "Solved with no contact", "Median", "Longest"],
        (harder(*kind) for kind in kinds.items()),
    )
