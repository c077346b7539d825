"""Lost markers, and sizes that a robot cannot have."""

import numpy as np
import pytest
from lab_logs import ROBOT, SEGMENT, command, motion, read, write
from numpy.testing import assert_allclose

from clarke_core import ClarkeError, calibrate, decode, load_robot, sample
from clarke_core._estimation.calibration import check_replay, predict_tips
from clarke_core._estimation.calibration.elastic import ElasticFit
from clarke_core._estimation.calibration.ideal import IdealFit
from clarke_core._estimation.calibration.sizes import check_calibration
from clarke_core._formats.logs import lost_points
from clarke_core._robot import to_actuators

TIMES = np.arange(100) * 0.2
HEADER = "a,b,c,tip_x,tip_y,tip_z"


def random_log(robot, share=1.0, noise=1e-4):
    readings = to_actuators(robot, decode(robot, share * sample(robot, 100, 0)))
    return readings, predict_tips(robot, readings) + np.random.default_rng(0).normal(
        5, noise, (100, 3)
    )


@pytest.mark.parametrize("rows", [[0], [7, 50, 99], range(20, 90)], ids=["first", "few", "most"])
@pytest.mark.parametrize("value", [0, -1, 9999, -3.697e28, [9999, 0, 0], [-999, 999, 999]], ids=str)
def test_a_sentinel_is_skipped_and_counted(value, rows, tmp_path):
    joints, tips = (1e3 * own for own in motion(TIMES))
    tips[rows] = value
    log, said = read(write(tmp_path / "log.csv", HEADER, joints, tips), unit="mm")
    assert_allclose(1e3 * log.tips, np.delete(tips, rows, axis=0))
    assert said == f"{100 - len(rows)} rows read, {len(rows)} skipped for a lost marker"


def test_the_function_skips_lost_markers_too():
    joints, tips = motion(TIMES)
    tips[3], tips[41:50] = 0, tips[40]
    result = calibrate(ROBOT, joints, tips, "ideal")
    assert result.error_after < 1e-6
    assert "10 rows skipped for a lost marker" in result.notes


def test_rest_a_coarse_tracker_and_a_pass_through_zero_are_no_loss():
    times = np.concatenate([np.zeros(50), np.arange(2000) * 0.002, np.full(50, 4.0)])
    joints, tips = motion(times)
    jitter = np.random.default_rng(0).normal(0, 1e-5, joints.shape)
    assert not lost_points(ROBOT, joints + jitter, tips).any()
    assert not lost_points(ROBOT, joints, tips.round(3)).any()
    assert not lost_points(ROBOT, joints, tips - tips[0]).any()
    assert not lost_points(ROBOT, joints + 1e-4 * np.arange(2100)[:, None], tips).any()


def test_a_marker_rests_while_only_later_segments_move():
    robot = load_robot({"segments": [SEGMENT] * 2})
    first, points = motion(np.minimum(TIMES, 10))
    readings = np.hstack([first, motion(TIMES)[0]])
    assert not lost_points(robot, readings, points, 0.1).any()
    assert lost_points(robot, readings, points, 0.2).tolist() == (TIMES > 10.1).tolist()


def test_a_lost_orientation_or_body_marker_keeps_its_row(tmp_path):
    joints, tips = motion(TIMES)
    marker, turns = tips + 0.01, np.column_stack([np.sin(TIMES), 0 * tips[:, :2], np.cos(TIMES)])
    marker[4], marker[11:13], turns[20], turns[21], turns[31:35] = 0, marker[10], 0, -1, turns[30]
    header = f"{HEADER},u,v,w,tip_qx,tip_qy,tip_qz,tip_qw"
    path = write(tmp_path / "log.csv", header, joints, tips, marker, turns)
    log, said = read(path, markers={0.05: ["u", "v", "w"]})
    assert np.flatnonzero(np.isnan(log.markers[0.05][:, 0])).tolist() == [4, 11, 12]
    assert np.flatnonzero(np.isnan(log.quaternions[:, 0])).tolist() == [20, 21, 31, 32, 33, 34]
    assert "100 rows read" in said and "50 mm is lost in 3" in said and "tion is lost in 6" in said


def test_an_orientation_that_never_changes_is_left_out_or_refused(tmp_path):
    turns = np.tile([0, 0, 0, 1.0], (100, 1))
    path = write(
        tmp_path / "log.csv", f"{HEADER},tip_qx,tip_qy,tip_qz,tip_qw", *motion(TIMES), turns
    )
    assert read(path)[0].quaternions is None
    with pytest.raises(ClarkeError, match="frozen throughout"):
        read(path, orientation=["7", "8", "9", "10"])


@pytest.mark.parametrize("name", ["train.csv", "val.csv"])
def test_no_row_of_a_real_log_is_lost(name, recorded):
    values = np.genfromtxt(recorded("ftdcr_v4") / name, delimiter=",", skip_header=1) / 1e3
    robot = load_robot({"segments": [SEGMENT | {"length": 0.062}] * 3, "routing": "coupled"})
    assert not lost_points(robot, values[:, 2:11], values[:, 11:]).any()


@pytest.mark.parametrize(
    ("joints", "tips", "options", "advice"),
    [
        (1e3, 1, [], "--unit mm --tip-unit m"),
        (1e3, 1, ["--unit", "mm"], "--unit mm --tip-unit m"),
        (1, 1e3, [], "--unit m --tip-unit mm"),
        (1, 1e3, ["--unit", "mm"], "--unit m --tip-unit mm"),
        (1e3, 1e3, [], "--unit mm"),
        (1, 1, ["--unit", "mm"], "--unit m"),
        (1e3, 1e3, ["--unit", "cm"], "--unit mm"),
        (1e2, 1e2, ["--unit", "mm"], "--unit cm"),
        (1e3, 1e2, ["--unit", "mm"], "--unit mm --tip-unit cm"),
        (1e2, 1e3, ["--unit", "mm"], "--unit cm --tip-unit mm"),
        (1e2, 1e3, ["--unit", "cm"], "--unit cm --tip-unit mm"),
        (1e3, 1e2, ["--unit", "cm"], "--unit mm --tip-unit cm"),
    ],
)
def test_a_wrong_unit_is_refused_with_the_right_one(
    joints, tips, options, advice, tmp_path, capsys
):
    readings, points = random_log(ROBOT)
    path = write(tmp_path / "log.csv", HEADER, joints * readings, tips * points)
    assert command(tmp_path, "calibrate", path, "--joints", "a,b,c", *options) == 2
    assert advice in capsys.readouterr().err.partition("Try ")[2].strip().split(", or ")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("scale", "unit", "right"), [(1e3, "m", "mm"), (1e3, "cm", "mm"), (1, "mm", "m")]
)
def test_replay_refuses_a_wrong_unit(scale, unit, right, tmp_path, capsys):
    path = write(tmp_path / "log.csv", "a,b,c", scale * random_log(ROBOT)[0])
    assert command(tmp_path, "replay", path, "--joints", "a,b,c", "--unit", unit) == 2
    assert capsys.readouterr().err.endswith(
        f"likely in {right}, not in {unit}. Try --unit {right}\n"
    )


ROBOTS = {
    "tendons": {"segments": [SEGMENT] * 3, "routing": "coupled"},
    "chambers": {"segments": [SEGMENT | {"extension": [0, 0.05]}] * 2, "actuation": "lengths"},
    "twist": {"segments": [SEGMENT | {"twist": [-3, 3], "extension": [-0.02, 0.02]}]},
}


@pytest.mark.parametrize("share", [1.0, 0.02])
@pytest.mark.parametrize("kind", ROBOTS)
def test_a_right_log_passes_with_a_file_that_is_a_third_off(kind, share):
    readings, tips = random_log(load_robot(ROBOTS[kind]), share)
    for length, radius in ((0.07, 0.0065), (0.13, 0.0035)):
        segments = [s | {"length": length, "radius": radius} for s in ROBOTS[kind]["segments"]]
        nominal = load_robot(ROBOTS[kind] | {"segments": segments})
        assert check_calibration(nominal, readings, tips, IdealFit.least_travel) == []
        check_replay(nominal, readings, "mm")


@pytest.mark.parametrize("factor", [1e-3, 0.1, 10, 1e3])
@pytest.mark.parametrize("kind", ["tendons", "chambers"])
def test_the_function_refuses_wrong_sizes(kind, factor):
    robot = load_robot(ROBOTS[kind])
    readings, tips = random_log(robot)
    with pytest.raises(ClarkeError, match="the joints are"):
        calibrate(robot, factor * readings, tips)
    with pytest.raises(ClarkeError, match="the tips are"):
        calibrate(robot, readings, factor * tips)


def test_a_twist_in_degrees_is_refused():
    robot = load_robot(ROBOTS["twist"])
    with pytest.raises(ClarkeError, match="likely in deg"):
        check_replay(robot, random_log(robot)[0] * [1, 1, 1, 1, 57.3], "m")


def test_a_robot_as_stiff_as_a_wrong_unit_is_only_doubted():
    readings, tips = random_log(ROBOT, 0.1)
    (note,) = check_calibration(ROBOT, 10 * readings, tips, ElasticFit.least_travel)
    assert "check the units" in note
