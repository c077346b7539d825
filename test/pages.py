"""Reads the manual's pages, and follows one as its reader would.

A block whose first line is a comment with a file's name is saved under that name. A command's
comment says if it runs "until Ctrl-C", or if it is "refused".
"""

import re
import shlex
import signal
from dataclasses import dataclass
from pathlib import Path

from harness import free_port, until, until_up

ROOT = Path(__file__).parents[1]
GUIDES = sorted(ROOT.glob("docs/guides/*.md"))
# What each command runs. Started as forks, they spare the imports.
PROGRAMS = {"clarke": ["-m", "clarke_core"], "clarke-client": ["-m", "clarke_nodes"], "python": []}
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *GUIDES]


def blocks(page):
    """Return the language and the text of each block of code."""
    return re.findall(r"```(\w+)\n(.*?)```", page.read_text(), re.DOTALL)


def files(page):
    named = ((re.match(r"# (\w+\.\w+)\n", text), text) for _, text in blocks(page))
    return {name[1]: text for name, text in named if name}


@dataclass(frozen=True)
class Command:
    words: list[str]
    stays: bool
    is_refused: bool


def commands(page):
    return [
        Command(shlex.split(line, comments=True), "until Ctrl-C" in line, "# refused" in line)
        for language, text in blocks(page)
        if language == "bash"
        for line in text.splitlines()
    ]


class Reader:
    """Saves a page's files in the lab's empty folder, and types its commands there.

    With `lockstep`, simulated time waits for a busy machine, and does not wait for the clock.
    """

    def __init__(self, lab, page, lockstep=False):
        self.commands = commands(page)
        self._lab, self._lockstep, self._staying = lab, lockstep, []
        lab.namespace = "/"
        for name, text in files(page).items():
            (lab.folder / name).write_text(text)

    def type(self, command):
        """Return what the command has printed by its end, or by the time that its robot is up."""
        words = list(command.words)
        if is_up := words[:2] == ["clarke", "up"]:
            self.interrupt()
        if "--view" in words:
            words += ["--port", str(free_port())]
        if is_up and self._lockstep:
            words += ["--ros-args", "-p", "lockstep:=true"]
        process = self._lab.python(*PROGRAMS[words[0]], *words[1:], ros=False)
        if command.stays:
            self._staying.append(process)
            if is_up:
                until_up(process)
            if "--view" in words:
                until(lambda: "live view: http" in process.output() or process.poll(), 600)
            assert process.poll() is None, words
        else:
            assert process.wait(900) == (1 if command.is_refused else 0), words
        return process.output()

    def interrupt(self):
        """Press Ctrl-C in each terminal that is busy, and return all that was printed there."""
        printed = ""
        while self._staying:
            process = self._staying.pop()
            process.send_signal(signal.SIGINT)
            assert process.wait(120) == 0
            printed += process.output()
        return printed
