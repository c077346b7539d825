"""What an elastic robot adds to planning, to a miss of IK, and to the wait at first use."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import yaml
from measure import CONFIG, duration, side_by_side, table, verdict

import clarke_core as c
from clarke_core import Robot, Scene

HEAVY_ARM = CONFIG / "heavy_arm.yaml"
Problem = tuple[Any, Any, Scene]


def among_spheres(robot: Robot, rng: np.random.Generator) -> Problem:
    """Return a start, a goal and 30 spheres. Three cross the direct move, and a detour exists."""

    def in_world(points: Any) -> Any:
        return points[..., ::-1] * [1, 1, -1] + [0, 0, 0.4]

    while True:
        corners = 0.9 * c.sample(robot, 3, rng)
        ways = np.linspace(corners[:-1], corners[1:], 40), np.linspace(corners[0], corners[2], 20)
        free, direct = (in_world(c.backbone(robot, q)[..., :3, 3].reshape(-1, 3)) for q in ways)
        spheres: list[dict[str, Any]] = []
        for attempt in range(1000):
            is_across = len(spheres) < 3
            place = rng.choice(direct) if is_across else in_world(rng.uniform(-0.4, 0.4, 3))
            radius = rng.uniform(0.015, 0.04)
            if np.linalg.norm(free - place, axis=1).min() > radius + 0.028:
                spheres.append({"shape": "sphere", "position": place, "radius": radius})
            if len(spheres) == 30:
                return corners[0], corners[-1], c.load_scene({"obstacles": spheres})
            if is_across and attempt > 200:
                break


def planning_time(robot: Robot, problem: Problem) -> float:
    start, goal, scene = problem
    c.clearance(robot, start, scene)  # Indexes the scene.
    begun = time.process_time()
    c.plan_move(robot, start, goal, scene=scene, budget=60)
    return time.process_time() - begun


def planning_rows(count: int = 60) -> Iterator[list[str]]:
    """Each robot gets problems that are made for its own shapes, from the same seeds."""
    robots = [heavy := c.load_robot(HEAVY_ARM), heavy.ideal]
    problems = [[among_spheres(r, np.random.default_rng(i)) for r in robots] for i in range(count)]
    times = [list(map(planning_time, robots, pair)) for pair in [problems[0], *problems]][1:]
    for name, share, target in (("median", 50, 10), ("90th percentile", 90, 25)):
        elastic, ideal = np.percentile(times, share, axis=0)
        met = f"{target}×: {verdict(elastic <= target * ideal)}"
        yield [name, duration(elastic), duration(ideal), f"{elastic / ideal:.1f}×", met]


def arm_of(segments: int, has_gravity: bool) -> Robot:
    """Return `heavy_arm`'s first segment so many times, with the length and the mass of both."""
    data = yaml.safe_load(HEAVY_ARM.read_text())
    part = {"length": 0.4 / segments, "mass": 0.12 / segments, "max_bend": np.pi / segments}
    data |= {"segments": [data["segments"][0] | part] * segments, "routing": "independent"}
    return c.load_robot(data | {"gravity": [0, 0, -9.81 * has_gravity]})


def miss_rows() -> Iterator[list[str]]:
    for has_gravity in (False, True):
        robots = [arm_of(n, has_gravity) for n in (4, 16)]
        for name, target in (("too far", [0.3, 0.2, 0.4]), ("too near", [0.01, 0.02, 0.03])):
            assert not any(c.solve_ik(robot, target).success for robot in robots)
            few, many = side_by_side(*(partial(c.solve_ik, r, target) for r in robots), rounds=3)
            work = f"{name}, {'under gravity' if has_gravity else 'unloaded'}"
            met = f"8×: {verdict(many <= 8 * few)}"
            yield [work, duration(few), duration(many), f"{many / few:.1f}×", met]


def first_use() -> None:
    """Solve, check and plan once, as a new program would."""
    robot = c.load_robot(HEAVY_ARM)
    problem = among_spheres(robot, np.random.default_rng(0))
    c.solve_ik(robot, c.forward_kinematics(robot, problem[1]), scene=problem[2])
    planning_time(robot, problem)


def first_use_row() -> list[str]:
    times = []
    with tempfile.TemporaryDirectory() as cache:
        for _ in range(3):
            begun, environment = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": cache}
            subprocess.run([sys.executable, __file__, "once"], env=environment, check=True)
            times.append(time.perf_counter() - begun)
    return [duration(times[0]), duration(statistics.mean(times[1:]))]


if __name__ == "__main__":
    if sys.argv[1:] == ["once"]:
        first_use()
        sys.exit()
    table(
        ["A checked move among 30 spheres", "Elastic", "Ideal", "Ratio", "Target"], planning_rows()
    )
    table(["An unreachable target", "4 segments", "16", "Ratio", "Target"], miss_rows())
    table(["First use, with no cache", "With the cache"], [first_use_row()])
