"""Ctrl-C while a command imports. A module of ours stands first on the path, and sends it."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from harness import executable

RUN = Path(__file__).parents[1] / "run"
# As NumPy and other compiled modules do, it turns whatever it meets into an ImportError.
INTERRUPT = """
import os, signal
try:
    os.kill(os.getpid(), signal.SIGINT)
    sum(range(1000))
except BaseException as error:
    raise ImportError("initialisation failed") from error
"""
NODES = Path(executable("clarke_nodes", "encoder")).parent


def interrupted(folder, module, command):
    (folder / f"{module}.py").write_text(INTERRUPT)
    path = f"{folder}{os.pathsep}{os.environ.get('PYTHONPATH', '')}"
    result = subprocess.run(
        command, cwd=folder, env=os.environ | {"PYTHONPATH": path}, capture_output=True, text=True
    )
    return result.returncode, result.stdout + result.stderr


@pytest.mark.parametrize(
    "command",
    [
        ["clarke", "schema"],
        [sys.executable, "-m", "clarke_core", "schema"],
        *([executable("clarke_bringup", name)] for name in ("container", "demo", "up")),
        *([path] for path in sorted(NODES.iterdir())),
    ],
    ids=lambda command: Path(command[0]).name,
)
def test_every_executable_ends_quietly(tmp_path, command):
    assert interrupted(tmp_path, "numpy", command) == (130, "")


@pytest.mark.parametrize("command", ["clarke", "clarke-client", "demo", "up"])
def test_under_run_even_the_start_of_python_is_covered(tmp_path, command):
    if subprocess.run(["env", "--block-signal=INT", "true"]).returncode:
        pytest.skip("needs GNU env")
    assert interrupted(tmp_path, "sitecustomize", [RUN, command]) == (130, "")


def test_a_later_import_is_not_taken_for_a_missing_package(tmp_path):
    (tmp_path / "command.py").write_text("def main():\n    import late\n    return 0\n")
    script = "from clarke_core._entry import start; raise SystemExit(start('command'))"
    assert interrupted(tmp_path, "late", [sys.executable, "-c", script]) == (130, "")
