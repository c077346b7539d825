"""What every command shares: `--version`, exit codes, errors without a traceback, and progress."""

import argparse
import io
import os
import re
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from clarke_core import __version__
from clarke_core._entry import INTERRUPTED as INTERRUPTED
from clarke_core._errors import ClarkeError

FAILED = 1  # The input was fine, but the work did not succeed.
BAD_INPUT = 2


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # argparse would take a list that begins with a minus for an option.
        self._negative_number_matcher = re.compile(r"-\.?\d")
        self.add_argument("--version", action="version", version=f"clarke {__version__}")


def whole_number(low: int, high: int) -> Callable[[str], int]:
    """Return an argparse type."""

    def convert(text: str) -> int:
        if not (text.isdecimal() and low <= int(text) <= high):
            raise argparse.ArgumentTypeError(f"{text} is not a whole number from {low} to {high}")
        return int(text)

    return convert


def numbers(text: str) -> list[float]:
    """An argparse type for a list with commas."""
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text} is not a list of numbers with commas") from None


def report_errors(program: str, work: Callable[[], int]) -> int:
    """Return the exit code of `work`, with a user's mistake, and each warning, as one line."""
    said: set[str] = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        # Python's own memory of them is lost whenever a library changes the filters.
        if (text := " ".join(str(message).split("\n"))) not in said:
            said.add(text)
            warn(program, text)

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # For units such as mm/s² in an ASCII locale.
    former, warnings.showwarning = warnings.showwarning, show
    try:
        return work()
    except ClarkeError as error:
        print(f"{program}: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print(f"{program}: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    finally:
        warnings.showwarning = former


def warn(program: str, text: str) -> None:
    print(f"{program}: warning: {text}", file=sys.stderr, flush=True)


@contextmanager
def compile_notice(compiles: bool = True, has_scene: bool = False) -> Iterator[None]:
    """Explain the wait on stderr, if work that `compiles` takes some seconds."""
    work = "preparing the collision checks" if has_scene else "solving the mechanics"
    text = f"{work}, whose first use compiles them for about half a minute\n"
    timer = threading.Timer(5.0, sys.stderr.write, [text])
    timer.daemon = True
    if compiles:
        timer.start()
    try:
        yield
    finally:
        timer.cancel()


class Progress:
    """One line on stderr: rewritten on a terminal, and repeated every two seconds elsewhere."""

    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._shown = time.monotonic()

    def show(self, text: str) -> None:
        if time.monotonic() - self._shown > (0.1 if self._terminal else 2.0):
            self._shown = time.monotonic()
            sys.stderr.write(f"\r\x1b[K{text}" if self._terminal else f"{text}\n")
            sys.stderr.flush()

    def clear(self) -> None:
        if self._terminal:
            sys.stderr.write("\r\x1b[K")
