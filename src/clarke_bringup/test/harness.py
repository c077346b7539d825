"""Real nodes in real processes, and a probe that talks to them."""

import contextlib
import functools
import itertools
import signal
import socket
import sys
import threading
import time

import environment  # noqa: F401
import fork_server
import numpy as np
import pytest
import rclpy
import yaml
from ament_index_python.packages import get_package_prefix
from rclpy.node import Node

from clarke_bringup._container import serialise
from clarke_bringup._graph import Options, build_graph, find_robot, find_scene, processes
from clarke_core import load_robot
from clarke_nodes import Client
from clarke_nodes._ros import topics
from clarke_nodes._ros.transport import udp_only

try:  # It needs a third of the CPU.
    from rclpy.experimental import EventsExecutor as Executor
except ImportError:
    from rclpy.executors import SingleThreadedExecutor as Executor

# Other tests keep the cores busy, and the drivers run in pytest's process, whose garbage collection
# takes 0.2 s. Neither may end in a hold. test_default_thresholds.py tests what users get.
TIMEOUT = 3  # s
RATE = 50  # Hz. A graph's CPU goes with its ticks. The shipped robots test the higher rates.
QUICK = {
    "routing": "coupled",
    "segments": [
        {"length": 0.08, "joints": 5, "radius": 0.01},
        {"length": 0.06, "joints": 3, "radius": 0.008},
    ],
    "limits": {"velocity": 0.04, "acceleration": 0.2},
    "control": {"rate": RATE, "kp": 1, "feedforward": 0.06},
    "simulation": {"time_constant": 0.05, "noise": 1e-6},
    "safety": {"timeout": TIMEOUT},
}
_numbers = itertools.count()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


def until(condition, timeout=300):
    """Return the first true value of `condition`. The timeout only keeps a failure from hanging."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return value


def until_at(client, q, atol):
    """A move ends with its setpoints, and the measurement of another process may come later."""
    until(lambda: np.allclose(client.state().q, q, rtol=0, atol=atol))


def until_up(process):
    """Wait for a `clarke up` as its user would. On a busy machine, it outlasts a client's wait."""
    until(lambda: "Ctrl-C ends them" in process.output() or process.poll() is not None, 600)
    assert process.poll() is None, process.output()


def without_figures(*arguments):
    """Return Python's arguments to run a module as if matplotlib were missing: it takes seconds."""
    hide = "import runpy, sys; sys.modules['matplotlib'] = None"
    run = "runpy.run_module(sys.argv.pop(1), run_name='__main__', alter_sys=True)"
    return "-c", f"{hide}; {run}", *arguments


def executable(package, name):
    return f"{get_package_prefix(package)}/lib/{package}/{name}"


@functools.cache
def _announce_often():
    """Take the nodes' profile, or a new graph may need 3 s to find a probe. Shared memory stays."""
    with udp_only():
        pass


class Lab(contextlib.ExitStack):
    """Owns what a test starts, in a namespace of its own, and ends it."""

    def __init__(self, folder):
        super().__init__()
        _announce_often()
        self.folder = folder
        self.namespace = f"/lab{next(_numbers)}"
        self.processes = {}
        self.specs = {}
        self.may_fork = True

    def write_robot(self, robot, name="robot.yaml"):
        if isinstance(robot, str):
            return find_robot(robot)
        (self.folder / name).write_text(yaml.safe_dump(robot))
        return str(self.folder / name)

    def write_scene(self, scene, name="scene.yaml"):
        """Return the path of a scene: a mapping, a path or a shipped one's name."""
        return self.write_robot(scene, name) if isinstance(scene, dict) else find_scene(str(scene))

    def spawn(self, *command, ros=True):
        """Start a process. Its `output()` is what it has printed."""
        log = self.folder / f"process{next(_numbers)}.log"
        remap = ["--ros-args", "-r", f"__ns:={self.namespace}"] if ros else []
        with log.open("w") as file:
            process = fork_server.start([*command, *remap], self.folder, file, self.may_fork)
        process.output = log.read_text
        self.callback(_end, process)
        return process

    def python(self, *arguments, ros=True):
        return self.spawn(sys.executable, *arguments, ros=ros)

    def up(self, robot, *arguments):
        """Return a `clarke up` of that robot file, once its nodes run."""
        process = self.spawn(executable("clarke_bringup", "up"), "--robot", robot, *arguments)
        until_up(process)
        return process

    def graph(self, robot=QUICK, layout="all", apart=(), without=(), **options):
        """Start a robot's graph. The nodes named in `apart` get processes of their own."""
        self.file = self.write_robot(robot)
        self.robot = load_robot(self.file)
        for name in filter(options.get, ("scene", "truth_scene")):
            options[name] = self.write_scene(options[name], f"{name}.yaml")
        specs = build_graph(Options(self.file, **{"kinematics": False, **options}))
        self.specs = {spec.name: spec for spec in specs}
        shared = [spec for spec in specs if spec.name not in (*apart, *without)]
        for group in processes(shared, layout) + [[self.specs[name]] for name in apart]:
            self.start(*(spec.name for spec in group))
        return self

    def start(self, *names):
        """Start nodes in one process: a single one through its own executable."""
        specs = [self.specs[name] for name in names]
        if len(specs) > 1:
            process = self.spawn(executable("clarke_bringup", "container"), serialise(specs))
        else:
            process = self.node(specs[0].executable, specs[0].name, **specs[0].parameters)
        self.processes |= dict.fromkeys(names, process)

    def node(self, kind, name, **parameters):
        given = [f"{key}:={value!r}" for key, value in parameters.items()]
        arguments = ["-r", f"__node:={name}", *(part for item in given for part in ("-p", item))]
        return self.spawn(executable("clarke_nodes", kind), "--ros-args", *arguments, "--")

    def client(self, timeout=60):
        """Return a client, once the robot runs."""
        client = self.enter_context(Client(self.namespace, timeout))
        client.state()
        client.resume()
        return client

    def settled_client(self, timeout=60):
        """Return a client, once `kinematics` too has offered its services, which it does late.

        A program that ends just then can crash in Fast DDS: see the limits in docs/network.md.
        """
        client, probe = self.client(timeout), self.probe(spins=False)
        until(lambda: probe.node.count_publishers("_kinematics_alive"))
        return client

    def probe(self, spins=True):
        return self.enter_context(contextlib.closing(Probe(self.namespace, spins)))


@pytest.fixture
def lab(tmp_path):
    with Lab(tmp_path) as lab:
        yield lab


def _end(process):
    if process.poll() is None:
        process.send_signal(signal.SIGCONT)
        process.send_signal(signal.SIGINT)
    try:
        process.wait(120)
    finally:
        process.kill()
    print(process.output())
    assert "Traceback" not in process.output()


class Probe:
    """A node that spins in a thread, unless it only sends."""

    def __init__(self, namespace, spins=True):
        self._context = rclpy.Context()
        rclpy.init(context=self._context, args=[])
        self.node = Node("probe", namespace=namespace, context=self._context)
        self._executor = Executor(context=self._context)
        if spins:
            self._executor.add_node(self.node)
        self._closed = False
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def _spin(self):
        while not self._closed:
            self._executor.spin_once(timeout_sec=0.1)

    def close(self):
        self._closed = True
        self._thread.join()
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()

    def record(self, topic, segment=""):
        """Return a list that collects the topic's messages."""
        messages = []
        topic.subscribe(self.node, messages.append, segment, depth=10_000, lossless=True)
        return messages

    def publisher(self, topic, segment=""):
        publisher = topic.publisher(self.node, segment)
        until(publisher.get_subscription_count)
        return publisher

    def call(self, kind, name, /, timeout=60, **fields):
        """Call a service. An answer can be lost while discovery is under way, so ask again."""
        client = self.node.create_client(kind, name)
        until(client.service_is_ready, timeout)
        answers, begun = [], time.monotonic()

        def answer():
            if 2 * len(answers) <= time.monotonic() - begun:
                answers.append(client.call_async(kind.Request(**fields)))
            return next((future.result() for future in answers if future.done()), None)

        return until(answer)

    def ask(self, request, *arguments):
        """Return the answer to an action client's request.

        It is sent in the spinning thread. From another, the answer can come before rclpy has noted
        the request, and is then dropped.
        """
        sent = self._executor.create_task(lambda: [request(*arguments)])
        return until(until(sent.result)[0].result)

    def errors(self):
        """Return a function that lists the error diagnostics of this namespace so far."""
        arrays, namespace = self.record(topics.DIAGNOSTICS), self.node.get_namespace()
        return lambda: [
            status.message
            for array in list(arrays)
            for status in array.status
            if status.level == status.ERROR and status.hardware_id == namespace
        ]
