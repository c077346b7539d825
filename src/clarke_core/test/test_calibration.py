import dataclasses

import numpy as np
import pytest
from lab_logs import skip_cross_validation
from numpy.testing import assert_allclose
from own_models import Arcs, sagging
from scipy.spatial.transform import Rotation

from clarke_core import (
    ClarkeError,
    calibrate,
    decode,
    forward_kinematics,
    load_robot,
    sample,
    save_robot,
)
from clarke_core._estimation.calibration.prediction import predict_tips
from clarke_core._tools.cli.main import main


def make_log(seed, joints, routing, rows=400, **sampling):
    """Return the nominal robot, a true one that is numbered either way round, and its log."""
    rng = np.random.default_rng(seed)
    drawn = [{"length": 0.08, "joints": n, "radius": 0.006, "max_bend": 1.3} for n in joints]
    built = []
    for segment, n in zip(drawn, joints, strict=True):
        angles = rng.uniform(0, 6) + rng.choice([-1, 1]) * np.arange(n) * 2 * np.pi / n
        offsets = rng.normal(0, 3e-4, n)
        built.append(
            segment
            | {
                "angles": (angles + rng.normal(0, 0.05, n)) % (2 * np.pi),
                "radius": 0.006 * rng.uniform(0.9, 1.1, n),
                "offsets": offsets - offsets.mean(),
                "length": rng.uniform(0.076, 0.084) if seed % 2 else 0.08,
            }
        )
    tilt = Rotation.from_rotvec([*rng.normal(0, 0.1, 2), 0])
    base = {"position": rng.normal(0, 0.1, 3), "rotation": tilt.as_euler("xyz")}
    true = load_robot({"segments": built, "routing": routing, "base": base})
    q = sample(true, rows, seed, **sampling)
    readings = decode(true, q) + np.concatenate([s.offsets for s in true.segments])
    tips = tilt.apply(forward_kinematics(true, q)[:, :3, 3]) + base["position"]
    return load_robot({"segments": drawn, "routing": routing}), true, readings, tips


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "joints", "routing"),
    [
        (0, [3, 3, 3], "coupled"),
        (1, [4, 5], "independent"),
        (2, [6], "independent"),
        (3, [3, 4], "coupled"),
    ],
)
def test_the_true_parameters_are_recovered_despite_outliers(seed, joints, routing):
    nominal, true, readings, tips = make_log(seed, joints, routing)
    rng = np.random.default_rng(seed)
    tips += rng.normal(0, 1e-5, tips.shape)
    tips[::20] += rng.normal(0, 0.1, tips[::20].shape)
    thick = tuple(dataclasses.replace(s, body_radius=0.02) for s in nominal.segments)
    nominal = dataclasses.replace(nominal, segments=thick)
    result = calibrate(nominal, readings, tips, "ideal", fit_lengths=bool(seed % 2))
    assert {s.body_radius for s in result.robot.segments} == {0.02}
    assert result.outliers == 20
    assert_allclose(result.robot.base.position, true.base.position, atol=3e-4)
    for found, real in zip(result.robot.segments, true.segments, strict=True):
        assert_allclose(np.exp(1j * np.subtract(found.angles, real.angles)), 1, atol=5e-3)
        assert_allclose(found.radii, real.radii, atol=3e-5)
        assert_allclose(found.offsets, real.offsets, atol=3e-5)
        assert found.length == pytest.approx(real.length, abs=3e-4)


@pytest.mark.slow
def test_glitches_of_one_joint_do_not_move_its_hole():
    nominal, true, readings, tips = make_log(0, [4, 4], "independent", rows=170)
    rng = np.random.default_rng(0)
    readings += rng.normal(0, 2e-6, readings.shape)
    readings[::15, 0] += 0.004
    fitted = calibrate(nominal, readings, tips + rng.normal(0, 2e-4, tips.shape), "ideal").robot
    assert_allclose(fitted.segments[0].radii, true.segments[0].radii, rtol=0.2)


@pytest.mark.slow
def test_a_hole_beyond_what_is_plausible_is_reported_and_spoils_little():
    drawn = {"length": 0.08, "joints": 3, "radius": 0.006, "max_bend": 1.2}
    true = load_robot({"segments": [drawn | {"radius": [0.0017, 0.006, 0.006]}] * 2})
    readings = decode(true, sample(true, 170, 0))
    tips = predict_tips(true, readings) + np.random.default_rng(0).normal(0, 2e-4, (170, 3))
    result = calibrate(load_robot({"segments": [drawn] * 2}), readings, tips, "ideal")
    assert result.error_after < 1e-3
    assert "edge of what is plausible" in result.notes[-1] and "joint_1 radius" in result.notes[-1]


def test_an_ideal_fit_keeps_gravity_unless_it_leaves_out_mechanics():
    _, _, readings, tips = make_log(0, [3], "independent", rows=10)
    drawn = {"length": 0.08, "joints": 3, "radius": 0.006}
    mechanics = {"mass": 0.001, "stiffness": {"bending": 0.01, "torsion": 0.01, "joints": 3000}}
    for keys in ({}, mechanics):
        nominal = load_robot({"segments": [drawn | keys], "gravity": [0, 0, -9.81]})
        result = calibrate(nominal, readings, tips, "ideal")
        assert result.robot.gravity == (None if keys else nominal.gravity)
        assert ("an ideal fit leaves out the file's mechanics" in result.notes) == bool(keys)


def test_a_segment_that_never_moves_is_reported():
    nominal, true, readings, _ = make_log(4, [3, 3], "independent")
    readings[:, 3:] = true.segments[1].offsets
    result = calibrate(nominal, readings, predict_tips(true, readings), "ideal")
    (undetermined,) = (n for n in result.notes if n.startswith("this log cannot determine: "))
    assert "segment_2_joint_1 radius" in undetermined
    assert "segment_1_joint_1 angle" not in undetermined
    assert all(0.002 <= r <= 0.018 for s in result.robot.segments for r in s.radii)


def test_a_log_in_the_wrong_unit_or_too_short_is_refused():
    nominal, _, readings, tips = make_log(0, [3], "independent")
    with pytest.raises(ClarkeError, match="--unit"):
        calibrate(nominal, 1e3 * readings, 1e3 * tips)
    with pytest.raises(ClarkeError, match="3 complete rows"):
        calibrate(nominal, readings[:3], tips[:3])


def test_an_own_model_predicts_a_log():
    _, true, readings, _ = make_log(0, [3, 4], "coupled", rows=20)
    marked = dataclasses.replace(true, marker=(0.001, 0, 0.01))
    own = predict_tips(marked.with_model(Arcs(marked)), readings)
    assert_allclose(own, predict_tips(marked, readings), atol=1e-9)
    stiff = predict_tips(marked.with_model(Arcs(marked, gain=0)), readings)
    assert np.ptp(stiff, axis=0).max() < 1e-9 < np.ptp(own, axis=0).min()


@pytest.mark.parametrize("model", ["ideal", "elastic"])
def test_a_robot_with_an_own_model_is_not_calibrated(model):
    nominal, _, readings, tips = make_log(0, [3], "independent", rows=20)
    with pytest.raises(ClarkeError, match=r"which .*Sagging.* does not read"):
        calibrate(nominal.with_model(sagging(nominal)), readings, tips, model)


@pytest.mark.slow
def test_the_commands_keep_settings_and_count_dropouts(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    nominal, _, readings, tips = make_log(0, [3], "independent", rows=60)
    save_robot(dataclasses.replace(nominal, profile="paper"), "robot.yaml")
    readings[7, 1] = np.nan
    np.savetxt("log.csv", 1e3 * np.hstack([readings, tips]), delimiter=";", header="a;b;c;x;y;z")
    log = ["log.csv", "--joints", "a,b,c", "--unit", "mm", "--out"]
    assert main(["calibrate", "robot.yaml", *log, "robot.yaml", "--tip", "x,y,z"]) == 2
    assert main(["calibrate", "robot.yaml", *log, "fit.yaml", "--tip", "x,y,z"]) == 0
    assert "59 rows read, 1 skipped" in capsys.readouterr().out
    assert load_robot("fit.yaml").profile == "paper"
    assert main(["replay", "fit.yaml", *log, "tips.csv"]) == 0
    tips[7] = np.nan
    assert_allclose(np.genfromtxt("tips.csv", delimiter=",", skip_header=1), tips, atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(("model", "target"), [("ideal", 13.5), ("elastic", 7.0)])
def test_a_real_robot_is_predicted(model, target, recorded, tmp_path, monkeypatch):
    real_log = recorded("ftdcr_v4")
    if model == "elastic":
        pytest.importorskip("numba")
        skip_cross_validation(monkeypatch)
    monkeypatch.chdir(tmp_path)
    segments = [
        {"length": length, "joints": 3, "radius": 0.0045} for length in (0.06, 0.0625, 0.064)
    ]
    save_robot(load_robot({"routing": "coupled", "segments": segments}), "robot.yaml")
    held_out = np.genfromtxt(real_log / "val.csv", delimiter=",", names=True)
    joints = ",".join(
        n for n in held_out.dtype.names if n.startswith("servo_") and n.endswith("_mm")
    )
    options = ["--joints", joints, "--unit", "mm", "--out"]
    fit = ["calibrate", "robot.yaml", str(real_log / "train.csv"), "--model", model]
    assert main([*fit, *options, "fit.yaml"]) == 0
    assert main(["replay", "fit.yaml", str(real_log / "val.csv"), *options, "tips.csv"]) == 0
    measured = np.column_stack([held_out[f"tip_{axis}"] for axis in "xyz"])
    misses = 1e3 * np.loadtxt("tips.csv", delimiter=",", skiprows=1) - measured
    assert np.sqrt(np.mean(np.sum(misses**2, axis=1))) <= target
