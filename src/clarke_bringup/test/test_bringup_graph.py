"""`clarke-client bringup` on real graphs, typed into by a user who watches the true motors."""

import contextlib
import signal
import subprocess
import sys

import numpy as np
import pytest
import yaml
from harness import RATE, TIMEOUT, until
from numpy.testing import assert_allclose
from servo_emulator import POSITION, Emulator, Servo
from test_dynamixel import PATIENT, retry
from test_own_driver import EXAMPLE, Board, start

from clarke_core import decode, load_robot
from clarke_nodes import Client

ROBOT = {
    "segments": [{"name": "s", "length": 0.1, "joints": 2, "radius": 0.008}],
    "limits": {"velocity": 0.02, "acceleration": 0.1},
    "control": {"rate": RATE},
    "safety": {"timeout": TIMEOUT},
}
PULLEYS = {"defaults": {"pulley_radius": 0.01}}


class Terminal:
    def __init__(self, lab):
        command = [sys.executable, "-m", "clarke_nodes", "--namespace", lab.namespace, "bringup"]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        self.process = lab.enter_context(subprocess.Popen(command, text=True, **pipes))
        lab.callback(self.process.kill)
        self.shown = ""

    def wait_for(self, words):
        begin = len(self.shown)
        while words not in self.shown[begin:]:
            letter = self.process.stderr.read(1)
            assert letter, self.shown
            self.shown += letter

    def type(self, line):
        print(line, file=self.process.stdin, flush=True)

    def move(self):
        self.wait_for("Press Enter")
        self.type("")
        self.wait_for("What did it move?")

    def watch(self, tendons):
        """Answer for each motor by `tendons()`, the true displacements."""
        before = tendons()
        for _ in before:
            self.move()
            moved = tendons() - before
            (tendon,) = np.flatnonzero(np.abs(moved) > 1e-3)
            self.type(tendon + 1)
            self.type("in" if moved[tendon] > 0 else "out")
        printed = self.end(0)
        assert_allclose(tendons(), before, atol=2e-5)
        return printed

    def end(self, code):
        """End the input, and return what has gone to stdout."""
        printed, rest = self.process.communicate(timeout=120)
        self.shown += rest
        assert self.process.returncode == code, self.shown
        assert "Traceback" not in self.shown
        return printed


def test_a_miswired_driver_follows_a_goal_once_the_actuators_are_pasted(lab):
    def tendons():
        return np.array(board.commands[-1])[::-1] * [0.01, -0.01]

    board = lab.enter_context(contextlib.closing(Board([0.0, 0.0])))
    lab.graph(ROBOT | {"hardware": {"driver": "custom"} | PULLEYS}, hardware=True)
    driver = start(lab, EXAMPLE, robot=lab.file, port=board.port)
    until(lambda: board.commands)
    files = {path: path.read_text() for path in lab.folder.glob("robot.*")}
    printed = Terminal(lab).watch(tendons)
    assert {path: path.read_text() for path in lab.folder.glob("robot.*")} == files

    for process in {driver, *lab.processes.values()}:
        process.send_signal(signal.SIGINT)
        process.wait(120)
    lab.graph(
        ROBOT | {"hardware": {"driver": "custom"} | PULLEYS | yaml.safe_load(printed)},
        hardware=True,
    )
    start(lab, EXAMPLE, robot=lab.file, port=board.port)
    lab.client().move_to([0.002])
    until(lambda: np.allclose(tendons(), decode(lab.robot, [0.002]), atol=1e-5))


def test_a_mock_motor_goes_back_on_ctrl_c_and_when_the_client_is_killed(lab):
    lab.graph(ROBOT | {"hardware": {"driver": "ros2_control"}}, hardware=True, mock=True)
    client = lab.client()
    for end, code in ((signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)):
        terminal = Terminal(lab)
        terminal.move()
        assert_allclose(client.state().joints, [0.002, 0], atol=1e-6)
        terminal.process.send_signal(end)
        terminal.process.wait(120)
        if end == signal.SIGKILL:
            until(lambda: "its client fell silent" in client.state().hold)
        assert_allclose(client.state().joints, 0, atol=1e-6)
        assert not terminal.end(code)


def test_servos_need_their_zeros_first_and_keep_them(lab):
    pytest.importorskip("dynamixel_sdk")

    def tendons():
        ticks = np.array([bus.servos[i][POSITION] for i in (2, 1)]) - [700, -5000]
        return ticks * [-1, 1] * 2 * np.pi * 0.01 / 4096

    emulator = Emulator(lab.folder / "port", {1: Servo(-5000), 2: Servo(700)})
    bus = lab.enter_context(contextlib.closing(emulator))
    hardware = {"driver": "dynamixel", "dynamixel": {"port": str(bus.port)}} | PULLEYS
    lab.graph(ROBOT | {"hardware": hardware, "safety": {"timeout": PATIENT}}, hardware=True)
    terminal = Terminal(lab)
    terminal.end(1)
    assert "servo 1 has no zero: make the robot straight" in terminal.shown
    with Client(lab.namespace, timeout=60) as client:
        retry(client.zero)
    lab.client()
    terminal = Terminal(lab)
    found = load_robot(ROBOT | {"hardware": hardware | yaml.safe_load(terminal.watch(tendons))})
    wiring = [(a.id, a.joint, a.direction) for a in found.hardware.actuators]
    assert wiring == [(1, "s_joint_2", 1), (2, "s_joint_1", -1)]
    assert "void" not in terminal.shown
