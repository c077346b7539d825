"""The graph in real time and in one process, beside one that only relays messages through DDS."""

import argparse
import contextlib
import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import yaml
from measure import CONFIG, duration, table, verdict

HERE = Path(__file__).parent
MEMORY = 125  # MB that four segments at 100 Hz may take.
Figures = dict[str, float]


@dataclass(frozen=True)
class Bench:
    folder: Path
    seconds: float
    rounds: int

    def robot(self, segments: int, rate: int) -> str:
        """Return a shipped robot's file at `rate`, with a hardware section for the mock driver."""
        name = "four_segment" if segments == 4 else "single_segment_1khz"
        robot = yaml.safe_load((CONFIG / f"{name}.yaml").read_text())
        robot["control"] = robot.get("control", {}) | {"rate": rate}
        robot["hardware"] = {"driver": "ros2_control"}
        path = self.folder / f"{name}_{rate}.yaml"
        path.write_text(yaml.safe_dump(robot))
        return str(path)

    def in_turns(self, robot: str, *runs: str, peer: str = "") -> list[Figures]:
        """Return the median figures of each run, which is given as arguments of graph_run.py."""

        def run(arguments: str) -> Figures:
            script = [sys.executable, str(HERE / "graph_run.py"), f"--seconds={self.seconds}"]
            output = subprocess.check_output([*script, *arguments.split(), robot])
            return dict(json.loads(output))

        with peer_process(peer, robot) if peer else contextlib.nullcontext():
            rounds = [[run(arguments) for arguments in runs] for _ in range(self.rounds)]
        return [
            {key: statistics.median(result[key] for result in results) for key in results[0]}
            for results in zip(*rounds, strict=True)
        ]


@contextlib.contextmanager
def peer_process(role: str, robot: str) -> Iterator[None]:
    with subprocess.Popen([sys.executable, str(HERE / "graph_peers.py"), role, robot]) as process:
        try:
            yield
            if process.poll() is not None:
                raise SystemExit(f"the {role} process has ended early")
        finally:
            process.kill()


def row(graph: str, figures: Figures, *targets: tuple[str, bool]) -> list[str]:
    return [
        graph,
        f"{figures['completed']:.2%}",
        f"{figures['cpu']:.3f}",
        f"{duration(figures['median'])}, {duration(figures['tail'])}",
        f"{figures['memory']:.0f}",
        f"{figures['stolen']:.1%}",
        "; ".join(f"{text}: {verdict(is_met)}" for text, is_met in targets),
    ]


def cpu_target(ours: Figures, relay: Figures, most: float) -> tuple[str, bool]:
    ratio = ours["cpu"] / relay["cpu"]
    return f"CPU {ratio:.2f}× of at most {most}×", ratio <= most


def ticks_target(share: float, least: float) -> tuple[str, bool]:
    return f"ticks {share:.2%} of at least {least:.1%}", share >= least


def speed_rows(bench: Bench, peer: str) -> Iterator[list[str]]:
    ours, relay = bench.in_turns(bench.robot(4, 100), "simulator", "relay", peer=peer)
    memory = (f"at most {MEMORY} MB", ours["memory"] <= MEMORY)
    yield row("4 × 100 Hz", ours, cpu_target(ours, relay, 0.6), memory)
    yield row("its relay", relay)
    ours, relay = bench.in_turns(bench.robot(1, 1000), "simulator", "relay", peer=peer)
    share = ours["completed"] / max(relay["completed"], ours["completed"])
    yield row("1 × 1 kHz", ours, ticks_target(share, 0.999), cpu_target(ours, relay, 0.7))
    yield row("its relay", relay)
    yield from fastest_rows(bench, peer)


def fastest_rows(bench: Bench, peer: str) -> Iterator[list[str]]:
    kinds = ("simulator", "mock")
    for kind, ours in zip(
        kinds, bench.in_turns(bench.robot(4, 1000), *kinds, peer=peer), strict=True
    ):
        yield row(f"4 × 1 kHz, {kind}", ours, ticks_target(ours["completed"], 0.99))


def humble_rows(bench: Bench) -> Iterator[list[str]]:
    (ours,) = bench.in_turns(bench.robot(4, 100), "simulator --humble")
    yield row("4 × 100 Hz", ours, ticks_target(ours["completed"], 0.999))


def goal_rows(bench: Bench) -> Iterator[list[str]]:
    """The same graph at rest tells how many late ticks the machine causes by itself."""
    for segments in (1, 4):
        kinds = [("goals", ""), ("", ""), *[("goals", " --scene=shelf")] * (segments == 4)]
        for peer, scene in kinds:
            robot = bench.robot(segments, 1000)
            (ours,) = bench.in_turns(robot, f"simulator --no-planner{scene}", peer=peer)
            work = "new goals in mid-move" if peer else "at rest"
            yield [
                f"{segments} × 1 kHz, {work}{', in a scene' if scene else ''}",
                *(f"{ours[key]:.0f}" for key in ("moves", "late", "by_goals")),
                f"{ours['latest']:.2f}",
                f"{ours['stolen']:.1%}",
                peer and f"none by goals: {verdict(ours['by_goals'] < 1 <= ours['moves'])}",
            ]


if __name__ == "__main__":
    parts = ("alone", "listener", "client", "humble", "goals")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=15, help="of each run; default: 15")
    parser.add_argument("--rounds", type=int, default=3, help="default: 3")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts, help="these tables")
    given = parser.parse_args()
    columns = ["Ticks", "Share of a core", "Median, 99.9%", "MB", "Withheld", "Target"]
    lateness = ["Late by over a period", "Of those, by goals", "Latest [periods]"]
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), given.seconds, given.rounds)
        tables = {
            "alone": (["Alone", *columns], speed_rows(bench, "")),
            "listener": (["With a listener", *columns], speed_rows(bench, "listener")),
            "client": (["With a Client", *columns], fastest_rows(bench, "client")),
            "humble": (["Without the events executor", *columns], humble_rows(bench)),
            "goals": (
                ["Goals", "Moves", *lateness, *columns[-2:]],
                goal_rows(bench),
            ),
        }
        for name in given.only:
            table(*tables[name])
