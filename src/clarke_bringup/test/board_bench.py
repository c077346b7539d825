"""A simulated board behind a pseudo-terminal, with a cable that can be made to fail."""

import contextlib
import os
import select
import termios
import threading
import time
import tty

import numpy as np
from atmega import ATmega, chip_of, flash_of

from clarke_core import ClarkeError, load_robot
from clarke_core._control.board import firmware_of
from clarke_nodes._plants.serial import connection, motors
from clarke_nodes._plants.serial.port import Port

SLICE = 0.002  # s of the board's time between two looks at the cable.
BOOTLOADER = 0.2  # s
# On a busy machine a running board falls behind the clock, and so behind its commands.
PATIENT = {"timeout": 30, "tracking_tolerance": 0.05, "residual_tolerance": 0.05}
STEP = 2 * np.pi * 0.01 / 3200  # m


def stepper_robot(folder, board="mega", steppers=6, cells=0, is_fastest=False):
    """Return a robot of one segment. The fastest has the greatest velocity that is accepted."""
    pins = iter([*range(2, 13), *range(14, 70)])
    joints = [f"segment_1_joint_{i + 1}" for i in range(steppers)]
    actuators = [{"joint": j, "step_pin": next(pins), "direction_pin": next(pins)} for j in joints]
    wired = [
        {"joint": joint, "data_pin": next(pins), "clock_pin": next(pins), "tension_scale": 1e-5}
        for joint in joints[:cells]
    ]
    serial = {"port": str(folder / "port"), "board": board, "cells": wired}
    reach = 0.5 if is_fastest else 1000 * STEP
    robot = {
        "segments": [{"length": 0.1, "joints": steppers, "radius": 0.01}],
        "sensors": [{"name": "cells", "kind": "tension", "rate": 80}] if cells else [],
        "limits": {"velocity": 1000 * STEP},
        "hardware": {
            "driver": "serial",
            "serial": serial,
            "defaults": {"pulley_radius": 0.01, "steps_per_turn": 3200, "travel": [-reach, reach]},
            "actuators": actuators,
        },
    }
    if is_fastest:
        robot["limits"]["velocity"] = STEP * firmware_of(load_robot(robot)).most_step_rate
    return load_robot(robot)


class Board:
    """As an Uno does, it restarts when its port is opened, unless DTR has stayed up."""

    def __init__(self, robot, flash=None):
        self.robot, self.serial = robot, robot.hardware.serial
        self.chip = ATmega(chip_of(robot), flash or flash_of(robot), self.serial.baud_rate)
        self.to_board = self.to_host = lambda data: data  # What the cable does to bytes.
        self.hx711 = lambda cell: 0  # The count that a load cell's chip measures. None is no chip.
        self.on_slice = lambda: None
        self.restarts = 0
        self._booting = self._converted = 0.0
        self._master = None
        self.plug()

    def plug(self):
        self._master, slave = os.openpty()
        tty.setraw(slave)
        attributes = termios.tcgetattr(slave)
        attributes[2] |= termios.HUPCL  # As a real port has it.
        termios.tcsetattr(slave, termios.TCSANOW, attributes)
        os.symlink(os.ttyname(slave), self.serial.port)
        os.close(slave)
        os.set_blocking(self._master, False)
        self._is_dtr_up = False

    def unplug(self):
        """The board has a supply of its own."""
        master, self._master = self._master, None
        if master is not None:
            os.unlink(self.serial.port)
            os.close(master)

    def restart(self):
        self.chip.reset()
        self.restarts, self._booting = self.restarts + 1, BOOTLOADER

    def run(self, seconds):
        sent = b""
        for _ in range(round(seconds / SLICE)):
            data = self._receive()
            self.on_slice()
            self._convert()
            if self._booting > 0:
                self._booting -= SLICE
                continue
            sent += self.to_host(self.chip.run(SLICE, self.to_board(data)))
        # The kernel passes writes on when it likes, and a read waits only if it would get nothing.
        # So it takes one write here, and reading to the end below, to make every run the same.
        if self._master is not None and self._is_open:
            with contextlib.suppress(BlockingIOError):
                os.write(self._master, sent)

    def counts(self):
        """Return how many steps each stepper's driver has made, by its pins."""
        steppers = [a for a in self.robot.hardware.actuators if a.step_pin is not None]
        return np.array([self.chip.count(actuator) for actuator in steppers])

    def close(self):
        self.unplug()
        self.chip.close()

    def _convert(self):
        if self.serial.cells and self.chip.now >= self._converted:
            self._converted += 1 / self.robot._cells[self.serial.cells[0].joint].rate
            for cell in self.serial.cells:
                if (count := self.hx711(cell)) is not None:
                    self.chip.convert(cell, count)

    def _receive(self):
        if self._master is None:
            return b""
        poll = select.poll()
        poll.register(self._master, select.POLLIN)
        self._is_open = not any(events & select.POLLHUP for _, events in poll.poll(0))
        if self._is_open and not self._is_dtr_up:
            self.restart()
        hangs_up = termios.tcgetattr(self._master)[2] & termios.HUPCL
        self._is_dtr_up = self._is_open or (self._is_dtr_up and not hangs_up)
        data = b""
        with contextlib.suppress(OSError):
            while more := os.read(self._master, 4096):
                data += more
        return data


class RunningBoard(Board):
    """Runs by itself, in real time if the machine is fast enough. Change it under its `lock`."""

    def __init__(self, robot, flash=None):
        super().__init__(robot, flash)
        self.lock, self._is_closed = threading.RLock(), False
        self._thread = threading.Thread(target=self._keep_running, daemon=True)
        self._thread.start()

    def close(self):
        self._is_closed = True
        self._thread.join()
        super().close()

    def _keep_running(self):
        due = time.monotonic()
        while not self._is_closed:
            with self.lock:
                self.run(SLICE)
            due = max(due + SLICE, time.monotonic() - 0.05)
            time.sleep(max(due - time.monotonic(), 1e-5))


class Bench(Board):
    """The driver without ROS, on the board's time."""

    def __init__(self, robot, zero_file, monkeypatch, flash=None):
        super().__init__(robot, flash)
        self.firmware, self.zero_file, self.now = firmware_of(robot), zero_file, 0.0
        self.scale = np.array([motor.scale for motor in self.firmware.motors])
        self.connection = None
        for module in (connection, motors):
            monkeypatch.setattr(module, "monotonic", lambda: self.now)
        monkeypatch.setattr(motors, "sleep", self.run)
        self.start()

    def start(self):
        """Make a new driver, as after a restart of Clarke."""
        if self.connection:
            self.connection.close()
            self.run(SLICE)
        self.port = Port(self.serial.port, self.serial.baud_rate)
        self.connection = connection.Connection(self.port, self.firmware)
        self.motors = motors.Motors(self.connection, self.robot, self.firmware, self.zero_file)

    def run(self, seconds):
        self.now += seconds
        super().run(seconds)

    def tick(self, counts=None, origins=0, is_seeking=False):
        """Return what the driver reads, in counts from the zeros, or the error that it raises."""
        try:
            result = self.motors.read() * self.scale
            if counts is not None:
                self.motors.write(counts / self.scale, origins / self.scale, is_seeking)
        except ClarkeError as error:
            result = error
        self.run(1 / self.robot.control.rate)
        return result

    def until(self, words, ticks=400):
        """Return the first error with these words, or without any the first positions."""
        for _ in range(ticks):
            result = self.tick()
            if words in str(result) if words else isinstance(result, np.ndarray):
                return result
        raise AssertionError(f"the last read gave: {result}")

    def hold(self, counts, ticks=8, **options):
        return [self.tick(counts, **options) for _ in range(ticks)][-1]

    def zero(self):
        self.until("does not know where it is")
        self.motors.zero(np.zeros(len(self.scale)))
        self.until("")
        self.hold(np.zeros(len(self.scale)), 3)
        return self

    def close(self):
        self.connection.close()
        super().close()
