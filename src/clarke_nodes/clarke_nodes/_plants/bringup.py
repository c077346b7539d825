"""The plant's side of `clarke-client bringup`."""

import json
from collections.abc import Callable
from dataclasses import asdict

from std_srvs.srv import SetBool, Trigger

from clarke_core import ClarkeError
from clarke_core._control.plant import MotorTest
from clarke_core._formats.files import MAX_BYTES, read_text
from clarke_interfaces.srv import SetPosition
from clarke_nodes._ros.bringup import KEEP_MOTOR, TEST_MOTOR, WIRING
from clarke_nodes._ros.node import RobotNode


class BringupServices:
    """`homed` returns the zero file if zeros from it are in use, or raises why no motor can move.

    Beginning and keeping are two services, so that no call that is under way can undo a `stop`.
    """

    def __init__(
        self, node: RobotNode, begin: Callable[[str, float], MotorTest], homed: Callable[[], str]
    ) -> None:
        self._begin, self._homed = begin, homed
        self._text = read_text(node.robot_file, MAX_BYTES)  # The user may be editing it later.
        self._test: MotorTest | None = None
        node.serve(Trigger, WIRING, self._on_wiring)
        node.serve(SetPosition, TEST_MOTOR, self._on_test)
        node.serve(SetBool, KEEP_MOTOR, self._on_keep)

    def _on_wiring(self, _: Trigger.Request, response: Trigger.Response) -> None:
        response.message = json.dumps({"text": self._text, "homed": self._homed()})

    def _on_test(self, request: SetPosition.Request, response: SetPosition.Response) -> None:
        self._test = self._begin(request.axis, request.position)
        response.message = json.dumps(asdict(self._test.status))

    def _on_keep(self, request: SetBool.Request, response: SetBool.Response) -> None:
        if self._test is None:
            raise ClarkeError("no motor is being tested: the plant has restarted")
        if request.data:
            self._test.keep()
        else:
            self._test.go_back()
        response.message = json.dumps(asdict(self._test.status))
