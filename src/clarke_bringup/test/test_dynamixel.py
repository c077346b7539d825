"""The Dynamixel node, through the real SDK, against emulated servos."""

import contextlib
import json
import re
import signal
import time

import numpy as np
import pytest
from harness import TIMEOUT, until
from numpy.testing import assert_allclose
from servo_emulator import (
    ERROR,
    MODE,
    OFFSET,
    POSITION,
    PROFILE,
    TORQUE,
    WATCHDOG,
    Emulator,
    Servo,
)

from clarke_bringup._graph import LAYOUTS, Options, build_graph, find_robot, processes
from clarke_core import ClarkeError, decode
from clarke_nodes import Client
from clarke_nodes._ros import topics

pytest.importorskip("dynamixel_sdk")
# Negative, many turns out, and one whose bytes hold the packet header.
STARTS = {1: -5000, 2: 70_000, 7: -131_073}
TICKS_PER_METRE = 4096 / (2 * np.pi * 0.01) * np.array([1, 1, -1])
GOAL = np.array([0.006, -0.004])
RATE = 50  # Hz. The SDK spins while it waits for a reply, so ticks are dear.
PATIENT = 100  # s. A busy machine can make the emulator miss the SDK's deadline for long.
LATE = r"^servo \d (does not answer|answered out of turn|sent a)|Write timeout$"
LONGEST_WATCHDOG = 127 * 0.02  # s


@pytest.fixture
def bus(lab):
    emulator = Emulator(lab.folder / "port", {i: Servo(p) for i, p in STARTS.items()})
    return lab.enter_context(contextlib.closing(emulator))


def robot_file(bus, timeout=PATIENT):
    actuators = [{"joint": f"segment_1_joint_{j}", "id": i} for j, i in enumerate(STARTS, start=1)]
    actuators[2]["direction"] = -1
    return {
        "segments": [{"length": 0.1, "joints": 3, "radius": 0.01}],
        "limits": {"velocity": 0.01, "acceleration": 0.05},
        "control": {"rate": RATE},
        "safety": {"timeout": timeout, "tracking_tolerance": 0.01},
        "hardware": {
            "driver": "dynamixel",
            "dynamixel": {"port": str(bus.port)},
            "defaults": {"pulley_radius": 0.01},
            "actuators": actuators,
        },
    }


def start(lab, bus, timeout=PATIENT):
    statuses = lab.probe().record(topics.STATUS)
    lab.graph(robot_file(bus, timeout), hardware=True)
    return lambda words: until(lambda: statuses and words in statuses[-1].reason)


def retry(action, *arguments):
    """The emulator shares this process, so any of its replies may come too late."""
    for _ in range(100):
        try:
            return action(*arguments)
        except ClarkeError as error:
            if not re.search(LATE, str(error)):
                raise
    return action(*arguments)


@pytest.fixture
def timeout():
    return PATIENT


@pytest.fixture
def client(lab, bus, timeout):
    start(lab, bus, timeout)("servo 1 has no zero")
    assert not any(servo[TORQUE] for servo in bus.servos.values())
    with Client(lab.namespace, timeout=60) as first:
        retry(first.zero)
    yield lab.client()
    for servo in bus.servos.values():
        assert np.abs(np.diff(servo.path)).max(initial=0) <= 0.02 / RATE * TICKS_PER_METRE[0] + 1
        assert not servo.torque_was_cut


def positions(bus):
    return np.array([servo[POSITION] for servo in bus.servos.values()])


def assert_arrives(lab, bus, client, zeros=None):
    client.move_to(GOAL)
    expected = (list(STARTS.values()) if zeros is None else zeros) + TICKS_PER_METRE * decode(
        lab.robot, GOAL
    )
    until(lambda: np.abs(positions(bus) - expected).max() <= 0.5)


def begin_move(bus, client):
    before = positions(bus)
    client.move_to(-GOAL, duration=20, wait=False)
    until(lambda: (positions(bus) != before).any())


def test_zero_move_and_restart(lab, bus, client):
    saved = json.loads((lab.folder / "robot.zeros.json").read_text())
    assert saved["ticks"] == {str(servo): ticks for servo, ticks in STARTS.items()}
    assert_arrives(lab, bus, client)
    assert all(s[MODE] == 4 and s[WATCHDOG] == 127 for s in bus.servos.values())
    with pytest.raises(ClarkeError, match="call stop first"):
        client.zero()
    before = positions(bus)
    lab.processes["dynamixel"].kill()
    time.sleep(LONGEST_WATCHDOG + 0.1)
    lab.start("dynamixel")
    client.resume()
    assert_allclose(client.state().q, GOAL, atol=2e-5)
    assert np.array_equal(positions(bus), before)
    client.move_to([0, 0])
    until(lambda: positions(bus).tolist() == list(STARTS.values()))


def store_zeros_of_format_1(lab, bus):
    text = '{"version": 1, "token": 2345, "ticks": {"1": -5391, "2": 70196, "7": -131269}}'
    (lab.folder / "robot.zeros.json").write_text(text)
    for servo in bus.servos.values():
        servo[MODE], servo[PROFILE] = 4, 2345


def test_zeros_of_format_1_are_read(lab, bus):
    store_zeros_of_format_1(lab, bus)
    start(lab, bus)
    assert_allclose(lab.client().state().q, [0.006, 0], atol=2e-5)


def test_the_watchdog_is_twice_the_timeout(lab, bus):
    store_zeros_of_format_1(lab, bus)
    start(lab, bus, timeout=1.2)
    until(lambda: all(servo[WATCHDOG] == 120 for servo in bus.servos.values()))


@pytest.mark.parametrize("timeout", [TIMEOUT])
@pytest.mark.parametrize("flaw", ["silence", "checksum"])
def test_a_few_bad_packets_pass_and_many_end_in_a_hold(lab, bus, client, flaw):
    bus.flaws = [flaw, "", "", "", flaw, flaw, *[""] * 20] * 3
    assert_arrives(lab, bus, client)
    begin_move(bus, client)
    bus.flaws = [flaw] * 10_000
    with pytest.raises(ClarkeError, match=r"stale measurements: servo 1 (does not|sent a damaged)"):
        client.wait()
    with bus.lock:
        bus.flaws = []
    until(lambda: client.state().joints.size)
    client.resume()
    assert_arrives(lab, bus, client)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=lambda n: n.name)
@pytest.mark.parametrize("runner", ["node", "up"])
def test_a_clean_exit_holds_the_position_and_disarms(lab, bus, runner, number):
    store_zeros_of_format_1(lab, bus)
    bus.servos[2][OFFSET] = 1024
    if runner == "up":
        process = lab.up(lab.write_robot(robot_file(bus)))
    else:
        start(lab, bus)
        process = lab.processes["dynamixel"]
    client = lab.client()
    until(lambda: [servo[WATCHDOG] for servo in bus.servos.values()] == [127, 0, 127])
    bus.servos[1].blocked = True
    begin_move(bus, client)
    process.send_signal(number)
    assert process.wait(60) == 0
    before = positions(bus)
    with bus.lock:
        bus.servos[1].blocked = False
        bus.wait(10)
    assert np.array_equal(positions(bus), before)
    assert all(servo[TORQUE] and not servo[WATCHDOG] for servo in bus.servos.values())
    assert process.output().count("servo 2 has a Homing Offset of 1024") == 1


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_runs_the_driver_as_a_process_of_its_own(layout):
    graph = build_graph(Options(find_robot("dynamixel_robot"), hardware=True))
    assert ["dynamixel"] in [[spec.name for spec in group] for group in processes(graph, layout)]


@pytest.mark.parametrize("timeout", [TIMEOUT])
def test_an_unplugged_port_is_reopened(lab, bus, client):
    begin_move(bus, client)
    bus.close()
    with pytest.raises(ClarkeError, match="cannot use the port"):
        client.wait()
    time.sleep(LONGEST_WATCHDOG + 0.1)
    bus.plug()
    until(lambda: client.state().joints.size)
    client.resume()
    assert_arrives(lab, bus, client)


def test_a_reboot_loses_the_turn_count_until_the_next_zero(lab, bus, client):
    begin_move(bus, client)
    with bus.lock:
        bus.servos[2].reboot()
    with pytest.raises(ClarkeError, match="servo 2 has restarted, and lost its turn count"):
        client.wait()
    with pytest.raises(ClarkeError, match="cannot resume"):
        client.resume()
    assert not bus.servos[2][TORQUE]
    retry(client.zero)
    zeros = positions(bus)
    until(lambda: client.state().joints.size)
    client.resume()
    assert_arrives(lab, bus, client, zeros)


def test_a_hardware_error_is_named(bus, client):
    begin_move(bus, client)
    with bus.lock:
        bus.servos[7][ERROR], bus.servos[7][TORQUE] = 32, 0
    with pytest.raises(ClarkeError, match="servo 7 has a hardware error: overload"):
        client.wait()


def test_a_servo_that_holds_in_another_mode_is_left_alone(lab, bus):
    bus.servos[2][TORQUE] = 1
    start(lab, bus)("servo 2 is not in extended position mode")
    assert bus.servos[2][TORQUE] and bus.servos[1][MODE] == 3
