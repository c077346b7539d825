"""The real graph drives the real sketch on a simulated ATmega, whose pins are watched."""

import contextlib
import re
from pathlib import Path

import numpy as np
import pytest
import springs
import yaml
from atmega import needs_simavr
from board_bench import PATIENT, STEP, RunningBoard
from harness import until, until_at
from numpy.testing import assert_allclose, assert_array_equal
from test_bringup_graph import ROBOT as TWO_TENDONS
from test_bringup_graph import Terminal

from clarke_bringup._graph import find_robot
from clarke_core import ClarkeError, load_robot
from clarke_nodes import Client
from clarke_nodes._ros import topics

pytestmark = [needs_simavr, pytest.mark.xdist_group("atmega_graph")]


def start(lab, robot):
    """Return the board, a client, and a function that waits for words in the plant's reason."""
    robot["hardware"]["serial"]["port"] = str(lab.folder / "port")
    robot["safety"] = PATIENT
    board = lab.enter_context(contextlib.closing(RunningBoard(load_robot(robot))))
    statuses = lab.probe().record(topics.STATUS)
    lab.graph(robot, hardware=True)

    def reason(words):
        return until(lambda: statuses and words in statuses[-1].reason)

    reason("does not know where it is")
    return board, lab.enter_context(Client(lab.namespace, 120)), reason


def test_six_steppers_make_every_step_of_a_move_and_none_after_a_fault(lab):
    robot = yaml.safe_load(Path(find_robot("serial_robot")).read_text())
    robot["hardware"]["actuators"][1]["direction"] = -1
    board, client, reason = start(lab, robot)

    def arrive(q):
        """By hand: a tendon is shortened by each segment that it passes."""
        client.move_to(q)
        angles = np.radians([0, 120, 240, 60, 180, 300])
        holes = np.c_[np.cos(angles), np.sin(angles)]
        pulls = holes @ q[:2] + np.r_[np.zeros(3), holes[3:] @ q[2:]]
        wanted = np.rint(pulls / STEP) * [1, -1, 1, 1, 1, 1]
        until(lambda: np.array_equal(board.counts(), wanted), 60)
        return wanted

    client.zero()
    client.resume()
    assert not board.counts().any()
    arrive([0.005, -0.003, 0.002, 0.004])
    with pytest.raises(ClarkeError, match="cannot zero a running robot"):
        client.zero()

    board.to_board = lambda data: data[:-2]  # It loses the end of each command.
    client.move_to([0, 0, 0, 0], wait=False)
    board.to_board = lambda data: data
    there = arrive([-0.002, 0.001, 0, -0.003])
    made = [len(board.chip.edges(a.step_pin)) for a in board.robot.hardware.actuators]

    with board.lock:
        board.unplug()
    reason("it has gone; check the cable")
    with board.lock:
        board.plug()

    def refusal():
        with pytest.raises(ClarkeError, match="cannot resume") as error:
            client.resume()
        return str(error.value)

    until(lambda: re.search("started anew.*call the zero service", refusal()))
    client.zero()
    client.resume()
    assert_allclose(client.state().q, 0, atol=1e-9)
    assert [len(board.chip.edges(a.step_pin)) for a in board.robot.hardware.actuators] == made
    assert_array_equal(board.counts(), there)


def test_an_uno_homes_by_its_switch_and_its_load_cells(lab):
    cells = [
        {"joint": joint, "data_pin": f"A{i}", "clock_pin": f"A{i + 3}", "tension_scale": -1e-5}
        | {"tension_zero": 8000}
        for i, joint in enumerate(springs.TENDONS)
    ]
    geared = {"pulley_radius": 0.01, "steps_per_turn": 3200}
    actuators = [
        {"joint": joint, "step_pin": 2 + i, "direction_pin": 6 + i, **geared}
        for i, joint in enumerate(["insertion", *springs.TENDONS])
    ]
    serial = {"cells": cells, "switches": [{"joint": "insertion", "pin": 12, "at_home": "high"}]}
    robot = springs.ROBOT | {
        "stage": springs.STAGE,
        "sensors": [springs.ROBOT["sensors"][0] | {"rate": 80, "noise": 0.05}],
        "hardware": {"driver": "serial", "serial": serial, "actuators": actuators},
    }
    board, client, _ = start(lab, robot)
    switch = -0.004  # Beyond the travel that the sketch has, until homing has shifted that.

    def tensions():
        return springs.tensions(board.counts()[1:] * STEP)

    board.hx711 = lambda cell: round(8000 - 1e5 * tensions()[springs.TENDONS.index(cell.joint)])
    board.on_slice = lambda: board.chip.set_input(12, int(board.counts()[0] * STEP <= switch))
    client.zero()
    client.resume()
    client.home(600)
    client.move_to([0.001, 0, 0])
    until_at(client, [0.001, 0, 0], 0.6 * STEP)
    assert board.counts()[0] * STEP - switch == pytest.approx(0.001, abs=5e-4)
    assert_allclose(tensions(), 2, atol=0.4)

    lab.processes["serial"].kill()
    lab.start("serial")  # The board keeps its count, and the file the homed zeros.
    before = board.counts()
    with lab.client() as second:
        second.release(600)
    assert board.restarts == 1 and abs(board.counts()[0] - before[0]) <= 1
    until(lambda: tensions().max() < 0.3, 60)


def test_bringup_finds_two_swapped_steppers(lab):
    actuators = [
        {"joint": f"s_joint_{i}", "step_pin": 1 + i, "direction_pin": 4 + i} for i in (1, 2)
    ]
    defaults = {"pulley_radius": 0.01, "steps_per_turn": 3200}
    hardware = {"driver": "serial", "serial": {}, "defaults": defaults, "actuators": actuators}
    board, client, _ = start(lab, TWO_TENDONS | {"hardware": hardware})
    client.zero()
    client.resume()
    printed = Terminal(lab).watch(lambda: board.counts()[::-1] * STEP * [1, -1])
    found = yaml.safe_load(printed)["actuators"]
    wiring = [(a["step_pin"], a["joint"], a.get("direction", 1)) for a in found]
    assert wiring == [(2, "s_joint_2", -1), (3, "s_joint_1", 1)]
