"""Elastic fits of made-up logs, judged on rows that they have not seen."""

import numpy as np
import pytest
from lab_logs import skip_cross_validation
from scipy.spatial.transform import Rotation

from clarke_core import ClarkeError, calibrate, decode, equilibrium, load_robot, sample, save_robot
from clarke_core._estimation.calibration import predict_tips
from clarke_core._estimation.calibration.elastic import ElasticFit
from clarke_core._estimation.calibration.log import as_log
from clarke_core._models.arcs import base_pose
from clarke_core._tools.cli.main import main

pytest.importorskip("numba")
NOISE = 2e-4  # m, on each axis.


def robots(lengths, radius, stiffness, tilt=0.05, mass=None):
    """Return a nominal robot, and a true one whose joints are numbered the other way round."""
    rng = np.random.default_rng(0)
    drawn = [
        {"length": length, "joints": 3, "radius": radius, "max_bend": 1.2 * length / max(lengths)}
        for length in lengths
    ]
    built = [
        segment
        | {"angles": (rng.uniform(0, 6) - np.arange(3) * 2.09 + rng.normal(0, 0.03, 3)) % 6.28}
        | {"offsets": rng.normal(0, 0.03 * radius, 3), "stiffness": stiffness}
        | ({"mass": mass} if mass else {})
        for segment in drawn
    ]
    base = {"position": [0.3, -0.2, 0.9], "rotation": [tilt, 0.02, 0]}
    true = {"segments": built, "base": base} | ({"gravity": [0, 0, -9.81]} if mass else {})
    return tuple(load_robot(file | {"routing": "coupled"}) for file in ({"segments": drawn}, true))


def make_log(true, rows, seed, common):
    """Return readings with a common pull of up to `common`, and each segment's end frame."""
    rng = np.random.default_rng(seed)
    joints = decode(true, sample(true, rows, seed)) + rng.uniform(0, common, (rows, 1))
    ends = np.cumsum([s.length for s in true.segments])
    frames = base_pose(true.base) @ equilibrium(true, joints).frames(ends)
    frames[..., :3, 3] += rng.normal(0, NOISE, frames[..., :3, 3].shape)
    return joints + np.concatenate([s.offsets for s in true.segments]), frames


def unseen_error(fitted, true, common):
    readings, frames = make_log(true, 200, 9, common)
    misses = predict_tips(fitted, readings) - frames[:, -1, :3, 3]
    return np.sqrt(np.mean(np.sum(misses**2, axis=1)))


SOFT = {"bending": 0.05, "torsion": 0.04, "joints": 3000, "axial": 600}
THIN = {"bending": 0.001, "torsion": 0.0008, "joints": 3000}
CASES = {
    "long, shortened by centimetres and upside down": (([0.35, 0.35], 0.02, SOFT, 3.1), 0.06),
    "a very short last segment": (([0.15, 0.012], 0.005, THIN), 0.001),
    "sagging": (([0.25], 0.005, THIN, np.pi / 2, 0.01), 0.001),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_a_robot_is_predicted_to_the_trackers_noise_despite_outliers(case, monkeypatch):
    skip_cross_validation(monkeypatch)
    (nominal, true), common = robots(*CASES[case][0]), CASES[case][1]
    readings, frames = make_log(true, 200, 1, common)
    tips = frames[:, -1, :3, 3]
    tips[::50] += 0.05
    result = calibrate(nominal, readings, tips)
    assert result.outliers == 4
    assert unseen_error(result.robot, true, common) < 1.3 * np.sqrt(3) * NOISE
    if case == "sagging":
        assert np.dot(result.robot.gravity, true.gravity) > 0.99 * 9.81**2


@pytest.mark.slow
@pytest.mark.parametrize("seed", [4, 6])
def test_neither_a_rest_bend_nor_taut_tendons_hide_the_weight(seed):
    """These logs lead a plain descent into a local minimum, with twice the error."""
    (nominal, true), common = robots(*CASES["sagging"][0]), CASES["sagging"][1]
    readings, frames = make_log(true, 200, seed, common)
    tips = frames[:, -1, :3, 3]
    tips[::50] += 0.05
    fit = ElasticFit(nominal, as_log(nominal, readings, tips, {}), False, lambda _: None)
    assert unseen_error(fit.robot, true, common) < 1.3 * np.sqrt(3) * NOISE


@pytest.mark.slow
def test_the_held_out_error_is_what_new_rows_get():
    nominal, true = robots([0.1, 0.1], 0.005, THIN)
    readings, frames = make_log(true, 60, 1, 0.001)
    result = calibrate(nominal, readings, frames[:, -1, :3, 3])
    assert result.error_after < result.held_out_error < result.error_before / 50
    assert result.held_out_error == pytest.approx(unseen_error(result.robot, true, 0.001), rel=0.25)


@pytest.mark.slow
def test_a_segment_that_never_moves_is_reported(monkeypatch):
    skip_cross_validation(monkeypatch)
    nominal, true = robots([0.1, 0.1], 0.005, THIN)
    readings = make_log(true, 150, 1, 0.001)[0]
    readings[:, 3:] = -0.02
    result = calibrate(nominal, readings, predict_tips(true, readings))
    assert "the log spans only 0% of the range of segment_2:" in result.notes[0]
    assert "cannot determine: the hole angles" in result.notes[-1]
    assert unseen_error(result.robot, true, 0.001) > 0.01 and result.workspace_error is None


@pytest.mark.slow
def test_a_log_that_counts_a_pull_as_negative_is_reported(monkeypatch):
    skip_cross_validation(monkeypatch)
    nominal, true = robots([0.35], 0.02, SOFT)
    readings, frames = make_log(true, 100, 1, 0.06)
    assert "negated" in calibrate(nominal, -readings, frames[:, -1, :3, 3]).notes[-1]


@pytest.mark.slow
def test_the_command_finds_the_orientation_and_a_marker(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    nominal, true = robots([0.1, 0.1], 0.005, THIN)
    readings, frames = make_log(true, 80, 1, 0.001)
    turns = Rotation.from_matrix(frames[:, 1, :3, :3]) * Rotation.from_rotvec([1, 2, 0.3])
    table = np.hstack([1e3 * readings, 1e3 * frames[:, :, :3, 3].reshape(-1, 6), turns.as_quat()])
    table[5, 6:9], table[6, -4:] = np.nan, 0
    header = [*nominal.joint_names, *(f"{n}_{a}" for n in ("segment_1", "tip") for a in "xyz")]
    header += [f"tip_q{axis}" for axis in "xyzw"]
    np.savetxt("log.csv", table, delimiter=",", header=",".join(header))
    save_robot(nominal, "robot.yaml")
    command = ["calibrate", "robot.yaml", "log.csv", "--unit", "mm", "--out", "fit.yaml"]
    assert main([*command, "--model", "elastic"]) == 0
    read, error, held_out, _, others, *_ = capsys.readouterr().out.splitlines()
    assert read.startswith("80 rows read") and error.startswith("tip error")
    assert held_out.startswith("held-out tip error: 0.3")
    assert others.startswith("also held out: 0.3") and "100 mm, 0.0" in others
    assert unseen_error(load_robot("fit.yaml"), true, 0.001) < 1.1 * np.sqrt(3) * NOISE

    for options, message in {
        ("--marker", "100mm=a,b,c"): "need --model elastic",
        ("--model", "elastic", "--marker", f"100={','.join(header[6:9])}"): "arc length is 100",
        ("--model", "elastic", "--orientation", "tip_qx,tip_qy,tip_qz"): "needs 4",
    }.items():
        assert main([*command, *options]) == 2
        assert message in capsys.readouterr().err


@pytest.mark.slow
def test_empty_columns_count_only_if_they_are_asked_for(tmp_path, monkeypatch, capsys):
    skip_cross_validation(monkeypatch)
    monkeypatch.chdir(tmp_path)
    nominal, true = robots([0.1], 0.005, THIN)
    readings, frames = make_log(true, 30, 1, 0.001)
    table = np.hstack([readings, frames[:, 0, :3, 3], np.full((30, 4), np.nan)])
    turn = "tip_qx,tip_qy,tip_qz,tip_qw"
    np.savetxt("log.csv", table, delimiter=",", header=f"a,b,c,tip_x,tip_y,tip_z,{turn}")
    save_robot(nominal, "robot.yaml")
    command = ["calibrate", "robot.yaml", "log.csv", "--joints", "a,b,c", "--model", "elastic"]
    assert main([*command, "--out", "fit.yaml"]) == 0
    assert main([*command, "--out", "fit.yaml", "--orientation", turn]) == 2
    assert "do not hold unit quaternions" in capsys.readouterr().err


def test_bad_arguments_are_named():
    nominal, true = robots([0.1], 0.005, THIN)
    readings, frames = make_log(true, 20, 1, 0.001)
    with pytest.raises(ClarkeError, match="did you mean 'elastic'"):
        calibrate(nominal, readings, frames[:, 0], "elastik")
    with pytest.raises(ClarkeError, match=r"tips has shape \(19, 4, 4\)"):
        calibrate(nominal, readings, frames[1:, 0])
    with pytest.raises(ClarkeError, match="only the elastic model"):
        calibrate(nominal, readings, frames[:, 0], "ideal")
