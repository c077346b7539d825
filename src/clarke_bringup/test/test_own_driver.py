"""The base class for a plant, and its example, against a board on a pseudo-terminal."""

import contextlib
import os
import select
import signal
import threading
import tty
from pathlib import Path

import numpy as np
import pytest
import yaml
from harness import TIMEOUT, until
from numpy.testing import assert_allclose

from clarke_core import decode
from clarke_interfaces.msg import PlantStatus
from clarke_nodes._ros import topics

EXAMPLE = Path(__file__).parents[3] / "examples/7_own_driver.py"
ROBOT = yaml.safe_load(EXAMPLE.with_suffix(".yaml").read_text()) | {"safety": {"timeout": TIMEOUT}}
PULLEY = 0.01
FOUND = [0.3, -0.1, 0.1]  # Bent, and under tension.


class Board:
    """Ideal servos. `report` turns their positions into a line."""

    def __init__(self, found=FOUND):
        self.commands, self._found = [], found
        self.report = lambda positions: "P " + " ".join(map(str, positions))
        self._own, self._other = os.openpty()
        tty.setraw(self._other)
        os.set_blocking(self._own, False)
        self.port = os.ttyname(self._other)
        self._closed = False
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def _run(self):
        unfinished = b""
        while not self._closed:
            while select.select([self._own], [], [], 0.004)[0]:
                *lines, unfinished = (unfinished + os.read(self._own, 4096)).split(b"\n")
                self.commands += [[float(word) for word in line.split()[1:]] for line in lines]
            with contextlib.suppress(BlockingIOError):
                positions = (self.commands or [self._found])[-1]
                os.write(self._own, f"{self.report(positions)}\n".encode())

    def close(self):
        self._closed = True
        self._thread.join()
        os.close(self._own)
        os.close(self._other)


def start(lab, script, **parameters):
    given = [part for key, value in parameters.items() for part in ("-p", f"{key}:={value}")]
    return lab.python(str(script), "--ros-args", *given, "--")


def test_the_example_drives_a_board_through_the_guard(lab):
    assert len(EXAMPLE.read_text().splitlines()) < 50
    board = lab.enter_context(contextlib.closing(Board()))
    lab.graph(ROBOT, hardware=True)
    assert not {"bridge", "simulator"} & set(lab.specs)
    driver = start(lab, EXAMPLE, robot=lab.file, port=board.port)
    client, goal = lab.client(), [0.0, 0.002]
    client.move_to(goal)
    arrived = decode(lab.robot, goal) / PULLEY + np.mean(FOUND)
    until(lambda: np.allclose(board.commands[-1], arrived, rtol=0, atol=1e-5))
    assert_allclose(board.commands[0], FOUND, atol=1e-6)
    steps = np.abs(np.diff(list(board.commands), axis=0)) * PULLEY
    assert steps.max() < 2.01 * lab.robot.limits.velocity / lab.robot.control.rate

    statuses = lab.probe().record(topics.STATUS)  # A client has no state without measurements.
    board.report = lambda _: "P 0.1 0.2"
    until(lambda: statuses and statuses[-1].state == PlantStatus.HOLD)
    assert "stale measurements: the driver" in statuses[-1].reason
    driver.send_signal(signal.SIGINT)
    assert driver.wait(60) == 0


FAULTY = """
import sys
from clarke_nodes import Driver

class Faulty(Driver):
    def open(self):
        self.index = self.guard = self.tick = None  # Names of the plant's own are free.
        self.answers = [[0, 0], "abc", OSError("unplugged"), None]

    def read(self):
        if not self.answers:
            return [0, 0, 0]
        if isinstance(answer := self.answers.pop(0), Exception):
            raise answer
        return answer

    def write(self, positions):
        print("write", flush=True)
        raise OSError("bus off")

    def close(self):
        print("close", *self.names, flush=True)

sys.exit(Faulty().run())
"""


def test_bad_readings_command_nothing_and_a_failed_write_holds(lab):
    (script := lab.folder / "faulty.py").write_text(FAULTY)
    statuses = lab.probe().record(topics.STATUS)
    driver = start(lab, script, robot=lab.write_robot(ROBOT))
    until(lambda: statuses and statuses[-1].state == PlantStatus.HOLD)
    assert statuses[-1].reason == "the driver cannot write: bus off"
    driver.send_signal(signal.SIGINT)
    assert driver.wait(60) == 0
    said = [line for line in driver.output().splitlines() if not line.startswith("[")]
    assert said == ["write", "close segment_1_joint_1 segment_1_joint_2 segment_1_joint_3"]


@pytest.mark.parametrize(
    ("driver", "words"),
    [("custom", "cannot open the driver: [Errno 2]"), ("ros2_control", "but must be custom")],
)
def test_a_bad_start_is_one_line(lab, driver, words):
    path = lab.write_robot(ROBOT | {"hardware": {"driver": driver}})
    process = start(lab, EXAMPLE, robot=path, port=lab.folder / "missing")
    assert process.wait(60) == 2
    (line,) = process.output().splitlines()
    assert words in line
