"""One run of a graph, in real time and in this process. It prints its figures as JSON."""

import argparse
import json
import resource
import time
from array import array
from collections.abc import Callable, Iterator, Sequence, Sized
from contextlib import contextmanager

import numpy as np
from rclpy.executors import SingleThreadedExecutor
from relay import RelayPlant, relay_graph

from clarke_bringup._children import Child
from clarke_bringup._container import create_node
from clarke_bringup._graph import Options, build_graph, find_scene
from clarke_nodes._plants.plant import PlantNode
from clarke_nodes._ros import running
from clarke_nodes._ros.node import RobotNode

WARM_UP = 3.0
BEFORE, AFTER = 0.05, 0.02  # s around the news of a move, in which its goal makes work.
NAMESPACE = ["--ros-args", "-r", "__ns:=/benchmark"]


class Stopwatch:
    """Notes when each tick's measurement was there, and how long its commands took."""

    def __init__(self, plant: PlantNode | RelayPlant) -> None:
        self.starts, self.latencies = array("d"), array("d")
        self.plans = array("Q")
        tick, on_commanded = plant.tick, plant.on_commanded

        def timed_tick(*arguments: object) -> None:
            self.starts.append(time.perf_counter())
            self.plans.append(plant.plan)
            tick(*arguments)  # type: ignore[arg-type]

        def timed_command() -> None:
            self.latencies.append(time.perf_counter() - self.starts[-1])
            on_commanded()

        plant.tick, plant.on_commanded = timed_tick, timed_command  # type: ignore[method-assign]


def stolen_time() -> float:
    """Return the time [s] for which a virtual machine's host has withheld its cores."""
    with open("/proc/stat") as file:
        return int(file.readline().split()[8]) / 100


def lateness(starts: np.ndarray, period: float) -> np.ndarray:
    """Return how long after its period's begin each tick began, in periods.

    A tick is due a period after the one before it was, and none is early. After a stall of over
    0.1 s the simulator gives up the lost ticks, so the count begins anew.
    """
    late, result = 0.0, np.empty(len(starts) - 1)
    for index, gap in enumerate(np.diff(starts) / period):
        result[index] = late = max(late + gap - 1, 0.0)
        late *= late * period < 0.1
    return result


def late_by_goals(is_late: np.ndarray, plans: np.ndarray, period: float) -> float:
    """Return how many more ticks are late around each new move than the other ticks lead to expect.

    Both kinds are of the same run, so a busy machine hits them alike.
    """
    is_near = np.zeros(len(is_late), dtype=bool)
    for tick in np.flatnonzero(np.diff(plans)):
        is_near[max(tick - round(BEFORE / period), 0) : tick + round(AFTER / period)] = True
    return float(is_late[is_near].sum() - is_late[~is_near].mean() * is_near.sum())


@contextmanager
def create_graph(kind: str, path: str, planner: bool, scene: str) -> Iterator[list[RobotNode]]:
    """With a scene, the nodes that check and plan run in processes of their own."""
    if kind == "relay":
        yield relay_graph(path)
        return
    mock = kind == "mock"
    options = Options(
        path, hardware=mock, mock=mock, planner=planner, kinematics=False, scene=scene
    )
    specs = build_graph(options)
    children = [Child(spec, NAMESPACE) for spec in specs if spec.alone]
    try:
        for child in children:
            child.wait(lambda: False)
        yield [create_node(spec) for spec in specs if not spec.alone]
    finally:
        for child in children:
            child.terminate()
            child.join()


def spin_and_sample(
    nodes: Sequence[RobotNode],
    signals: Sized,
    seconds: float,
    counts: Callable[[], tuple[float, ...]],
    at_end: Callable[[], None] = lambda: None,
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Return the time, this process's CPU time and `counts`, after the warm-up and at the end."""
    begun = time.monotonic()
    samples: list[tuple[float, ...]] = []

    def done() -> bool:
        now = time.monotonic()
        is_over = bool(signals) or now > begun + WARM_UP + seconds
        if is_over or (now > begun + WARM_UP and not samples):
            samples.append((now, time.process_time(), *counts()))
        if is_over:
            at_end()
        return is_over

    running.spin(nodes, done)
    return samples[0], samples[-1]


def measure(kind: str, path: str, seconds: float, planner: bool, scene: str) -> dict[str, float]:
    """Ticks are counted against the periods of the wall clock, so a skipped one is a miss."""
    with (
        running.ros_session(["benchmark", *NAMESPACE]) as signals,
        create_graph(kind, path, planner, scene) as nodes,
    ):
        plant = next(node for node in nodes if isinstance(node, PlantNode | RelayPlant))
        watch = Stopwatch(plant)
        first, last = spin_and_sample(
            nodes,
            signals,
            seconds,
            lambda: (stolen_time(), len(watch.starts), len(watch.latencies), plant.plan),
        )
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    wall, cpu, stolen, _, completed, moves = np.subtract(last, first)
    period = 1 / plant.robot.control.rate
    late = lateness(np.array(watch.starts)[int(first[3]) : int(last[3])], period)
    plans = np.array(watch.plans)[int(first[3]) : int(last[3])]
    latencies = np.array(watch.latencies)[int(first[4]) : int(last[4])] if completed else [np.nan]
    return {
        "completed": completed / max(round(wall / period), completed),
        "cpu": cpu / wall,
        "median": float(np.median(latencies)),
        "tail": float(np.percentile(latencies, 99.9)),
        "late": int(np.sum(late > 1)),
        "by_goals": late_by_goals(late > 1, plans, period),
        "latest": float(late.max()),
        "moves": moves,
        "memory": memory,
        "stolen": stolen / wall,
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=("simulator", "mock", "relay"))
    parser.add_argument("robot", help="a robot file")
    parser.add_argument("--seconds", type=float, default=20, help="default: 20")
    parser.add_argument("--no-planner", action="store_true", help="leave the goals to others")
    parser.add_argument("--scene", type=find_scene, help="a scene file, or a shipped one's name")
    parser.add_argument("--humble", action="store_true", help="do without the events executor")
    given = parser.parse_args()
    if given.humble:
        running.make_executor = SingleThreadedExecutor
    print(
        json.dumps(
            measure(given.kind, given.robot, given.seconds, not given.no_planner, given.scene or "")
        )
    )
