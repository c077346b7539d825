"""Types the `ros2` commands of docs/urdf.md, each in a terminal of its own."""

import contextlib
import os
import signal

from pages import ROOT, blocks

PAGE = ROOT / "docs/urdf.md"


def documented(words):
    """Return the page's first `ros2` command that has these words."""
    texts = (text.replace("\\\n  ", "") for language, text in blocks(PAGE) if language == "console")
    return next(line for text in texts for line in text.splitlines() if words in line)


def terminal(lab, line):
    """Start a shell's line. Its `press` signals all its processes, as `ros2 run` passes none on."""
    process = lab.spawn("setsid", "bash", "-c", f"exec {line}", ros=False)

    def press(number=signal.SIGINT):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, number)

    def close():
        if process.poll() is None:
            press()
            process.wait(120)

    process.press = press
    lab.callback(close)
    return process
