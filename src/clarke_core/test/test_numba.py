"""A numba that is absent or broken, and a damaged cache."""

import os
import subprocess
import sys

import pytest

ROBOT = "{'segments': [{'length': 0.1, 'joints': 3, 'radius': 0.01}]}"
POSES = f"""
import clarke_core as c
robot = c.load_robot({ROBOT})
for _ in range(8):
    tip = c.forward_kinematics(robot, [0.0, 0.0])
print(round(tip[2, 3], 9))
"""


def poses(folder, script=POSES, **environment):
    environment = os.environ | {"CLARKE_NUMBA": "1"} | environment
    result = subprocess.run(
        [sys.executable, "-c", script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert (result.returncode, result.stdout) == (0, "0.1\n"), result.stderr
    return result.stderr


@pytest.mark.parametrize(
    "error",
    [
        "ImportError('Numba needs NumPy 1.22 or greater')",
        "AttributeError('coverage has no types')",
        "ModuleNotFoundError('No module named llvmlite', name='llvmlite')",
    ],
)
def test_a_numba_that_cannot_load_is_named_once(tmp_path, error):
    (tmp_path / "numba.py").write_text(f"raise {error}")
    printed = poses(tmp_path, POSES + "c.solve_ik(robot, tip)")
    assert printed.count("numba cannot load") == 1
    assert error.split("'")[1] in printed
    assert poses(tmp_path, CLARKE_NUMBA="0") == ""


def test_doing_without_numba_is_silent(tmp_path):
    (tmp_path / "numba.py").write_text("raise ModuleNotFoundError('absent', name='numba')")
    assert poses(tmp_path) == ""


def double(value):
    return 2 * value


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Return a function that calls a kernel as a new program would, and tells if it was cached."""
    numba = pytest.importorskip("numba")
    from clarke_core._models.jit.kernel_cache import cache_on_disk

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def was_cached():
        kernel = numba.njit(double)
        cache_on_disk(kernel)
        assert kernel(21) == 42
        return bool(kernel.stats.cache_hits)

    return was_cached


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc", "*.nb?"])
@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: bytes(len(data))],
    ids=["empty", "cut", "zeros"],
)
def test_a_damaged_cache_is_compiled_again_and_mended(tmp_path, start, pattern, damage):
    assert not start()
    for path in list(tmp_path.rglob(pattern)):
        path.write_bytes(damage(path.read_bytes()))
    assert not start()
    assert start()


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_cache_that_cannot_be_mended_is_passed_by(tmp_path, start, pattern):
    assert not start()
    (path,) = tmp_path.rglob(pattern)
    path.unlink()
    path.mkdir()
    assert not start()


def test_the_kinematics_run_on_an_emptied_cache(tmp_path):
    pytest.importorskip("numba")
    poses(tmp_path, NUMBA_CACHE_DIR=str(tmp_path))
    files = list(tmp_path.rglob("*.nb?"))
    for path in files:
        path.write_bytes(b"")
    assert poses(tmp_path, NUMBA_CACHE_DIR=str(tmp_path)) == ""
    assert files and all(path.stat().st_size for path in files)


SLOW = """
import pathlib, time, numba
from numba.core import event
from clarke_core._models.jit.kernel_cache import cache_on_disk

class Slowly(event.Listener):
    def on_start(self, _):
        print("compiles")
        while len(list(pathlib.Path().glob("*.began"))) < 2:
            time.sleep(0.01)
        time.sleep(0.3)
    def on_end(self, _): pass

def double(value):
    return 2 * value

kernel = numba.njit(double)
cache_on_disk(kernel)
event.register("numba:compile", Slowly())
pathlib.Path(f"{id(kernel)}.{time.time_ns()}.began").touch()
assert kernel(21) == 42
"""


def test_two_programs_at_once_compile_a_kernel_once(tmp_path):
    pytest.importorskip("numba")
    (tmp_path / "slow.py").write_text(SLOW)
    command = [sys.executable, "slow.py"]
    both = [subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) for _ in range(2)]
    assert sorted(process.communicate()[0] for process in both) == [b"", b"compiles\n"]
    assert [process.returncode for process in both] == [0, 0]
