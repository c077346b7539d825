import os
from pathlib import Path

import pytest

from clarke_core._models.constant_curvature import batches
from clarke_core._models.jit.running import _compiled, can_compile


@pytest.fixture(params=["numpy", "numba"])
def either_backend(request, monkeypatch):
    """Run the test without numba, and with it from the first call."""
    if request.param == "numba":
        pytest.importorskip("numba")
    monkeypatch.setenv("CLARKE_NUMBA", "1" if request.param == "numba" else "0")
    monkeypatch.setattr(batches, "_loaded", {})
    monkeypatch.setattr(batches, "_CALLS_BEFORE_COMPILING", 0)
    _compiled.cache_clear()
    assert can_compile() == (request.param == "numba")
    yield request.param
    _compiled.cache_clear()


@pytest.fixture
def recorded():
    """Return a function that finds a folder of recorded data, or skips the test."""

    def find(name):
        folder = Path(os.environ.get("CLARKE_DATA", ""), name)
        if not (os.environ.get("CLARKE_DATA") and folder.is_dir()):
            pytest.skip(f"needs {name} in the folder CLARKE_DATA: see docs/architecture.md")
        return folder.resolve()

    return find
