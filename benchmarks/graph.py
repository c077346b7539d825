"""The graph in real time and in one process, beside one that only relays messages."""

import argparse
import contextlib
import json
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from measure import CONFIG, table, verdict
from relay import relay_graph

from clarke_bringup._container import create_node
from clarke_bringup._graph import Options, build_graph
from clarke_nodes._display.fk_publisher import FKPublisher
from clarke_nodes._ros.running import ros_session, spin

WARM_UP = 3.0
LABELS = {
    "completed": "ticks completed",
    "punctual": "ticks completed within their own period",
    "cpu": "share of a core",
    "memory": "peak memory [MB]",
    "markers": "markers' share of the CPU",
    "stolen": "share of a core withheld by the host",
}
NAMESPACE = ["--ros-args", "-r", "__ns:=/benchmark"]
LISTENER = (
    "import rclpy; from visualization_msgs.msg import MarkerArray as M; rclpy.init(); "
    "n = rclpy.create_node('listener'); n.create_subscription(M, 'markers', id, 1, raw=True); "
    "rclpy.spin(n)"
)


def stolen_time() -> float:
    """Return the time [s] for which a virtual machine's host has withheld its cores."""
    with open("/proc/stat") as file:
        return int(file.readline().split()[8]) / 100


def measure(kind: str, path: str, seconds: float) -> dict[str, float]:
    """Ticks are counted against the periods of the wall clock, so a skipped one is a miss."""
    marker_time, publish = [0.0], FKPublisher._publish_markers

    def timed(node: FKPublisher) -> None:
        begun = time.thread_time()
        publish(node)
        marker_time[0] += time.thread_time() - begun

    FKPublisher._publish_markers = timed  # type: ignore[method-assign, assignment]
    with ros_session(["benchmark", *NAMESPACE]) as signals:
        specs = build_graph(Options(path, planner=True, kinematics=False))
        nodes = relay_graph(path) if kind == "relay" else [create_node(spec) for spec in specs]
        plant: Any = next(node for node in nodes if hasattr(node, "completed"))
        begun, samples = time.monotonic(), []

        def done() -> bool:
            if (now := time.monotonic()) > begun + WARM_UP:
                counts = (plant.completed, plant.pacer.punctual, marker_time[0], stolen_time())
                samples.append((now, time.process_time(), *counts))
            return bool(signals) or now > begun + WARM_UP + seconds

        spin(nodes, done)
    wall, cpu, completed, punctual, markers, stolen = np.subtract(samples[-1], samples[0])
    periods = max(round(wall * plant.robot.control.rate), completed)
    return {
        "completed": completed / periods,
        "punctual": punctual / periods,
        "stolen": stolen / wall,
        "cpu": cpu / wall,
        "markers": markers / cpu,
        "memory": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6,
    }


def in_turns(robot: str, seconds: float, *kinds: str) -> list[dict[str, float]]:
    """Return the median figures of three runs of each kind."""

    def run(kind: str) -> Any:
        command = [sys.executable, __file__, "--seconds", str(seconds), "--run", kind, robot]
        return json.loads(subprocess.check_output(command))

    rounds = [[run(kind) for kind in kinds] for _ in range(3)]
    return [
        {key: statistics.median(result[key] for result in results) for key in results[0]}
        for results in zip(*rounds, strict=True)
    ]


@contextlib.contextmanager
def marker_listener() -> Iterator[None]:
    with subprocess.Popen([sys.executable, "-c", LISTENER, *NAMESPACE]) as process:
        try:
            yield
        finally:
            process.kill()


def rows(seconds: float) -> Iterator[list[str]]:
    def row(key: str, form: str, target: str = "", is_met: bool = True) -> list[str]:
        figures = (format(result[key], form) for result in (ours, relay))
        return [f"{setup}, {LABELS[key]}", *figures, target and f"{target}: {verdict(is_met)}"]

    setup, (ours, relay) = "4 × 100 Hz", in_turns("four_segment", seconds, "clarke", "relay")
    yield row("completed", ".2%", "99.9%", ours["completed"] >= 0.999)
    ratio = ours["cpu"] / relay["cpu"]
    yield row("cpu", ".2f", f"{ratio:.2f}× of at most 2×", ratio <= 2)
    yield row("memory", ".0f", "200", ours["memory"] < 200)
    yield from (row(key, ".1%") for key in ("punctual", "stolen"))
    with marker_listener():
        share = in_turns("four_segment", seconds / 3, "clarke")[0]["markers"]
    yield [f"{setup}, {LABELS['markers']}", f"{share:.1%}", "", f"10%: {verdict(share < 0.1)}"]
    setup, (ours, relay) = "1 × 1 kHz", in_turns("single_segment_1khz", seconds, "clarke", "relay")
    ratio = ours["completed"] / relay["completed"]
    yield row("completed", ".2%", f"{ratio:.1%} of at least 95%", ratio >= 0.95)
    yield row("cpu", ".2f")
    yield from (row(key, ".1%") for key in ("punctual", "stolen"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30, help="of each run; default: 30")
    parser.add_argument(
        "--run", nargs=2, metavar=("clarke|relay", "ROBOT"), help="one run, as JSON"
    )
    arguments = parser.parse_args()
    if arguments.run:
        kind, robot = arguments.run
        print(json.dumps(measure(kind, str(CONFIG / f"{robot}.yaml"), arguments.seconds)))
    else:
        table(["Work", "Clarke", "Relay", "Target"], rows(arguments.seconds))
