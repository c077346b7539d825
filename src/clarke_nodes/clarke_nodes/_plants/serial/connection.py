"""Finds the right firmware behind a port, and then matches its answers to the commands."""

from collections import deque
from collections.abc import Iterator
from time import monotonic

from clarke_core import ClarkeError
from clarke_core._control.board import (
    VERSION,
    Firmware,
    Frame,
    Kind,
    State,
    read_identity,
    read_state,
)
from clarke_nodes._plants.serial.port import Port, PortError

# Seconds before each HELLO. A Mega's bootloader stays for about 5 s after each byte that it hears.
_PAUSES_AFTER_OPENING = (2.5, 10.0)
_PAUSES_AFTER_SILENCE = (0.0, 0.25, 0.5, 1.0, 10.0)
_REOPEN = 0.5  # s
_WINDOW = 4  # Frames that may be under way. More would queue up, unless those were lost,
_BACK_OFF = 0.005  # so each further one adds this many s to the pause before the next.
_UPLOAD = "end Clarke, and upload the sketch that clarke export --firmware writes"


class BoardFault(ClarkeError):
    """Unlike a lost frame, this means that the motors no longer follow their commands."""


class LateAnswer(ClarkeError):
    """This tick has no answer. The guard decides how long that may last."""


class Connection:
    """Call `receive` each tick. Frames can be sent while it `is_up`."""

    def __init__(self, port: Port, firmware: Firmware) -> None:
        self.is_up = False
        self.token = 0  # The board's at the handshake.
        self._port, self._firmware = port, firmware
        self._unanswered: list[Frame] = []  # Oldest first.
        # A round trip of about a tick leaves one tick empty, and gives the next two answers.
        # With the second one saved, the next empty tick need not make the move wait.
        self._answers: deque[tuple[Frame, State]] = deque(maxlen=2)
        self._problem = ""
        self._pauses: Iterator[float] = iter(())
        self._due = self._sent_at = self._answered_at = -float("inf")

    @property
    def silence(self) -> str:
        return f"the board on {self._port.name} does not answer"

    def receive(self) -> tuple[Frame, State] | None:
        """Return one new answer with its command. Raise while there is no connection."""
        try:
            if not self._port.is_open:
                self._open()
            return self._receive()
        except PortError as error:
            self._due = monotonic() + _REOPEN
            raise self._lose(str(error)) from None

    def send(self, kind: Kind, payload: bytes = b"") -> None:
        """Nothing is sent twice, since each command replaces the one before."""
        if not self.is_up:
            raise BoardFault(self._problem)
        if monotonic() - self._sent_at < (len(self._unanswered) - _WINDOW) * _BACK_OFF:
            return
        try:
            self._port.send(kind, payload)
        except PortError as error:
            raise self._lose(str(error)) from None
        self._sent_at = monotonic()
        self._unanswered = [*self._unanswered[-127:], Frame(kind, self._port.number, payload)]

    def close(self) -> None:
        self._port.close()

    def _open(self) -> None:
        if monotonic() < self._due:
            raise ClarkeError(self._problem)
        self._port.open()
        self._problem = (
            f"the board on {self._port.name} has not answered yet at {self._port.baud_rate} baud; "
            f"if that lasts, {_UPLOAD}"
        )
        self._greet(_PAUSES_AFTER_OPENING)

    def _receive(self) -> tuple[Frame, State] | None:
        for frame in self._port.receive():
            if frame.kind == Kind.IDENTITY:
                self._shake_hands(frame)
            elif frame.kind == Kind.STATE and self.is_up:
                self._match(frame)
        if not self.is_up:
            if monotonic() >= self._due:
                self._say_hello()
            raise ClarkeError(self._problem)
        if self._unanswered and monotonic() - self._answered_at > self._firmware.timeout / 1000:
            self._greet(_PAUSES_AFTER_SILENCE)
            raise self._lose(self.silence)
        return self._answers.popleft() if self._answers else None

    def _greet(self, pauses: tuple[float, ...]) -> None:
        self._pauses, self._due = iter(pauses[1:]), monotonic() + pauses[0]

    def _say_hello(self) -> None:
        self._port.send(Kind.HELLO)
        self._due = monotonic() + next(self._pauses, _PAUSES_AFTER_OPENING[-1])

    def _shake_hands(self, frame: Frame) -> None:
        """A board sends its identity when it is asked, and when it starts."""
        identity, board = read_identity(frame.payload), f"the board on {self._port.name}"
        if identity.version != VERSION:
            raise self._lose(
                f"{board} speaks version {identity.version} of the protocol, "
                f"and this Clarke version {VERSION}: {_UPLOAD}"
            )
        if identity.fingerprint != self._firmware.fingerprint:
            raise self._lose(
                f"{board} has the sketch of another robot, or of other pins or limits: "
                f"check the port, or {_UPLOAD}"
            )
        if not self.is_up:  # Otherwise, its next state shows whether it has restarted.
            self.is_up, self.token = True, identity.token
            self._unanswered, self._answered_at = [], monotonic()

    def _match(self, frame: Frame) -> None:
        firmware, numbers = self._firmware, [sent.number for sent in self._unanswered]
        state = read_state(frame.payload, len(firmware.motors), len(firmware.cells))
        if state is None or frame.number not in numbers:
            return
        index = numbers.index(frame.number)
        command, self._unanswered = self._unanswered[index], self._unanswered[index + 1 :]
        self._answered_at = monotonic()
        self._answers.append((command, state))

    def _lose(self, problem: str) -> BoardFault:
        self.is_up, self._problem = False, problem
        self._answers.clear()
        return BoardFault(problem)
