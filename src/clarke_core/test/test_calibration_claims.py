"""What a calibration says of itself, against the truth. The arms are the shipped `tracked_arm`s."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from clarke_core import calibrate, decode, load_robot, sample, save_robot
from clarke_core._estimation.calibration import predict_tips
from clarke_core._estimation.calibration.coverage import covered_shares
from clarke_core._estimation.calibration.elastic.parameters import Parameters
from clarke_core._estimation.calibration.elastic.problem import Problem
from clarke_core._estimation.calibration.log import as_log
from clarke_core._estimation.calibration.poses import pose_numbers
from clarke_core._estimation.calibration.validation import held_out_error
from clarke_core._robot import offsets, pretensions
from clarke_core._tools.cli.main import main

NOISE = 1e-4  # m, on each axis.


def arm(turn=0, radii=(0.008,) * 3, segment=None, **keys):
    segments = [
        {"length": 0.08, "radius": radius, "max_bend": "80 deg"}
        | {"angles": np.radians([0, 120, 240]) + np.radians(40 * i + turn)}
        | (segment or {})
        for i, radius in enumerate(radii)
    ]
    return load_robot({"routing": "coupled", "marker": [0, 0, 0.01], "segments": segments} | keys)


STIFFNESS = {"bending": 0.008, "torsion": 0.006, "joints": 5000}
MECHANICS = {"mass": 0.01, "pretension": 0.0025, "stiffness": STIFFNESS}
DRAWN, BUILT = arm(), arm(10, (0.006667, 0.01, 0.006667), MECHANICS, gravity=[0, 0, -9.81])
SHORT = arm(radii=[0.008])


@pytest.fixture(params=["ideal", "elastic"])
def model(request):
    pytest.importorskip("numba")  # The true arm is elastic.
    return request.param


def poses(count, seed=0, reach=1.0):
    return decode(DRAWN, reach * sample(DRAWN, count, seed))


def measured(readings, noise=NOISE):
    tips = predict_tips(BUILT, readings + pretensions(BUILT))
    return tips + np.random.default_rng(len(tips)).normal(0, noise, tips.shape)


def rms(misses):
    return np.sqrt(np.mean(np.sum(misses**2, axis=1)))


def true_error(fitted, readings):
    return rms(predict_tips(fitted, readings) - measured(readings))


def true_workspace_error(fitted):
    joints = decode(fitted, sample(fitted, 200, 8))
    return true_error(fitted, joints + pretensions(fitted) + offsets(fitted))


@pytest.mark.slow
@pytest.mark.parametrize(("count", "laps", "noise"), [(15, 1, 1e-3), (10, 12, NOISE)])
def test_few_poses_give_no_figure_and_earn_no_addition(model, count, laps, noise):
    readings = np.tile(poses(count), (laps, 1))
    tips = measured(readings, noise)
    readings += np.random.default_rng(0).normal(0, 1e-5, readings.shape)
    result = calibrate(DRAWN, readings, tips, model)
    assert result.held_out_error is None and result.workspace_error is None
    assert f"the log has {count} different poses" in result.notes[0]
    assert result.robot.gravity is None and not result.robot.segments[0].correction
    assert result.error_after > noise / 2  # The fit has not taken the noise for the robot.
    assert any(note.startswith("this log cannot determine:") for note in result.notes)


@pytest.mark.slow
def test_a_narrow_log_tells_the_error_within_it_and_beyond(model):
    readings = poses(120, reach=0.2)
    result = calibrate(DRAWN, readings, measured(readings), model)
    assert 0.5 < result.held_out_error / true_error(result.robot, poses(200, 9, 0.2)) < 2
    assert 0.5 < result.workspace_error / true_workspace_error(result.robot) < 2
    assert result.coverage == pytest.approx(0.2, abs=0.05)
    assert any("the log spans only" in note for note in result.notes)
    assert result.robot.gravity is None or result.robot.gravity[2] < -9.5


@pytest.mark.slow
def test_the_command_prints_the_errors_without_outliers(model, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    readings = poses(120)
    clean = measured(readings)
    tips, is_wrong = clean.copy(), np.arange(120) % 5 == 2
    tips[is_wrong] += np.random.default_rng(0).normal(0, 0.05, (24, 3))
    header = ",".join([*DRAWN.joint_names, "tip_x", "tip_y", "tip_z"])
    np.savetxt("log.csv", np.hstack([readings, tips]), delimiter=",", header=header)
    save_robot(DRAWN, "arm.yaml")
    assert main(["calibrate", "arm.yaml", "log.csv", "--model", model, "--out", "fit.yaml"]) == 0
    printed, fitted = capsys.readouterr().out, load_robot("fit.yaml")
    trimmed, held_out, workspace = (
        1e-3 * float(re.search(pattern.format(r"([\d.]+) mm"), printed)[1])
        for pattern in ("{} without them", "held-out tip error: {}", "expect about {}")
    )
    misses = predict_tips(fitted, readings) - clean
    assert trimmed == pytest.approx(rms(misses[~is_wrong]), rel=0.15)
    assert 0.5 < held_out / true_error(fitted, poses(200, 9)) < 2
    assert 0.5 < workspace / true_workspace_error(fitted) < 2
    assert re.search(r"the log covers [89]\d%", printed)
    assert model == "ideal" or fitted.gravity == (0, 0, -9.81)


class Memory:
    """A model that knows the rows that it has seen, and nothing else."""

    robot = DRAWN

    def __init__(self, log):
        self.log = log

    def misses(self, log):
        gaps = np.linalg.norm(log.readings[:, None] - self.log.readings, axis=2)
        return (self.log.tips[gaps.argmin(axis=1)] - log.tips)[:, None]


def remembered(readings):
    """Return the held-out error of a `Memory`."""
    log = as_log(DRAWN, readings, predict_tips(DRAWN, readings), {})
    return held_out_error(Memory(log), Memory, log, pose_numbers(DRAWN, log), lambda _: None)[0]


def test_laps_of_a_path_do_not_test_each_other():
    def path(laps, rows):
        phases = np.linspace(0, 2 * np.pi * laps, rows)[:, None]
        return decode(DRAWN, 0.005 * np.sin(phases * [1, 2, 3, 1, 2, 3] + np.arange(6)))

    assert remembered(path(7, 1000)) == pytest.approx(remembered(path(1, 1000)), rel=0.3)


@pytest.mark.parametrize(("odd", "low", "high"), [(2, 1, 1.5), (12, 20, 25)])
def test_rare_misses_are_named_and_common_ones_decide_the_error(odd, low, high):
    """A fit misses by 1 mm, but by 50 mm at each odd pose that it has not seen."""

    class Patchy(Memory):
        def misses(self, log):
            is_odd = np.isin(log.tips[:, 0], np.arange(odd) * 4)
            is_new = ~np.isin(log.tips[:, 0], self.log.tips[:, 0])
            return np.where(is_odd & is_new, 0.05, 0.001)[:, None, None] * [1, 0, 0]

    log = as_log(DRAWN, poses(50), np.outer(np.arange(50), [1, 1, 1]), {})
    error, notes = held_out_error(Patchy(log), Patchy, log, np.arange(50), lambda _: None)
    assert low < error * 1e3 < high
    assert [n[:20] for n in notes if "up to 50 mm" in n] == ["2 of 50 unseen poses"] * (odd == 2)


def test_neither_a_long_rest_nor_a_glitch_changes_the_held_out_error():
    readings = poses(80)
    plain = remembered(readings)
    assert remembered(np.vstack([np.tile(readings[0], (300, 1)), readings])) == pytest.approx(plain)
    glitched = as_log(DRAWN, np.vstack([readings, np.full(9, 1e3)]), np.eye(81, 3), {})
    assert pose_numbers(DRAWN, glitched).max() == 80


@pytest.mark.parametrize(
    ("reach", "planes", "share"),
    [
        (1, np.arange(36) * 10, 1),
        (0.2, np.arange(36) * 10, 0.2),
        (1, np.arange(19) * 10, 0.5),
        (1, [0, 180], 0),
        (1, [0, 90, 180, 270], 2 * np.sqrt(2) / np.pi * np.arcsinh(1)),
    ],
)
def test_coverage_is_the_share_of_the_bends_that_the_log_spans(reach, planes, share):
    angles = np.radians(planes)
    q = reach * 0.008 * np.radians(80) * np.column_stack([np.cos(angles), np.sin(angles)])
    assert covered_shares(SHORT, decode(SHORT, q)) == pytest.approx([share], abs=0.04)


def test_segments_that_only_move_together_cover_one_range():
    q = np.tile(sample(SHORT, 500, 0), 3) * [1, 1, -1, -1, 0.5, 0.5]
    assert covered_shares(DRAWN, decode(DRAWN, q)) == pytest.approx([1, 0, 0], abs=0.04)


def test_coverage_counts_an_extension():
    robot = arm(radii=[0.008], segment={"extension": [0, 0.04]})
    q = sample(robot, 2000, 0) * [1, 1, 0.25]
    assert covered_shares(robot, decode(robot, q)) == pytest.approx([0.25], abs=0.04)


@pytest.mark.parametrize("weight", [0.0, 1.0])
def test_the_jacobian_is_that_of_the_residuals(weight):
    pytest.importorskip("numba")
    readings = poses(12)
    frames = np.tile(np.eye(4), (12, 1, 1))
    frames[:, :3, 3] = measured(readings)
    parameters = Parameters(
        DRAWN, log := as_log(DRAWN, readings, frames, {0.1: np.eye(12, 3)}), np.eye(4), False
    )
    problem, spread = Problem(parameters, log, is_coarse=True), parameters.prior.spread
    values = 0.1 * spread * np.random.default_rng(0).normal(size=len(spread))
    values[parameters.at["weight"]] = 0.3 * weight, 0, -weight
    steps = 1e-5 * np.diag(spread)[spread > 0]
    expected = [
        (problem.residuals(values + s) - problem.residuals(values - s)) / 2e-5 for s in steps
    ]
    # Under a weight, a slope is one step of the solver, which begins with the unloaded tensions.
    for slope, true in zip(
        np.moveaxis(problem.jacobian(values, spread), -1, 0), expected, strict=True
    ):
        assert_allclose(slope, true, atol=1e-4 + 0.004 * weight * np.abs(true).max())
