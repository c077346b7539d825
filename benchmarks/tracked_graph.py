"""A graph in lockstep whose tracker sees a MuJoCo robot, and what is heard of it from outside."""

import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rclpy
from geometry_msgs.msg import PointStamped
from rcl_interfaces.srv import SetParameters
from rclpy.node import Node
from rclpy.parameter import Parameter
from trajectory_msgs.msg import JointTrajectory

from clarke_core._robot import Array
from clarke_interfaces.msg import MotionStatus
from clarke_nodes import Client
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import nanoseconds
from clarke_nodes._ros.running import make_executor

NAMESPACE = "/benchmark"


class Observer:
    """All times are the simulator's, in seconds."""

    def __init__(self, node: Node) -> None:
        self._rows: list[list[float]] = []
        self.planned_end = self.last_moving = 0.0
        self._parameters = node.create_client(SetParameters, "simulated_tracker/set_parameters")
        topics.TRACKER_POINT.subscribe(node, self._on_point, depth=1000, lossless=True)
        topics.MOTION.subscribe(node, self._on_motion, depth=1000, lossless=True)
        topics.PLANNED_TRAJECTORY.subscribe(node, self._on_plan)

    @property
    def now(self) -> float:
        return self._rows[-1][0] if self._rows else 0.0

    def points(self, start: float, end: float) -> Array:
        """Wait until `end`, and return the tracker's rows of time, x, y and z in between."""
        while self.now < end:
            time.sleep(0.005)
        rows = np.array(self._rows[-round((self.now - start) * 100) - 100 :])
        return np.asarray(rows[(start <= rows[:, 0]) & (rows[:, 0] <= end)])

    def hang(self, mass: float) -> float:
        """Hang a payload on, and return a time just before."""
        self._parameters.wait_for_service(30)
        before, payload = self.now, Parameter("payload", value=mass).to_parameter_msg()
        answer = self._parameters.call(SetParameters.Request(parameters=[payload]))
        assert answer.results[0].successful, answer.results[0].reason
        return before

    def _on_point(self, message: PointStamped) -> None:
        point = message.point
        self._rows.append([nanoseconds(message.header.stamp) / 1e9, point.x, point.y, point.z])

    def _on_motion(self, message: MotionStatus) -> None:
        if message.moving:
            self.last_moving = nanoseconds(message.header.stamp) / 1e9

    def _on_plan(self, message: JointTrajectory) -> None:
        stamp, last = message.header.stamp, message.points[-1].time_from_start
        self.planned_end = (nanoseconds(stamp) + nanoseconds(last)) / 1e9


@contextmanager
def tracked_graph(robot: Path, truth: Path, seed: int) -> Iterator[tuple[Client, Observer]]:
    command = [sys.executable, "-m", "clarke_bringup", "up", "--robot", str(robot)]
    command += ["--truth", str(truth), "--physics", "mujoco", "--ros-args"]
    command += ["-r", f"__ns:={NAMESPACE}", "-p", "lockstep:=true", "-p", f"seed:={seed}"]
    rclpy.init(args=[])
    node, executor = Node("observer", namespace=NAMESPACE), make_executor()
    observer, is_over = Observer(node), threading.Event()
    executor.add_node(node)

    def listen() -> None:
        while not is_over.is_set():
            executor.spin_once(timeout_sec=0.1)

    thread = threading.Thread(target=listen)
    thread.start()
    graph = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    try:
        with Client(NAMESPACE, timeout=300) as client:
            client.resume()
            observer.points(0, 1)
            yield client, observer
    finally:
        graph.send_signal(signal.SIGINT)
        graph.wait()
        is_over.set()
        thread.join()
        executor.shutdown()
        node.destroy_node()
        rclpy.try_shutdown()
