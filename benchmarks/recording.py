"""What `--record` costs the control loop, and how much a killed recorder loses."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from graph import Bench, Figures
from graph_run import NAMESPACE, Stopwatch, lateness, spin_and_sample
from measure import duration, table, verdict

from clarke_bringup._children import Child
from clarke_bringup._container import create_node
from clarke_bringup._graph import Options, build_graph
from clarke_core._formats.logs import read_run
from clarke_nodes._plants.plant import PlantNode
from clarke_nodes._ros import running

# With the tap in another process, the loop sends its streams through DDS, as for `ros2 bag record`.
WAYS = {"none": "not recorded", "record": "--record", "outside": "by an outside listener"}


def cpu_time(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().split()[13:15]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def measure(way: str, robot: str, seconds: float, folder: Path) -> Figures:
    """Run random moves in real time, and end the recorder with SIGKILL."""
    record = "" if way == "none" else str(folder)
    specs = build_graph(Options(robot, planner=True, kinematics=False, record=record))
    specs = [replace(s, alone=True) if (way, s.name) == ("outside", "tap") else s for s in specs]
    with running.ros_session(["benchmark", *NAMESPACE]) as signals:
        children = [Child(spec, NAMESPACE) for spec in specs if spec.alone]
        try:
            for child in children:
                child.wait(lambda: False)
            nodes = [create_node(spec) for spec in specs if not spec.alone]
            plant = next(node for node in nodes if isinstance(node, PlantNode))
            watch = Stopwatch(plant)

            def counts() -> tuple[float, ...]:
                apart = sum(cpu_time(child._process.pid) for child in children)
                return apart, plant.index, plant.completed

            def kill() -> None:
                for child in children[-1:]:
                    child._process.kill()

            samples = spin_and_sample(nodes, signals, seconds, counts, kill)
        finally:
            for child in children:
                child.terminate()
                child.join()
    wall, cpu, apart, ticks, completed = np.subtract(samples[-1], samples[0])
    rate, (first, last) = plant.robot.control.rate, (int(samples[i][3]) for i in (0, -1))
    figures = {
        "cpu": cpu / ticks,
        "completed": completed / max(round(wall * rate), completed),
        "late": int(np.sum(lateness(np.array(watch.starts)[first:last], 1 / rate) > 1)),
        "apart": apart / ticks * rate,
    }
    if record:
        kept = read_run(record, lambda _: None).ticks
        figures["missing"] = int(np.sum(np.diff(kept) - 1))
        figures["lost"] = watch.starts[last] - watch.starts[min(kept[-1], last)]
        figures["size"] = sum(f.stat().st_size for f in folder.iterdir()) / len(kept) * rate * 60e-6
    return figures


def rows(bench: Bench, segments: int, rate: int) -> list[list[str]]:
    """The ways take turns, so that a busy machine hits all alike."""
    script = [sys.executable, __file__, f"--seconds={bench.seconds}", "--once"]
    robot = bench.robot(segments, rate)
    runs: dict[str, list[Figures]] = {way: [] for way in WAYS}
    for way in list(WAYS) * bench.rounds:
        runs[way].append(json.loads(subprocess.check_output([*script, way, robot])))
    medians = {
        way: {key: statistics.median(run[key] for run in own) for key in own[0]}
        for way, own in runs.items()
    }
    found, plain = [], medians["none"]
    for way, own in medians.items():
        row = [f"{segments} × {rate} Hz, {WAYS[way]}", duration(own["cpu"])]
        row += [
            f"{own['cpu'] / plain['cpu']:.2f}×",
            f"{own['completed']:.2%}",
            f"{own['late']:.0f}",
        ]
        if way == "record":
            missing, lost = (max(run[key] for run in runs[way]) for key in ("missing", "lost"))
            keeps_up = own["completed"] >= plain["completed"] - 0.001
            row += [f"{own['apart']:.3f}", f"{own['size']:.1f}", f"{missing}", f"{lost:.2f} s"]
            row += [f"as many ticks: {verdict(keeps_up)}; at most 1 s lost: {verdict(lost <= 1)}"]
        found.append(row + [""] * (10 - len(row)))
    return found


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10, help="of each run; default: 10")
    parser.add_argument("--rounds", type=int, default=3, help="default: 3")
    parser.add_argument("--rates", type=int, nargs="+", default=[100, 1000], help="in Hz")
    parser.add_argument("--once", nargs=2, metavar=("WAY", "ROBOT"), help="print one run as JSON")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if given.once:
            print(json.dumps(measure(given.once[0], given.once[1], given.seconds, Path(scratch))))
        else:
            bench = Bench(Path(scratch), given.seconds, given.rounds)
            loop = ["Graph", "The loop's CPU a tick", "Ratio", "Ticks", "Late by over a period"]
            recorder = ["The recorder's share of a core", "MB a minute", "Ticks missing"]
            table(
                [*loop, *recorder, "Lost by a kill", "Target"],
                (row for rate in given.rates for row in rows(bench, 4, rate)),
            )
