"""Moves each motor in turn, and asks the user what it has moved and which way."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Protocol

from clarke_core._control.plant import MotorStatus, amount, furthest_test
from clarke_core._errors import ClarkeError, unknown
from clarke_core._robot import Robot
from clarke_core._tools.bringup.wiring import Finding, actuator_of, first_distances, listed
from clarke_core._tools.bringup.words import joint_words

_FACTORS = {"again": 1.0, "double": 2.0, "half": 0.5, "reverse": -1.0}
_COMMANDS = (*_FACTORS, "undo", "quit")
_HELP = """\
At any question you may also type one of these, or its first letter:
  again     move the motor back, and out once more
  double    the same, twice as far
  half      the same, half as far
  reverse   the same, the other way: a slack tendon shows only a pull
  undo      return to the motor before this one
  quit      move the motor back, and end"""


class Motors(Protocol):
    """The plant, as the dialogue sees it."""

    def move(self, motor: str, distance: float) -> MotorStatus:
        """Begin a test. Return once it is done, or the motor is out and is being kept there."""

    def back(self) -> MotorStatus | None:
        """End the test that `move` has begun, if any, and return once it is done."""


class _Command(Exception):
    """The user has typed one of `_COMMANDS` in place of an answer."""


class Dialogue:
    """`ask` shows a prompt and returns a line, or raises EOFError, as `input` does."""

    def __init__(
        self, robot: Robot, motors: Motors, ask: Callable[[str], str], say: Callable[[str], None]
    ) -> None:
        self._robot, self._motors, self._input, self._say = robot, motors, ask, say
        self._actuators, self._words = listed(robot), joint_words(robot)
        self._distances = first_distances(robot)
        self._found: dict[int, Finding] = {}  # By the motor's place, in the order of the answers.

    def run(self) -> list[Finding]:
        """Return what each motor drives. However this ends, the motor that is out goes back."""
        self._introduce()
        count, waits = len(self._actuators), True
        while (index := min(set(range(count)) - set(self._found), default=None)) is not None:
            try:
                if waits:
                    self._wait_for_user(index)
                waits = True
                self._test(index)
            except _Command as command:
                waits = self._obey(str(command), index)
        return [self._found[index] for index in range(count)]

    def _introduce(self) -> None:
        self._say("Each motor in turn moves a little, and stays there until you have answered.")
        self._say("Angles count from x toward y: counterclockwise, seen from the tip.\n")
        width = max(map(len, self._words))
        for number, (joint, words) in enumerate(self._words.items(), 1):
            self._say(f"{number:3}  {joint:{width}}  {words.description}")
        if self._robot.routing == "coupled" and len(self._robot.segments) > 1:
            self._say("\nA tendon also bends the segments that it passes: go by where it ends.")
        if any(actuator.opposite for actuator in self._actuators):
            self._say("\nIf a motor winds a pair of tendons, name either of the two.")
        self._say(f"\n{_HELP}")

    def _wait_for_user(self, index: int) -> None:
        motor = self._actuators[index]
        way = amount(self._robot, motor.joint, abs(self._distances[index]))
        address = "" if motor.id is None else f" (id {motor.id})"
        self._say(f"\nMotor {index + 1} of {len(self._actuators)} is {motor.name}{address}.")
        self._ask(f"Press Enter to move it by {way}.", [""])

    def _test(self, index: int) -> None:
        motor, finding = self._actuators[index].name, None
        try:
            status = self._motors.move(motor, self._distances[index])
            self._distances[index] = math.copysign(self._distances[index], status.distance)
            if status.is_out:
                self._say(f"{status.text}.")
                finding = self._question(index)
        except KeyboardInterrupt:
            self._say("")
            with suppress(ClarkeError):
                self._take_back(motor)
            raise
        except BaseException:
            self._take_back(motor)
            raise
        if self._take_back(motor) and finding:
            if (rival := self._rival(finding.joint)) is not None:
                del self._found[rival]
            self._found[index] = finding

    def _take_back(self, motor: str) -> bool:
        """Return whether the motor was out until now, so that an answer about it counts."""
        status = self._motors.back()
        if status and not status.is_back:
            self._say(f"{motor} has not gone back, and the robot holds where it is.")
            raise ClarkeError(status.text)
        if status and status.text:
            self._say(f"{status.text}\n{motor} has gone back, and is still to be tested.")
        return bool(status and not status.text)

    def _question(self, index: int) -> Finding:
        joint = self._which_joint()
        words = self._words[joint]
        self._say(f"That is {joint}, {words.description}.")
        way = self._ask(f"{words.question} [{'/'.join(words.ways)}]", words.ways)
        return Finding(joint, 1 if (way == words.ways[0]) == (self._distances[index] > 0) else -1)

    def _which_joint(self) -> str:
        numbered = {str(number): joint for number, joint in enumerate(self._words, 1)}
        prompt = f"What did it move? [1 to {len(numbered)}, or a name]"
        while True:
            answer = self._ask(prompt, list(self._words), numbered)
            if (rival := self._rival(answer)) is None:
                return answer
            other = self._actuators[rival].name
            self._say(f"You have said that {other} moves {answer}, and only one motor can.")
            if (
                self._ask(f"Take this answer, and test {other} again? [yes/no]", ["yes", "no"])
                == "yes"
            ):
                return answer

    def _rival(self, joint: str) -> int | None:
        """Return the motor that was found to drive this joint, or the other tendon of its pair."""
        entry = actuator_of(self._robot, joint)
        found = self._found.items()
        return next((i for i, f in found if f.joint in (entry.joint, entry.opposite)), None)

    def _obey(self, command: str, index: int) -> bool:
        """Return whether to wait for the user before the next motion."""
        if command == "quit":
            done = f"{len(self._found)} of {len(self._actuators)} motors"
            raise ClarkeError(f"bringup has ended after {done}, so it prints no actuators")
        if command == "undo":
            if self._found:
                self._found.popitem()
            return True
        joint, asked = self._actuators[index].joint, self._distances[index] * _FACTORS[command]
        if abs(asked) > (most := furthest_test(self._robot, joint)):
            self._say(f"{amount(self._robot, joint, most)} is the most that bringup moves it.")
        self._distances[index] = max(-most, min(asked, most))
        return False

    def _ask(
        self, prompt: str, answers: Sequence[str], numbered: dict[str, str] | None = None
    ) -> str:
        """Return one of `answers`, or raise a command. Words may be cut short, but names not."""
        exact = {answer.lower(): answer for answer in answers} | {a: a for a in answers}
        exact |= numbered or {}
        words = [*(() if numbered else answers), *_COMMANDS]
        while True:
            try:
                text = self._input(f"{prompt} ").strip()
            except EOFError:
                self._say("")
                raise _Command("quit") from None
            if (answer := exact.get(text, exact.get(text.lower()))) is not None:
                return answer
            meant = [word for word in words if text and word.startswith(text.lower())]
            if len(meant) == 1 and meant[0] in answers:
                return meant[0]
            if len(meant) == 1:
                raise _Command(meant[0])
            if numbered and text and not text.isdecimal():
                self._say(unknown("joint", text, answers))
            else:
                self._say("That is none of the answers.")
            self._say(f"You may also type {', '.join(_COMMANDS[:-1])} or quit.")
