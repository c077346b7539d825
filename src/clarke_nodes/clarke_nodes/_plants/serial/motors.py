"""A board's motors, with positions in radians from where they were zeroed."""

import secrets
from pathlib import Path
from time import monotonic, sleep

import numpy as np

from clarke_core import ClarkeError, Robot
from clarke_core._control.board import Firmware, Kind, State, Status, integers
from clarke_core._control.plant import zeroing_pose
from clarke_core._robot import Array
from clarke_nodes._plants.serial.connection import BoardFault, Connection, LateAnswer
from clarke_nodes._plants.zeros import Zeros, load_zeros, save_zeros

_ZERO_INTERVAL = 0.02  # s between two tries.


class Motors:
    """Each tick, call `read`, and then `write` if there is a command."""

    def __init__(
        self, connection: Connection, robot: Robot, firmware: Firmware, zero_file: Path
    ) -> None:
        self.state: State | None = None  # The answer that the last `read` found.
        self.problem = ""  # Why it has failed. A late answer does not replace a better reason.
        self._connection, self._zero_file = connection, zero_file
        self._centre, self._scale = np.array([(m.centre, m.scale) for m in firmware.motors]).T
        self._timeout = firmware.timeout / 1000
        self._token = load_zeros(zero_file).token
        self._advice = f"{zeroing_pose(robot)}, and call the zero service"
        self._faults: dict[int, str] = {
            Status.HOST_FELL_SILENT: f"no command reached it for {self._timeout:g} s",
            Status.BEYOND_TRAVEL: "a command was beyond the travel in its sketch",
        }
        self._origins = b""  # Those with which the board has been started. Empty while it holds.
        self._has_sent = False  # Since the last `read`.

    def read(self) -> Array:
        self.state = None
        has_sent, self._has_sent = self._has_sent, False
        try:
            answer = self._connection.receive()
            if not has_sent:
                self._connection.send(Kind.POLL)
            if answer is None:
                raise LateAnswer(self.problem or self._connection.silence)
            command, self.state = answer
            self._check(self.state)
        except ClarkeError as error:
            self.problem = str(error)
            if isinstance(error, BoardFault):
                self._origins = b""
            raise
        self.problem = ""
        if command.kind == Kind.START:
            self._origins = command.payload
        return self._positions(self.state)

    def write(self, positions: Array, origins: Array, is_seeking: bool) -> None:
        """`origins` is how far homing has shifted the travel. While seeking, that is widened."""
        self._has_sent = True
        shifts = _rounded(self._scale * origins)
        if shifts != self._origins:
            self._connection.send(Kind.START, shifts)
        else:
            self._connection.send(Kind.SEEK if is_seeking else Kind.MOVE, self._counts(positions))

    def zero(self, positions: Array) -> Array:
        """Tell the board that the motors are at `positions`, and return where it has them then."""
        token, self._origins = secrets.randbits(31) | 1, b""
        payload, deadline = self._counts(positions) + integers([token]), monotonic() + self._timeout
        self._connection.token = 0  # Whatever happens now, the old zeros are in doubt.
        while True:
            self._connection.send(Kind.ZERO, payload)
            sleep(_ZERO_INTERVAL)
            if (answer := self._connection.receive()) and answer[0].payload == payload:
                break
            if monotonic() > deadline:
                raise ClarkeError(self._connection.silence)
        save_zeros(Zeros(token=token), self._zero_file)
        self._connection.token = self._token = token
        self.problem = ""
        return self._positions(answer[1])

    def _positions(self, state: State) -> Array:
        return np.asarray((state.positions - self._centre) / self._scale)

    def _counts(self, positions: Array) -> bytes:
        return _rounded(self._centre + self._scale * positions)

    def _check(self, state: State) -> None:
        if state.status == Status.NO_ZERO:
            raise BoardFault(
                f"the board has started anew, and does not know where it is: {self._advice}"
            )
        if not self._token or self._connection.token != self._token:
            raise BoardFault(f"the board was not zeroed for {self._zero_file}: {self._advice}")
        if self._origins and state.status != Status.RUNNING:
            cause = self._faults.get(state.status, f"its status is {state.status}")
            raise BoardFault(f"the board has stopped the motors: {cause}")


def _rounded(counts: Array) -> bytes:
    return integers(np.rint(counts).astype(int).tolist())
