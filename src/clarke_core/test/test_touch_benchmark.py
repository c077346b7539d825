"""A few of the runs of `benchmarks/touch.py`: the estimator against MuJoCo."""

import runpy
from pathlib import Path

import pytest
from scenes import needs_numba

pytest.importorskip("mujoco")


@needs_numba
def test_a_push_is_measured_and_only_a_wall_is_taken_for_a_touch(monkeypatch):
    benchmarks = Path(__file__).parents[3] / "benchmarks"
    monkeypatch.syspath_prepend(benchmarks)
    touch = runpy.run_path(str(benchmarks / "touch.py"))
    errors, _ = touch["score_pushes"](touch["pushes"](True, 1, count=1), with_joints=False)
    assert touch["rms"](errors[..., :2]) < 0.1
    assert touch["touch_delays"](touch["wall"](1.0, 0), with_joints=True)[1] <= 0.1
    assert not touch["replay"](touch["free"](0, count=2), with_joints=False).touches.any()
