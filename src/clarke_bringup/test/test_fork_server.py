"""A forked program must not be told from one that Python has started anew."""

import signal
import subprocess
import sys

import pytest
from fork_server import Fork
from harness import until

PROGRAM = """
import atexit, os, sys
atexit.register(print, "left")
print(__name__, sys.argv[1:], os.getcwd(), os.environ["WORD"])
sys.exit(7)
"""


@pytest.mark.parametrize("way", [["-c", PROGRAM], ["-m", "program"], ["program.py"]])
def test_arguments_environment_and_exit(lab, monkeypatch, way):
    (lab.folder / "program.py").write_text(PROGRAM)
    monkeypatch.setenv("WORD", "late")
    fork = lab.python(*way, "-a", "b", ros=False)
    plain = subprocess.run(
        [sys.executable, *way, "-a", "b"], cwd=lab.folder, capture_output=True, text=True
    )
    assert isinstance(fork, Fork)
    assert fork.wait(60) == plain.returncode == 7
    assert fork.output() == plain.stdout


def test_a_signal_is_told_in_the_exit_code(lab):
    fork = lab.python("-c", "import time; print(1, flush=True); time.sleep(600)", ros=False)
    until(fork.output)
    assert fork.poll() is None
    fork.terminate()
    assert fork.wait(60) == -signal.SIGTERM


def test_a_crash_shows_its_place(lab):
    no_core = "import resource; resource.setrlimit(resource.RLIMIT_CORE, (0, 0))"
    fork = lab.python("-c", f"{no_core}\nimport ctypes; ctypes.string_at(0)", ros=False)
    assert isinstance(fork, Fork) and fork.wait(60) == -signal.SIGSEGV
    assert "in string_at" in fork.output()


def test_a_setting_that_python_reads_at_its_start_is_obeyed(lab, monkeypatch):
    monkeypatch.setenv("PYTHONUTF8", "1")
    assert lab.python("-c", "import sys; sys.exit(sys.flags.utf8_mode + 4)").wait(60) == 5


PARENT = """
import os, signal, subprocess, sys
ours, far_end = os.pipe()
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])
command = [sys.executable, "-c", sys.argv[1], str(os.getpid()), str(far_end)]
environment = os.environ | {"WORD": "late"}
child = subprocess.Popen(command, env=environment, pass_fds=[far_end], start_new_session=True)
os.close(far_end)
with open(ours) as pipe:
    print(pipe.read(), child.wait(), sep="\\n")
"""
CHILD = """
import os, signal, sys
print("numpy" in sys.modules, os.getcwd(), os.environ["WORD"], flush=True)
print(os.getppid() == int(sys.argv[1]), os.getsid(0) == os.getpid(), flush=True)
print(signal.pthread_sigmask(signal.SIG_BLOCK, []), len(os.listdir("/proc/self/fd")), flush=True)
os.write(int(sys.argv[2]), open("/proc/self/cmdline", "rb").read().split(b"\\0")[2])
sys.exit(7)
"""


def test_a_programs_child_is_a_fork_and_otherwise_like_any_child(lab):
    fork = lab.python("-c", PARENT, CHILD, ros=False)
    command = [sys.executable, "-c", PARENT, CHILD]
    plain = subprocess.check_output(command, cwd=lab.folder, text=True)
    assert fork.wait(60) == 0
    assert plain.startswith("False") and plain.endswith(f"{CHILD}\n7\n")
    assert fork.output() == plain.replace("False", "True", 1)
