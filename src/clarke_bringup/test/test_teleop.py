"""Pads and the keyboard on the real graph."""

import contextlib
import os
import signal
import subprocess
import termios
import threading
from pathlib import Path

import numpy as np
import pytest
import yaml
from among_obstacles import Watch
from geometry_msgs.msg import Twist, Vector3
from harness import QUICK, TIMEOUT, Lab, executable, until
from sensor_msgs.msg import Joy

from clarke_bringup._graph import find_pad
from clarke_core import forward_kinematics
from clarke_nodes._ros import topics

A, B, Y, LB, START = 0, 1, 3, 4, 7  # Under joy_node.
BENT = [0.004, 0, 0, 0.003]


class Hands(contextlib.AbstractContextManager):
    """Repeats an action, as a pad's driver and a terminal do."""

    def __init__(self):
        self.action, self._done = None, threading.Event()
        self._thread = threading.Thread(target=self._repeat, daemon=True)
        self._thread.start()

    def _repeat(self):
        while not self._done.wait(0.03):
            if action := self.action:
                action()

    def __exit__(self, *_):
        self._done.set()
        self._thread.join()


class Rig:
    def __init__(self, lab, robot=QUICK, **options):
        patient = yaml.safe_load(Path(find_pad("xbox")).read_text())
        patient |= {"timeout": TIMEOUT / 2, "speed_steps": [0.5, 1]}
        lab.graph(robot, kinematics=True, teleop=lab.write_robot(patient, "pad.yaml"), **options)
        self.lab, self.client, probe = lab, lab.settled_client(timeout=300), lab.probe()
        self.watch, self.hands = Watch(probe, lab.robot), lab.enter_context(Hands())
        self._joy, self._reports = probe.publisher(topics.JOY), probe.record(topics.DIAGNOSTICS)

    @property
    def q(self):
        return np.array(self.watch.motions[-1].desired)

    def hold(self, *pressed, x=0.0, y=0.0, rt=0.0, lt=1.0):
        """The right trigger has not been touched yet, and the left one has."""
        buttons = [int(index in pressed) for index in range(11)]
        message = Joy(axes=[y, x, lt, 0.0, 0.0, rt, 0.0, 0.0], buttons=buttons)
        self.hands.action = lambda: self._joy.publish(message)

    def says(self, text, node="teleop"):
        self._reports.clear()
        name = f"{self.lab.namespace}/{node}"
        until(
            lambda: any(
                status.name == name and text in f"{status.message}."
                for report in list(self._reports)
                for status in report.status
            )
        )

    def let_go(self):
        self.hold()
        self.says("deg/s.")

    def refuses_to_steer(self, twist, reason):
        publisher, before = self.lab.probe(spins=False).publisher(topics.STEER), self.watch.rests()
        self.hands.action = lambda: publisher.publish(twist)
        self.says(f"steering refused: {reason}", "kinematics")
        self.hold()
        assert np.array_equal(self.watch.rests(), before)

    def velocities(self, of=np.asarray):
        motions = [motion for motion in list(self.watch.motions) if motion.desired]
        ticks, first = np.unique([motion.tick for motion in motions], return_index=True)
        values = of(np.array([motion.desired for motion in motions])[first])
        return np.diff(values, axis=0) / np.diff(ticks)[:, None] * self.lab.robot.control.rate

    def tips(self, q):
        return forward_kinematics(self.lab.robot, q)[..., :3, 3]


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("teleop")) as lab:
        yield Rig(lab)


@pytest.fixture
def rig(running):
    running.client.resume()
    running.let_go()
    running.client.move_to([0] * 4)
    running.watch.fresh()
    running.watch.restart()
    return running


def test_the_tip_follows_the_stick_until_the_button_is_released(rig):
    rig.hold(LB, rt=-1.0)
    rig.says("jog refused: the tip cannot move that way from here")
    assert rig.q == pytest.approx([0] * 4, abs=1e-12)
    rig.hold(LB, x=1.0)
    until(lambda: rig.tips(rig.q)[0] > 0.01)
    rig.says("jog leaves its line, which is out of reach")
    rig.hold(x=1.0)
    rig.says("tip at 14 mm/s, 15 deg/s: hold the dead-man button")
    assert rig.tips(rig.watch.rests())[1] == pytest.approx(0, abs=1e-9)
    assert rig.velocities(rig.tips)[:, 0].max() == pytest.approx(0.014, rel=0.15)


def test_one_segment_bends_until_the_pad_falls_silent_and_then_goes_home(rig):
    for name in ("segment_1", "segment_2"):
        rig.hold(Y)
        rig.says(name)
        rig.hold(x=1.0)
        rig.says("hold the dead-man button")
    rig.hold(LB, y=1.0)
    until(lambda: rig.q[3] > 0.001)
    pushing, rig.hands.action = rig.hands.action, None
    rig.says("no message from the pad")
    rested = rig.watch.rests()
    assert rested[:3] == pytest.approx([0] * 3, abs=1e-12)
    assert np.degrees(rig.velocities()[:, 3].max() / 0.008) == pytest.approx(15, rel=0.15)
    rig.hands.action = pushing
    rig.says("let go of the controls first")
    assert np.array_equal(rig.watch.rests(), rested)
    rig.hold(Y)
    rig.says("tip at")
    rig.hold(LB, A)
    rig.watch.arrives([0] * 4)


def test_an_idle_pad_leaves_a_move_alone_and_its_stop_latches(rig):
    rig.hold(LB)
    rig.client.move_to(BENT)
    rig.client.move_to([0] * 4, duration=100, wait=False)
    rig.hold(B)
    until(lambda: rig.client.state().hold)
    rig.hold(LB, x=1.0)
    rig.says("the robot holds until resume: the stop service was called")
    rig.hold(LB, START, x=1.0)
    rig.says("let go of the controls first")
    state = rig.client.state()
    assert not state.hold and not state.moving and state.q == pytest.approx(BENT, abs=1e-4)


def test_a_robot_that_cannot_advance_is_not_steered(rig):
    rig.refuses_to_steer(Twist(angular=Vector3(y=0.1)), "the robot cannot advance")


def test_an_obstacle_stops_the_jog_and_is_named(lab):
    wall = {"name": "wall", "shape": "plane", "position": [0.016, 0, 0], "normal": [-1, 0, 0]}
    rig = Rig(lab, scene={"margin": 0.002, "obstacles": [wall]})
    checks = lab.probe().record(topics.SCENE_STATUS)
    until(lambda: checks)
    rig.let_go()
    rig.hold(LB, x=1.0)
    until(lambda: rig.q.any())
    rig.says("the obstacle 'wall'")
    rig.hold()
    assert 0 < rig.tips(rig.watch.rests())[0] < 0.016 - 0.002 - 0.008


class Terminal(contextlib.AbstractContextManager):
    """`clarke-client teleop` on a pseudo-terminal of its own."""

    def __init__(self, namespace):
        self.keys, self.line = os.openpty()
        self.mode, self._shown = termios.tcgetattr(self.line), b""
        command = [executable("clarke_nodes", "clarke-client"), "--namespace", namespace, "teleop"]
        ends = dict.fromkeys(("stdin", "stdout", "stderr"), self.line)
        self.process = subprocess.Popen(["setsid", "--ctty", *command], **ends)
        os.set_blocking(self.keys, False)

    def type(self, text):
        os.write(self.keys, text.encode())

    def shows(self, text):
        def is_there():
            with contextlib.suppress(BlockingIOError):
                self._shown += os.read(self.keys, 65536)
            assert self.process.poll() is None, self._shown
            return text.encode() in self._shown

        until(is_there)
        self._shown = self._shown.split(text.encode(), 1)[1]

    def __exit__(self, *_):
        if self.process.poll() is None:  # Show where it hangs.
            self.process.send_signal(signal.SIGABRT)
            with contextlib.suppress(subprocess.TimeoutExpired, OSError):
                self.process.wait(10)
                print(os.read(self.keys, 65536).decode(errors="replace"))
        self.process.kill()
        self.process.wait()
        os.close(self.keys)
        os.close(self.line)


def test_the_keyboard_jogs_stops_and_goes_home(rig):
    with Terminal(rig.lab.namespace) as terminal:
        terminal.shows("tip at 2.8 mm/s, 3 deg/s\r")
        terminal.type("+++\t")
        terminal.shows("segment_1 at 28 mm/s, 30 deg/s\r")
        rig.hands.action = lambda: terminal.type("\x1b[A")
        until(lambda: rig.q[0] > 0.002)
        rig.hands.action = None
        rested = rig.watch.rests()
        assert rested[0] < 0.015 and rested[1:] == pytest.approx([0] * 3, abs=1e-12)
        terminal.type(" ")
        terminal.shows("the robot holds until resume")
        terminal.type("g")
        terminal.shows("deg/s\r")
        rig.hands.action = lambda: terminal.type("h")
        rig.watch.arrives([0] * 4)
        rig.hands.action = None
        terminal.type(" q")
        assert terminal.process.wait(60) == 0
        assert rig.client.state().hold
        assert termios.tcgetattr(terminal.line) == terminal.mode


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_restores_the_terminal_and_leaves_the_move_of_another_alone(running, number):
    running.client.resume()
    running.client.move_to([0, 0.01, 0, 0], duration=1000, wait=False)
    with Terminal(running.lab.namespace) as terminal:
        terminal.shows("tip at")
        assert termios.tcgetattr(terminal.line) != terminal.mode
        terminal.process.send_signal(number)
        assert terminal.process.wait(60) == 130
        assert termios.tcgetattr(terminal.line) == terminal.mode
    assert running.client.state().moving


def test_keys_need_a_terminal_and_the_node_a_mapping(lab):
    keys = subprocess.run(
        [executable("clarke_nodes", "clarke-client"), "teleop"],
        input="w",
        capture_output=True,
        text=True,
    )
    assert keys.returncode == 2 and "its input is no terminal" in keys.stderr
    node = lab.node("teleop", "teleop", robot=lab.write_robot(QUICK))
    assert node.wait(60) == 2 and "the parameter mapping is missing" in node.output()
