"""The standard deviations that a calibration states, against the truth."""

import math

import numpy as np
import pytest
from lab_logs import command, skip_cross_validation, write

pytest.importorskip("scipy")
from sensed_logs import arm, joints_for, scores, stiff, tips_of

from clarke_core import calibrate, equilibrium, load_robot
from clarke_core._estimation.calibration import predict_tips


@pytest.fixture(autouse=True)
def one_fit(monkeypatch):
    skip_cross_validation(monkeypatch)


@pytest.mark.slow
@pytest.mark.parametrize(("case", "seeds"), [("ideal", 20), ("tensions", 8)])
def test_the_truth_is_within_two_deviations_about_as_often_as_it_should(case, seeds):
    """`benchmarks/sensed_calibration.py` has more seeds, and more kinds of log."""
    pytest.importorskip("numba")
    found = np.abs(np.concatenate([scores(case, seed) for seed in range(seeds)]))
    assert len(found) > 10 * seeds
    assert np.mean(found < 2) > 0.88
    assert 0.6 < np.sqrt(np.mean(found**2)) < 1.3  # So they are not simply large.


def test_what_the_log_cannot_tell_is_said_so(tmp_path, capsys):
    drawn = arm(count=2)
    joints = joints_for(drawn, 60, 0)
    joints[:, 3:] = 0.0
    tips = np.random.default_rng(0).normal(predict_tips(drawn, joints), 1e-4)
    result = calibrate(drawn, joints, tips, "ideal")
    assert result.parameters["segment_1.angles[1]"] == result.robot.segments[0].angles[1]
    assert 0 < result.uncertainties["segment_1.angles[1]"] < 0.01
    assert math.isinf(result.uncertainties["segment_2.angles[1]"])
    assert "segment_1.length" not in result.parameters

    path = write(tmp_path / "log.csv", ",".join([*drawn.joint_names, "x,y,z"]), joints, tips)
    assert command(tmp_path, "calibrate", path, robot=drawn) == 0
    lines = dict(line.strip().partition(": ")[::2] for line in capsys.readouterr().out.splitlines())
    assert lines["segment_2.angles"].count("(?)") == 3
    value, deviation = map(float, lines["segment_1.angles"].split(", ")[1].split(" +- "))
    assert value == pytest.approx(
        math.degrees(load_robot(tmp_path / "out").segments[0].angles[1]), abs=0.01
    )
    assert deviation == pytest.approx(
        math.degrees(result.uncertainties["segment_1.angles[1]"]), rel=0.1
    )


@pytest.mark.slow
@pytest.mark.parametrize(("segment", "source"), [({}, "a guess"), (stiff(0.01), "the file's")])
def test_tips_alone_leave_every_force_untold(segment, source):
    pytest.importorskip("numba")
    built = arm(stiff())
    joints = joints_for(built, 12, 0)
    result = calibrate(arm(segment), joints, tips_of(built, equilibrium(built, joints)))
    assert f"That scale is {source}" in " ".join(result.notes)
    forces = [x for name, x in result.uncertainties.items() if "stiffness" in name]
    assert len(forces) == 5 and np.isinf(forces).all()
