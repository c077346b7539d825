"""Logs and fits of every kind of robot, against a robot that was built otherwise than drawn."""

import re
from dataclasses import replace

import numpy as np
import pytest
from any_robot import any_robot_data, by_exponentials
from built_robot import NOISE, as_built, make_log, unseen_error
from lab_logs import FAST, SLOW, command, read, replayed, skip_cross_validation, write, write_bag
from numpy.testing import assert_allclose

from clarke_core import ClarkeError, calibrate, decode, load_robot, sample, save_robot
from clarke_core._estimation.calibration import check_replay, predict_tips
from clarke_core._estimation.calibration.coverage import covered_shares
from clarke_core._estimation.calibration.log import as_log
from clarke_core._estimation.calibration.poses import pose_numbers
from clarke_core._formats.logs import lost_points

BEST = np.sqrt(3) * NOISE
STAGE = [
    {"name": "insertion", "slide": "z", "range": [0, 0.3]},
    {"name": "roll", "turn": "z", "range": ["-540 deg", "540 deg"]},
]
SHAFT = {"name": "shaft", "length": 0.15, "joints": 0}
PLANAR = {"name": "planar", "length": 0.06, "angles": [0, np.pi], "radius": 0.003}
CATHETER = load_robot({"stage": STAGE, "segments": [SHAFT, PLANAR]})


@pytest.fixture
def one_fit(monkeypatch):
    skip_cross_validation(monkeypatch)


def check_fit(data, seed, model, folder):
    drawn, built = load_robot(data), as_built(data, seed, is_mirrored=seed % 2)
    fitted = calibrate(drawn, *make_log(drawn, built, 100, seed), model).robot
    assert unseen_error(fitted, drawn, built) < 1.3 * BEST < unseen_error(drawn, drawn, built) / 100
    assert [(type(b), b.names) for b in fitted._blocks] == [
        (type(b), b.names) for b in drawn._blocks
    ]
    for new, old in zip(fitted.segments, drawn.segments, strict=True):
        kept = ("rigid", "body_radius", "max_bend", "extension", "twist")
        assert [getattr(new, key) for key in kept] == [getattr(old, key) for key in kept]
        assert new.length == old.length or (old.rigid and old is drawn.segments[-1])
        assert new.end.body_radius == old.end.body_radius
    save_robot(fitted, folder / "fitted.yaml")
    assert load_robot(folder / "fitted.yaml") == fitted


@pytest.mark.parametrize("seed", range(7))
def test_any_ideal_robot_is_fitted_to_the_noise_and_keeps_its_kind(seed, one_fit, tmp_path):
    check_fit(any_robot_data(seed), seed, "ideal", tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [4, 9])
def test_any_elastic_robot_is_too(seed, one_fit, tmp_path):
    pytest.importorskip("numba")
    check_fit(any_robot_data(seed, elastic=True), seed, "elastic", tmp_path)


def test_the_printed_errors_hold_on_a_stage():
    data = {"stage": STAGE, "segments": [SHAFT, PLANAR]}
    built = as_built(data, 0)
    result = calibrate(CATHETER, *make_log(CATHETER, built, 100, 0), "ideal")
    true = unseen_error(result.robot, CATHETER, built)
    assert [result.held_out_error, result.workspace_error] == pytest.approx([true] * 2, rel=0.25)
    assert result.coverage > 0.9


@pytest.mark.parametrize("marker", [0.0, 0.01])
def test_a_tools_length_and_a_passed_radius_are_found(marker, one_fit):
    def robot(tool, passed):
        spatial = {"length": 0.06, "joints": 3, "radius": 0.005}
        distal = spatial | {"through": {"segment_1": passed}}
        segments = [spatial, distal, {"length": tool, "rigid": True}]
        return load_robot({"routing": "coupled", "segments": segments, "marker": [0, 0, marker]})

    drawn = robot(0.02, 0.003)
    fitted = calibrate(drawn, *make_log(drawn, robot(0.026, 0.0024), 80, 0), "ideal").robot
    # The file's marker may sit anywhere, so it tells nothing of the tool.
    expected = (0.02, marker + 0.006) if marker else (0.026, 0.0)
    assert (fitted.segments[-1].length, fitted.marker[2]) == pytest.approx(expected, abs=3e-4)
    assert_allclose(fitted.segments[1].through[0][1], 0.0024, rtol=0.03)


@pytest.mark.slow
def test_a_shafts_stiffness_is_found(one_fit):
    pytest.importorskip("numba")

    def robot(shaft):
        own = {"bending": 0.002, "torsion": 0.0016}
        tip = {"length": 0.08, "joints": 3, "radius": 0.004}
        segments = [
            SHAFT | {"stiffness": {key: shaft * value for key, value in own.items()}},
            tip | {"stiffness": own | {"joints": 2e4}, "pretension": 5e-4},
        ]
        return load_robot({"routing": "coupled", "segments": segments})

    drawn, built = robot(10), robot(4)
    fitted = calibrate(drawn, *make_log(drawn, built, 100, 0)).robot
    assert unseen_error(fitted, drawn, built) < 1.3 * BEST
    shaft, tip = fitted.segments
    assert shaft.stiffness.bending / tip.stiffness.bending == pytest.approx(4, rel=0.15)


@pytest.mark.parametrize("model", ["ideal", pytest.param("elastic", marks=pytest.mark.slow)])
def test_an_axis_zero_is_found_where_neither_the_base_nor_the_holes_hide_it(model, one_fit):
    pytest.importorskip("numba")

    def robot(offset):
        stage = [{"turn": way, "range": [-1, 1], "offset": offset} for way in "xyz"]
        return load_robot({"stage": stage, "segments": [PLANAR]})

    drawn, built = robot(0.02), robot(0.12)
    fitted = calibrate(drawn, *make_log(drawn, built, 40, 0), model).robot
    assert [axis.offset for axis in fitted.stage] == pytest.approx([0.02, 0.12, 0.02], abs=0.005)
    assert_allclose(np.add(fitted.stage[1].range, fitted.stage[1].offset), [-0.98, 1.02])
    assert unseen_error(fitted, drawn, built) < 1.4 * BEST


def test_three_holes_on_one_line_stay_on_it(one_fit):
    angles = np.radians([-60, 0, 60])
    segment = {"name": "lined", "length": 0.1, "angles": angles, "radius": 0.003 / np.cos(angles)}
    drawn = load_robot({"segments": [segment]})
    built = replace(drawn, segments=(replace(drawn.segments[0], angles=tuple(angles + 0.2)),))
    fitted = calibrate(drawn, *make_log(drawn, built, 40, 0), "ideal").robot
    assert_allclose(np.diff(fitted._blocks[0].planes), np.radians(120))
    assert unseen_error(fitted, drawn, built) < 1.3 * BEST


def test_a_rigid_robot_has_only_an_ideal_fit(one_fit):
    stage = [{"slide": "x", "range": [0, 0.2]}, {"turn": "y", "range": [-1, 1]}]
    links = [{"length": length, "rigid": True, "body_radius": 0.002} for length in (0.1, 0.05)]
    data = {"stage": stage, "segments": links}
    drawn, built = load_robot(data), as_built(data, 0)
    log = make_log(drawn, built, 40, 0)
    assert calibrate(drawn, *log, "ideal").robot.segments[1].length == pytest.approx(0.065, 0.01)
    with pytest.raises(ClarkeError, match="only the ideal model"):
        calibrate(drawn, *log)


@pytest.mark.parametrize("seed", range(7))
def test_replay_reads_each_joint_in_its_unit(seed, tmp_path):
    robot = load_robot(data := any_robot_data(seed))
    q = sample(robot, 10, seed)
    turns = [axis["name"] for axis in data["stage"] if "turn" in axis]
    is_angle = [name in turns or name.endswith("twist") for name in robot.joint_names]
    header = [f"{n} [deg]" if a else n for n, a in zip(robot.joint_names, is_angle, strict=True)]
    values = decode(robot, q) * np.where(is_angle, 180 / np.pi, 1e3)
    path = write(tmp_path / "log.csv", ",".join(header), values)
    assert command(tmp_path, "replay", path, "--unit", "mm", robot=robot) == 0
    assert_allclose(replayed(tmp_path), [by_exponentials(data, own)[:3, 3] for own in q], atol=1e-6)


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        ([1e3, 1, 1, 1], "insertion would slide by .* likely in mm"),
        ([1, 57.3, 1, 1], "roll would turn by .* likely in deg"),
        ([1, 1, 1e3, 1e3], "would bend planar by .* likely in mm"),
        ([1e-3, 1, 1e-3, 1e-3], "never bend the robot"),
    ],
)
def test_wrong_units_are_named(factors, message):
    readings = decode(CATHETER, sample(CATHETER, 50, 0))
    check_replay(CATHETER, readings * [1, 1, 1e-3, 1e-3], "mm")  # Only the stage moves.
    with pytest.raises(ClarkeError, match=message):
        check_replay(CATHETER, readings * factors, "mm")


def motion(times):
    waves = np.sin(np.outer(times, [0.9, 1.3, 2.1]) + np.arange(3))
    readings = decode(CATHETER, [0.15, 0, 0] + waves * [0.14, 2, 0.005])
    return readings, predict_tips(CATHETER, readings) + np.array([0.3, -0.2, 0.1])


def test_a_bag_with_a_stage_gives_its_time_offset(tmp_path):
    joints = {"/joint_states": (CATHETER.joint_names, motion(FAST)[0])}
    write_bag(tmp_path / "bag", joints, {"/tracker/point": motion(SLOW + 0.12)[1]})
    log, said = read(tmp_path / "bag", robot=CATHETER, joints=())
    assert float(re.search(r"time offset: ([\d.]+) s", said)[1]) == pytest.approx(0.12, abs=0.003)
    assert_allclose(log.readings, motion(SLOW + 0.12)[0][: len(log.readings)], atol=0.01)


@pytest.mark.parametrize(("joint", "is_lost"), [(0, True), (1, False), (2, True)])
def test_a_marker_that_stays_is_frozen_unless_the_straight_robot_rolls(joint, is_lost):
    readings = np.outer(np.linspace(0, 1, 20), np.diag([0.1, 3, 0.002, 0])[joint])
    lost = lost_points(CATHETER, readings, np.tile([0.1, 0.2, 0.3], (20, 1)))
    assert lost.tolist() == [False] + [is_lost] * 19


def test_coverage_counts_each_axis_and_one_turn_of_a_roll():
    q = sample(CATHETER, 1000, 0) * [0.5, 1 / 6, 1] + [0, 3, 0]
    q[:, 2] = np.abs(q[:, 2])
    assert covered_shares(CATHETER, decode(CATHETER, q)) == pytest.approx([0.5] * 3, abs=0.06)


def test_a_long_slide_does_not_hide_the_bends_among_the_poses():
    q = np.array([(way, 0, bend) for way in (0, 0.3) for bend in np.linspace(-0.006, 0.006, 5)])
    log = as_log(CATHETER, decode(CATHETER, q), np.eye(10, 3), {})
    assert pose_numbers(CATHETER, log).tolist() == list(range(10))
