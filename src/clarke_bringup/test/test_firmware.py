"""The exported sketch on a simulated ATmega, driven by the real driver on the board's time."""

import contextlib
import ctypes
import dataclasses
import os
import zlib

import numpy as np
import pytest
import serial
from atmega import flash_of, needs_simavr, with_bootloader
from board_bench import STEP, Bench, stepper_robot
from numpy.testing import assert_allclose, assert_array_equal

from clarke_core import ClarkeError, load_robot
from clarke_core._control.board import Frame, Kind, encode_frame, integers
from clarke_nodes._plants.serial.connection import BoardFault
from clarke_nodes._plants.serial.load_cells import LoadCells

pytestmark = [needs_simavr, pytest.mark.xdist_group("atmega"), pytest.mark.slow]
SPEED_LIMIT = 2000  # Steps a second: twice the velocity limit of `stepper_robot`.
ONES = np.array([1.0, -1.0, 1.0])


@pytest.fixture
def start(tmp_path, monkeypatch):
    with contextlib.ExitStack() as stack:
        yield lambda robot, flash=None: stack.enter_context(
            contextlib.closing(Bench(robot, tmp_path / "zeros.json", monkeypatch, flash))
        )


@pytest.fixture
def uno(tmp_path, start):
    return start(stepper_robot(tmp_path, "uno", 3, cells=3))


def with_serial(robot, **changes):
    changed = dataclasses.replace(robot.hardware.serial, **changes)
    return dataclasses.replace(robot, hardware=dataclasses.replace(robot.hardware, serial=changed))


def fastest(bench):
    """Return the most steps that any motor has made in 10 ms."""
    times = (bench.chip.steps(actuator)[0] for actuator in bench.robot.hardware.actuators)
    return max((np.searchsorted(t, t + 0.01) - np.arange(len(t))).max(initial=0) for t in times)


def test_six_steppers_follow_100_hz_at_the_greatest_rate_and_lose_no_step(tmp_path, start):
    bench = start(stepper_robot(tmp_path, is_fastest=True)).zero()
    times, omega = np.arange(151) / 100, 2 * np.pi * np.array([2, 3, 4, 5, 6, 7]) / 1.5
    targets = np.rint(bench.firmware.most_step_rate / omega * (1 - np.cos(omega * times[:, None])))
    targets[-1] = [1, -1, 0, 2, -3, 50]
    begun = bench.chip.now
    assert all(isinstance(bench.tick(target), np.ndarray) for target in targets), "a late answer"
    assert_allclose(bench.hold(targets[-1], 12), targets[-1])
    assert_array_equal(bench.counts(), targets[-1])
    for actuator, wanted in zip(bench.robot.hardware.actuators, targets.T, strict=True):
        when, signs = bench.chip.steps(actuator)
        made = np.r_[0, signs.cumsum()][np.searchsorted(when, begun + times + 0.02)]
        assert np.abs(made - wanted)[:-1].max() < 0.007 * bench.firmware.most_step_rate
        # A DM542, the slowest of the usual drivers, needs 2.5 µs of each level, and DIR 5 µs early.
        edges, turns = bench.chip.edges(actuator.step_pin), bench.chip.edges(actuator.direction_pin)
        assert np.diff(edges).min() > 10e-6
        assert np.abs(edges[:, None] - turns).min() > 10e-6


@pytest.mark.parametrize("board", ["uno", "other"])
def test_the_board_limits_speed_and_travel_by_itself(tmp_path, start, board):
    bench = start(stepper_robot(tmp_path, board, 3, cells=3 * (board == "uno"))).zero()
    assert_allclose(bench.hold(1000 * ONES, 150 if board == "other" else 60), 1000 * ONES)
    assert fastest(bench) <= SPEED_LIMIT / 100 + 1
    bench.tick(np.array([900.0, -1001, 900]))
    assert "a command was beyond the travel" in str(bench.until("stopped the motors"))
    assert_array_equal(bench.counts(), 1000 * ONES)
    assert_allclose(bench.hold(990 * ONES, 12), 990 * ONES)


def test_homing_may_seek_beyond_the_travel_and_then_shifts_it(uno):
    uno.zero().hold(-1100 * ONES, 65, is_seeking=True)
    assert_allclose(uno.hold(-1090 * ONES), -1090 * ONES)  # It may come back.
    assert_allclose(uno.hold(-1150 * ONES, 15, origins=-200 * ONES), -1150 * ONES)
    uno.tick(801 * ONES, origins=-200 * ONES)
    uno.until("beyond the travel")
    assert_array_equal(uno.counts(), -1150 * ONES)


def test_it_stops_in_mid_move_when_the_host_falls_silent_and_obeys_no_late_command(uno):
    uno.zero().hold(-400 * ONES, 30)
    uno.tick(1000 * ONES)
    uno.run(0.8)
    reached = uno.counts()
    assert_allclose(reached, (0.5 * SPEED_LIMIT - 400) * ONES, atol=8)
    uno.port.send(Kind.MOVE, integers([0, 0, 0]))
    assert "no command reached it for 0.5 s" in str(uno.until("stopped the motors"))
    assert_allclose(uno.until(""), reached)
    assert_array_equal(uno.counts(), reached)


def test_nothing_moves_or_is_switched_on_before_the_zero(tmp_path, start):
    robot = stepper_robot(tmp_path, "uno", 3)
    enabled = [dataclasses.replace(a, enable_pin="A5") for a in robot.hardware.actuators]
    hardware = dataclasses.replace(robot.hardware, actuators=tuple(enabled))
    bench = start(dataclasses.replace(robot, hardware=hardware))
    bench.until("does not know where it is: make the robot straight, and call the zero service")
    for kind in (Kind.START, Kind.MOVE):
        bench.port.send(kind, integers([50, 50, 50]))
        bench.run(0.05)
    assert not bench.counts().any() and bench.chip.level("A5") == 1
    bench.zero()
    assert not bench.counts().any() and bench.chip.level("A5") == 0


def test_a_restart_of_the_board_voids_the_zero_and_one_of_clarke_does_not(uno):
    uno.zero().hold(100 * ONES, 15)
    uno.start()
    assert_allclose(uno.until(""), 100 * ONES)
    assert uno.restarts == 1
    uno.hold(100 * ONES)
    uno.restart()
    results = [uno.tick(100 * ONES) for _ in range(40)]
    assert isinstance(results[-1], BoardFault) and "started anew" in str(results[-1])
    assert_array_equal(uno.counts(), 100 * ONES)


def test_the_zero_of_another_file_is_refused(uno):
    uno.zero()
    uno.zero_file.unlink()
    uno.start()
    uno.until("the board was not zeroed for")


def test_an_unplugged_cable_is_named_and_the_port_is_opened_again(uno):
    uno.zero().hold(50 * ONES, 12)
    uno.unplug()
    assert isinstance(error := uno.tick(60 * ONES), BoardFault) and "has gone" in str(error)
    uno.until("there is no such port")
    uno.plug()
    uno.until("does not know where it is")
    assert_array_equal(uno.counts(), 50 * ONES)


@pytest.mark.parametrize("seed", range(2))
def test_noise_and_lost_bytes_never_make_a_wrong_step_or_a_wrong_reading(uno, seed):
    random = np.random.default_rng(seed)

    def damage(data):
        chances = random.random(len(data))
        data = np.where(chances < 0.01, random.integers(256, size=len(data)), list(data))
        return bytes(data[chances < 0.99].astype(np.uint8)) + random.bytes(random.random() < 0.02)

    uno.zero()
    uno.to_board = uno.to_host = damage
    reads = [uno.tick(5.0 * tick * ONES) for tick in range(100)]
    good = np.array([read for read in reads if isinstance(read, np.ndarray)]) * ONES
    assert 10 < len(good) < 80
    assert np.diff(good, axis=0).min() >= 0 and np.ptp(good, axis=1).max() < 1.1
    uno.to_board = uno.to_host = lambda data: data
    uno.hold(500 * ONES, 15)
    for actuator, sign in zip(uno.robot.hardware.actuators, ONES, strict=True):
        assert_array_equal(uno.chip.steps(actuator)[1], np.full(500, sign))


def test_answers_that_come_now_before_and_now_after_the_tick_leave_only_one_tick_empty(uno):
    random, held = np.random.default_rng(0), [b""]

    def jitter(data):
        """Half of the answers miss their tick."""
        if not uno.is_late:
            data, held[0] = held[0] + data, b""
            return data
        held[0] += data
        return b""

    uno.zero()
    uno.to_host, reads = jitter, []
    for tick in range(40):
        uno.is_late = not held[0] and random.random() < 0.5
        reads.append(uno.tick(10.0 * tick * ONES))
    good = [read[0] for read in reads if isinstance(read, np.ndarray)]
    assert len(good) >= 39 and np.diff(good[5:]).min() > 0


def test_every_byte_value_gets_through_both_ways(uno):
    uno.until("does not know")
    for values in ([0xC0, 0xDB, 0xDCDB], [-0x3F40, 0xDDDBC0, -1]):
        uno.motors.zero(values / uno.scale)
        assert_allclose(uno.until(""), values)


def test_a_long_silence_ends_in_a_fault_and_the_zero_outlasts_it(uno):
    uno.zero().hold(30 * ONES, 10)
    uno.to_board = lambda data: b""
    errors = [uno.tick(40 * ONES) for _ in range(60)][2:]
    assert all("does not answer" in str(error) for error in errors)
    assert not isinstance(errors[0], BoardFault) and any(type(e) is BoardFault for e in errors)
    uno.to_board = lambda data: data
    assert_allclose(uno.until(""), 30 * ONES)


def test_a_megas_real_bootloader_is_let_go_also_after_a_restart_in_mid_move(tmp_path, start):
    robot = stepper_robot(tmp_path, is_fastest=True)
    bench = start(robot, with_bootloader(flash_of(robot))).zero()
    assert bench.now < 2.5
    bench.hold(np.full(6, 40.0), 12)
    bench.restart()
    begun = bench.now
    bench.hold(np.full(6, 80.0), 30)
    bench.until("does not know where it is", 1500)
    assert 2.5 < bench.now - begun < 8
    assert_array_equal(bench.counts(), 40)


def test_the_sketch_of_another_robot_is_refused(tmp_path, start):
    robot = stepper_robot(tmp_path, "uno", 3, cells=3)
    bench = start(with_serial(robot, name="left"), flash_of(robot))
    bench.until("has the sketch of another robot")
    with pytest.raises(ClarkeError, match="sketch of another robot"):
        bench.motors.zero(np.zeros(3))
    assert not bench.zero_file.exists()


def test_another_version_is_refused(uno):
    uno.to_host = lambda data: encode_frame(Frame(Kind.IDENTITY, 0, b"\x02 and more"))
    uno.until("speaks version 2 of the protocol, and this Clarke version 1")


def test_a_port_in_use_is_left_alone(uno):
    with serial.Serial(uno.serial.port, 9600, exclusive=True):
        uno.until("it is in use; close the other program")
    uno.zero()


def test_a_port_without_permission_says_how_to_get_it(uno):
    os.chmod(uno.serial.port, 0)
    # Root may open anything, so this thread becomes nobody. It must not need the folder.
    uno.port.name, libc = os.readlink(uno.serial.port), ctypes.CDLL(None)
    libc.setfsuid(65534)
    try:
        uno.until("you have no permission; join the group dialout")
    finally:
        libc.setfsuid(os.getuid())


def test_load_cells_are_read_while_the_motors_run(uno):
    counts = dict(zip(uno.serial.cells, (123_456, -8_000_000, 0), strict=True))
    uno.hx711, cells = counts.get, LoadCells(uno.robot, uno.serial.cells)

    def readings(ticks):
        return [
            cells.read(uno.motors.state.cells)
            for _ in range(ticks)
            if isinstance(uno.tick(900 * ONES), np.ndarray)
        ]

    uno.zero()
    new = [reading for reading in readings(50) if not isinstance(reading, str)]
    assert 30 <= len(new) <= 40  # The chips make 80 a second.
    assert_allclose(new, [[1.23456, -80, 0]] * len(new))
    for count, words in ((None, "has no new reading"), (2**23 - 1, "is at the end of its range")):
        counts[uno.serial.cells[0]] = count
        late = readings(10)[5:]
        assert all(isinstance(reading, str) for reading in late)
        assert f"the HX711 of segment_1_joint_1 {words}" in late


def test_a_data_pin_that_stays_low_is_no_reading_of_zero(uno):
    uno.hx711 = lambda cell: None if cell is uno.serial.cells[0] else 5
    uno.chip.set_input(uno.serial.cells[0].data_pin, 0)
    uno.zero()
    assert [word >> 8 or word for word in uno.motors.state.cells] == [0, 5, 5]


def test_hobby_servos_get_their_pulses_beside_a_stepper(tmp_path, start):
    servo = {"pulse_range": ["500 us", "2500 us"], "servo_angle": "180 deg"}
    actuators = [
        {"joint": "segment_1_joint_1", "servo_pin": 5},
        {"joint": "segment_1_joint_2", "servo_pin": "A0", "direction": -1},
        {"joint": "segment_1_joint_3", "step_pin": 6, "direction_pin": 7, "steps_per_turn": 3200},
    ]
    hardware = {
        "driver": "serial",
        "serial": {"port": str(tmp_path / "port")},
        "defaults": {"pulley_radius": 0.01, "travel": [-0.015, 0.015], **servo},
        "actuators": actuators,
    }
    segment = {"length": 0.1, "joints": 3, "radius": 0.01}
    limits = {"velocity": 2000 * STEP}
    bench = start(load_robot({"segments": [segment], "limits": limits, "hardware": hardware}))
    bench.until("does not know")
    assert not len(bench.chip.edges(5))
    bench.zero()
    bench.hold(np.array([np.pi / 4, -np.pi / 4, 1.4]) * bench.scale, 30)
    for pin, width in ((5, 2000e-6), ("A0", 1000e-6)):
        widths, periods = bench.chip.widths(pin), np.diff(bench.chip.edges(pin)[::2])
        assert_allclose(widths[[0, -1]], [1500e-6, width], atol=10e-6)
        assert_allclose(periods, 0.02, atol=200e-6)
        assert np.abs(np.diff(widths)).max() < 120e-6  # The speed limit is 100 µs in a period.
    bench.motors.zero(np.zeros(3))  # A servo has no count to forget, and must not jump.
    assert_allclose(bench.until("") / bench.scale, [np.pi / 4, -np.pi / 4, 0], atol=1e-3)


def test_a_frame_is_as_the_protocols_page_says(uno):
    """Made by hand, without the product's encoder."""
    body = b"H\x07"
    uno.chip.run(0.01)
    answer = uno.chip.run(0.01, b"\xc0" + body + zlib.crc32(body).to_bytes(4, "little") + b"\xc0")
    answer = answer.replace(b"\xdb\xdc", b"\xc0").replace(b"\xdb\xdd", b"\xdb")
    body = b"I\x07\x01" + uno.firmware.fingerprint.to_bytes(4, "little") + bytes(4)
    assert answer == b"\xc0" + body + zlib.crc32(body).to_bytes(4, "little") + b"\xc0"
