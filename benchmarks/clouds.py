"""The time from a depth camera's cloud to its being in force, and what TF costs the loop."""

import argparse
import itertools
import math
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from depth_camera import BALL, BALL_GOAL, BALL_SHOWN, RATE
from geometry_msgs.msg import Point, PointStamped
from graph import Bench, peer_process
from graph_run import NAMESPACE
from measure import PAPER_ROBOT, duration, table, verdict
from rclpy.node import Node

from clarke_core import Scene, load_robot, sample
from clarke_core._planning.scene import obstacles_of, sizes
from clarke_core._robot import total_length
from clarke_interfaces.msg import Configuration
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import nanoseconds
from clarke_nodes._ros.running import make_executor, ros_session
from clarke_nodes._ros.shared_scene import SceneCopy

TARGET = 0.1  # s
_PLACES = np.array([[0.6, -0.6, 0.5], [-0.6, 0.6, 0.5]])  # Of the ball, in lengths of the robot.


class Watcher:
    """Puts the ball elsewhere once the scene has it, while the robot moves at random."""

    def __init__(self, node: Node) -> None:
        robot, self._balls = load_robot(PAPER_ROBOT), BALL_GOAL.publisher(node)
        self._length, self._shown = total_length(robot), BALL_SHOWN.newest(node)
        self._random, self._due = np.random.default_rng(0), 0.0
        self.delays: list[float] = []
        self.arrivals: list[float] = []
        self.points: list[int] = []
        self._put()
        goals, publisher = itertools.cycle(0.3 * sample(robot, 100, 0)), topics.GOAL.publisher(node)
        node.create_timer(2.0, lambda: publisher.publish(Configuration(q=next(goals).tolist())))
        SceneCopy(node, self._on_scene)
        node.create_timer(0.01, self._put)

    def _put(self) -> None:
        if time.time() > self._due:
            self._ball, self._due = self._length * _PLACES[len(self.delays) % 2], math.inf
            x, y, z = self._ball.tolist()
            self._balls.publish(PointStamped(point=Point(x=x, y=y, z=z)))

    def _on_scene(self, scene: Scene) -> None:
        self.arrivals.append(now := time.time())
        self.points.append(sizes(obstacles := obstacles_of(scene))[0])
        if self._due == math.inf and obstacles and (geometry := obstacles[0].geometry):
            is_near = np.abs(geometry.vertices[:, 2] - self._ball[2]) < BALL * self._length
            distances = np.linalg.norm(geometry.vertices[is_near] - self._ball, axis=1)
            if (distances < 1.5 * BALL * self._length).any() and (shown := self._shown.get()):
                self.delays.append(now - nanoseconds(shown.stamp) / 1e9)
                self._due = now + self._random.uniform(0.1, 0.2)


def latency_rows(count: int) -> Iterator[list[str]]:
    command = [sys.executable, "-m", "clarke_bringup", "up", "--robot", str(PAPER_ROBOT)]
    command += ["--scene", "empty", *NAMESPACE]
    with (
        subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as graph,
        peer_process("camera", str(PAPER_ROBOT)),
        ros_session(["benchmark", *NAMESPACE]) as signals,
    ):
        node, executor = Node("watcher"), make_executor()
        watcher, motion = Watcher(node), topics.MOTION.newest(node)
        executor.add_node(node)
        try:
            # The first twenty meet the other nodes' start.
            while len(watcher.delays) < count + 20 and not signals and graph.poll() is None:
                executor.spin_once(timeout_sec=0.1)
        finally:
            graph.send_signal(signal.SIGINT)
            executor.shutdown()
    delays, last = np.array(watcher.delays[20:]), motion.get()
    yield [
        f"{np.median(watcher.points):,.0f}",
        f"{last.plan if last else 0}",
        f"{1 / np.diff(watcher.arrivals[-2 * count :]).mean():.1f} of {RATE}",
        *(duration(float(np.percentile(delays, share))) for share in (50, 95, 100)),
        f"{duration(TARGET)}: {verdict(delays.max() <= TARGET)}",
    ]


def tick_rows(bench: Bench) -> Iterator[list[str]]:
    """Without a scene, no node of this graph reads TF."""
    for rate in (100, 1000):
        for peer, scene in (("", ""), ("", "empty"), ("arm", "empty"), ("camera", "empty")):
            run = "simulator" + f" --scene={scene}" * bool(scene)
            (ours,) = bench.in_turns(bench.robot(4, rate), run, peer=peer)
            yield [
                f"4 × {rate} Hz",
                " and ".join(filter(None, (scene and "scene", peer))) or "nothing",
                f"{ours['completed']:.2%}",
                f"{ours['late']:.0f}",
                f"{ours['cpu']:.3f}",
            ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clouds", type=int, default=200, help="that are timed; default: 200")
    parser.add_argument("--rounds", type=int, default=3, help="of the loop's runs; default: 3")
    given = parser.parse_args()
    columns = ["Points in force", "Moves", "Clouds a second", "Median", "95%", "Longest", "Target"]
    table(columns, latency_rows(given.clouds))
    if given.rounds:
        with tempfile.TemporaryDirectory() as folder:
            columns = ["Loop", "Beside it", "Ticks", "Late by over a period", "Share of a core"]
            table(columns, tick_rows(Bench(Path(folder), 10, given.rounds)))
