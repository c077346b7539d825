"""`clarke-client bringup`: connects the dialogue of first power-on to a plant and a terminal."""

import argparse
import json
import sys
import threading
import time
from contextlib import suppress
from functools import partial
from typing import Any

from std_srvs.srv import SetBool, Trigger

from clarke_core import ClarkeError, load_robot
from clarke_core._control.plant import MotorStatus
from clarke_core._formats.files import parse_mapping
from clarke_core._tools.bringup import Dialogue, actuators_text, notes, rewired
from clarke_interfaces.msg import PlantStatus
from clarke_interfaces.srv import SetPosition
from clarke_nodes._client.client import Client
from clarke_nodes._client.link import Link, Steps
from clarke_nodes._ros import topics
from clarke_nodes._ros.bringup import KEEP_MOTOR, TEST_MOTOR, WIRING

_SERVICES = {WIRING: Trigger, TEST_MOTOR: SetPosition, KEEP_MOTOR: SetBool}
_POLL = 0.1  # s
_STARTING = 3.0  # s for which a plant that has just started may wait for its first measurement.


def configure_bringup(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        "Move each motor a little and back, ask what it has moved, and print the actuators to "
        "paste into the robot file. The questions go to stderr, and the actuators to stdout."
    )


def bringup(client: Client, arguments: argparse.Namespace) -> str | None:
    wiring = client._ask(_read_wiring)
    robot = load_robot(parse_mapping(wiring["text"]))
    assert robot.hardware is not None
    actuators = rewired(robot, Dialogue(robot, _Motors(client), _ask, _say).run())
    if actuators == robot.hardware.actuators:
        _say("\nThe robot file's wiring is right. The robot holds until clarke-client resume.\n")
    else:
        _say("\nEnd Clarke, put these actuators into the file's hardware section, and restart it.")
        for note in notes(robot, actuators, wiring["homed"]):
            _say(f"- {note}")
        _say("")
    return actuators_text(robot, wiring["text"], actuators)


class _Motors:
    """A thread keeps the motor out while the user thinks. If this process dies, it goes back."""

    def __init__(self, client: Client) -> None:
        self._client, self._is_testing = client, False
        self._answered, self._keeper = threading.Event(), threading.Thread()

    def move(self, motor: str, distance: float) -> MotorStatus:
        self._is_testing = True  # Also if Ctrl-C comes before the plant's answer.
        try:
            status = self._call(TEST_MOTOR, SetPosition.Request(axis=motor, position=distance))
        except ClarkeError:
            self._is_testing = False
            raise
        while not (status.is_out or status.is_done):
            status = self._poll(stays=True)
        if status.is_out:
            self._answered.clear()
            self._keeper = threading.Thread(target=self._keep, daemon=True)
            self._keeper.start()
        return status

    def back(self) -> MotorStatus | None:
        was_testing, self._is_testing = self._is_testing, False
        self._answered.set()
        if self._keeper.is_alive():
            self._keeper.join()
        while was_testing:
            if (status := self._poll(stays=False)).is_done:
                return status
        return None

    def _keep(self) -> None:
        with suppress(ClarkeError):  # `back` meets it too.
            while not self._answered.is_set():
                if not self._poll(stays=True).is_out:
                    _say("\nThe test has ended, so no answer counts now. Type again or quit.")
                    return

    def _poll(self, stays: bool) -> MotorStatus:
        time.sleep(_POLL)
        return self._call(KEEP_MOTOR, SetBool.Request(data=stays))

    def _call(self, service: str, request: object) -> MotorStatus:
        return MotorStatus(**self._client._ask(partial(_call, service=service, request=request)))


def _read_wiring(link: Link) -> Steps[Any]:
    yield from link.hear("no robot has answered", topics.TICK)
    due = time.monotonic() + _STARTING
    while link.latest.tick.status.state == PlantStatus.WAITING and time.monotonic() < due:
        yield
    return (yield from _call(link, WIRING, Trigger.Request()))


def _call(link: Link, service: str, request: object) -> Steps[Any]:
    link.add_services(_SERVICES)
    return json.loads((yield from link.demand(service, request)))


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _ask(prompt: str) -> str:
    """Unlike `input`, this keeps the prompt out of stdout."""
    print(prompt, end="", file=sys.stderr, flush=True)
    if not (line := sys.stdin.buffer.readline() if sys.stdin else b""):
        raise EOFError
    return line.decode(errors="replace")
