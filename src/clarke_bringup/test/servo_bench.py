"""The servo driver without ROS or a clock: the real SDK, wired straight to emulated servos."""

import math

import numpy as np
import pytest
from servo_emulator import (
    Chain,
    Servo,
)

from clarke_core import load_robot
from clarke_nodes._plants.dynamixel import bus, servos

sdk = pytest.importorskip("dynamixel_sdk")
RADIAN = 4096 / (2 * math.pi)  # ticks
SPEED = 84  # 20 mm/s on a pulley of 10 mm is 19.1 rpm, or 83.4 units of 0.229 rpm.


class Wire:
    """Stands in for the serial port. What has not arrived at once never does."""

    def __init__(self, chain):
        self._chain, self.waiting = chain, b""

    def write(self, packet):
        self.waiting += self._chain.answer(bytes(packet))
        return len(packet)

    def read(self, size):
        data, self.waiting = self.waiting[:size], self.waiting[size:]
        return data

    def reset_input_buffer(self):
        self.waiting = b""

    def set_low_latency_mode(self, _):
        raise ValueError("not a USB adapter")


class Bench(Chain):
    def __init__(self, folder):
        super().__init__({})
        self.file, self.warnings, self.now = folder / "robot.zeros.json", [], 0.0
        self.fit({1: -5000, 2: 70_000, 7: 300})

    def fit(self, positions, **options):
        self.servos = {i: Servo(position, **options) for i, position in positions.items()}
        self.ids = list(positions)

    def wait(self, seconds):
        self.now += seconds
        super().wait(seconds)

    def each(self, address):
        return [servo[address] for servo in self.servos.values()]

    def start(self, baud_rate=3_000_000, **defaults):
        """Return a new driver, as after a restart of Clarke."""
        robot = {
            "segments": [{"length": 0.1, "joints": len(self.ids), "radius": 0.01}],
            "hardware": {"driver": "dynamixel", "defaults": {"pulley_radius": 0.01, **defaults}},
        }
        cable = bus.Bus("port", baud_rate, self.ids)
        return servos.Servos(cable, load_robot(robot), self.file, self.warnings.append)

    def run(self, **options):
        """Return a driver that has zeroed the servos, and moved them by 0.1 rad."""
        driver = self.start(**options)
        driver.zero(np.zeros(len(self.ids)))
        for position in (0, 0.1):
            self.tick(driver, position)
        return driver

    def tick(self, driver, position=0.1):
        driver.read()
        driver.write(np.full(len(self.ids), position))


@pytest.fixture
def bench(tmp_path, monkeypatch):
    bench = Bench(tmp_path)
    monkeypatch.setattr("serial.Serial", lambda **_: Wire(bench))
    monkeypatch.setattr(sdk.PortHandler, "isPacketTimeout", lambda port: not port.ser.waiting)
    monkeypatch.setattr(servos, "monotonic", lambda: bench.now)
    return bench
