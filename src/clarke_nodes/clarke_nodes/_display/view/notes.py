"""The page's messages: what the nodes say on /diagnostics, and what the viewer adds."""

import time
from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticStatus

from clarke_nodes._ros.diagnostics import watch_diagnostics
from clarke_nodes._ros.node import RobotNode

READING, OK, WARN, ERROR = -1, 0, 1, 2  # A reading is a figure that is neither good nor bad.
_SILENCE = 3.0  # s after which a node's diagnostic is stale.
_TAKE_GOALS = ("coordinator", "kinematics")


class Note(NamedTuple):
    level: int
    text: str


class Reports:
    def __init__(self, node: RobotNode) -> None:
        self._notes: dict[str, Note] = {}  # The one that has changed last comes last.
        self._heard: dict[str, float] = {}
        self.touched = ""  # The obstacle that the robot is in.
        watch_diagnostics(node, self._on_diagnostic)

    def notes(self, miss: Note | None, own: list[Note]) -> list[Note]:
        """Return all notes, the worst first.

        A drag is many goals, which different nodes may refuse. So only the newest refusal is
        shown, and as the reason for the `miss` of the chosen point, if there is one.
        """
        notes, refusal = list(own), None
        for name, note in self._notes.items():
            if time.monotonic() - self._heard[name] > _SILENCE:
                notes.append(Note(ERROR, f"{name}: silent"))
            elif name in _TAKE_GOALS and note.level == WARN and "refused: " in note.text:
                refusal = note
            else:
                notes.append(note)
        if miss and refusal:
            miss, refusal = Note(WARN, f"{miss.text}; {refusal.text}"), None
        notes += [note for note in (miss, refusal) if note]
        if not self._notes:
            notes.append(Note(WARN, "waiting for the robot"))
        return sorted(notes, key=lambda note: (-note.level, note.text))

    def _on_diagnostic(self, name: str, status: DiagnosticStatus) -> None:
        note = Note(min(ord(status.level), ERROR), f"{name}: {status.message}")
        if self._notes.get(name, note) != note:
            del self._notes[name]
        self._notes[name], self._heard[name] = note, time.monotonic()
        if name == "scene":
            self.touched = {item.key: item.value for item in status.values}.get("contact", "")
