"""The estimate of a tracker's clock offset, against the truth."""

import re
from functools import cache

import numpy as np
import pytest
from lab_logs import (
    FAST,
    ROBOT,
    SLOW,
    command,
    in_turns,
    misses,
    motion,
    read,
    skip_cross_validation,
    write,
    write_bag,
)
from numpy.testing import assert_allclose

from clarke_core import ClarkeError, decode, load_robot, sample
from clarke_core._estimation.calibration import predict_tips
from clarke_core._robot import pretensions

NINE = [f"m{i}" for i in range(9)]
ELASTIC = {
    "mass": 0.01,
    "pretension": 2.5e-3,
    "stiffness": {"bending": 0.008, "torsion": 0.006, "joints": 5000},
}


def arm(radii, turn, max_bend, **more):
    segments = [
        {"length": 0.08, "angles": np.radians(np.add([0, 120, 240], 40 * i + turn)).tolist()}
        | {"radius": radius, "max_bend": f"{max_bend} deg", **more}
        for i, radius in enumerate(radii)
    ]
    gravity = {"gravity": [0, 0, -9.81]} if more else {}
    return load_robot(
        {"routing": "coupled", "marker": [0, 0, 0.01], "segments": segments} | gravity
    )


# As the shipped tracked_arm and tracked_arm_built.
DRAWN, BUILT = arm([0.008] * 3, 0, 80), arm([0.006667, 0.01, 0.006667], 10, 110, **ELASTIC)


def readings(kind, seed, times):
    rng = np.random.default_rng(seed)
    if kind == "continuous":
        rates, phases = rng.uniform(0.2, 1.2, (2, 6)), rng.uniform(0, 7, (2, 6))
        return decode(DRAWN, 0.0035 * np.sin(times[:, None, None] * rates + phases).sum(axis=1))
    poses, durations = 0.9 * sample(DRAWN, 60, seed), rng.uniform(1.5, 3, 60)
    if kind == "loop":
        poses, durations = np.tile(poses[:10], (6, 1)), np.full(60, 1.5)
    starts = np.append(0, np.cumsum(durations))
    move = np.searchsorted(starts, times, "right") - 1
    u = np.clip((times - starts[move]) / (0.65 * durations[move]), 0, 1)[:, None]
    return decode(
        DRAWN, poses[move] + u**3 * (10 - 15 * u + 6 * u**2) * np.diff(poses, axis=0)[move]
    )


@cache
def truth(kind, seed):
    pytest.importorskip("numba")  # Without it, the elastic arm takes minutes.
    times = np.arange(0.004, 60, 1 / 25)
    return times, predict_tips(BUILT, readings(kind, seed, times) + pretensions(BUILT))


def logs(folder, kind, seed, offset, noise=1e-4, outliers=0.0, lost=0.0, rate=50, tips_seed=None):
    """Write the logs of the built arm, whose tracker has its own frame and is `offset` behind."""
    rng = np.random.default_rng(seed)
    times, tips = truth(kind, tips_seed or seed)
    tips = tips @ np.linalg.qr(rng.normal(size=(3, 3)))[0] + 1 + rng.normal(0, noise, tips.shape)
    tips += rng.normal(0, 0.04, tips.shape) * (rng.random((len(tips), 1)) < outliers)
    if lost:
        tips[rng.random(len(tips)) < lost] = np.nan
        tips[200:260], tips[700:760] = 0, tips[699]
    own = np.arange(0, 60, 1 / rate)
    joints = readings(kind, seed, own) + rng.normal(0, 5e-6, (len(own), 9))
    return (
        write(folder / "joints.csv", ",".join(["time", *NINE]), own, joints),
        write(folder / "tips.csv", "time,x,y,z", times - offset, tips),
    )


def read_arm(paths, **options):
    return read(*paths, robot=DRAWN, joints=NINE, **options)


def estimate(said):
    match = re.search(
        r"offset: (\S+) s is added .* estimated from the motion to within (\S+) s", said
    )
    assert match, said
    return float(match[1]), float(match[2])


ROUGH = {"noise": 1e-3, "outliers": 0.2, "lost": 0.1}
CASES = [(0.6, {}), (-0.6, ROUGH), (-7.013, {"rate": 10}), (0.08, {}), (1.7e9 + 0.25, ROUGH)]


@pytest.mark.parametrize("kind", ["continuous", "stop and go"])
@pytest.mark.parametrize("index", range(len(CASES)))
def test_the_printed_offset_is_right_to_within_its_margin(kind, index, tmp_path):
    offset, options = CASES[index]
    seconds, margin = estimate(read_arm(logs(tmp_path, kind, index % 3, offset, **options))[1])
    assert abs(seconds - offset) <= min(margin, 0.005)
    assert margin < 0.05


@pytest.mark.parametrize(
    ("kind", "options"), [("continuous", {}), ("stop and go", ROUGH), ("loop", {})]
)
def test_clocks_that_agree_are_left_alone(kind, options, tmp_path):
    paths = logs(tmp_path, kind, 1, 0.0, **options)
    (log, said), (plain, _) = read_arm(paths), read_arm(paths, time_offset=0.0)
    assert "the clocks agree" in said
    assert np.array_equal(log.readings, plain.readings) and np.array_equal(log.tips, plain.tips)


def test_a_loop_of_poses_gets_its_offset(tmp_path):
    _, said = read_arm(logs(tmp_path, "loop", 1, 0.6))
    assert estimate(said)[0] == pytest.approx(0.6, abs=0.005)


def test_a_motion_that_repeats_gets_only_an_offset_that_is_far_below_its_period(tmp_path):
    times = np.arange(0, 40, 0.05)
    phases = 2 * np.pi * times / 8
    joints = decode(ROBOT, 0.005 * np.column_stack([np.sin(phases), np.cos(3 * phases + 1)]))
    tips = predict_tips(ROBOT, joints) + np.random.default_rng(0).normal(0, 1e-4, (800, 3))

    def said(offset):
        return read(
            write(tmp_path / "joints.csv", "time,a,b,c", times, joints),
            write(tmp_path / "tips.csv", "time,x,y,z", times - offset, tips),
        )[1]

    small, large = said(0.4), said(2.4)
    assert estimate(small)[0] == pytest.approx(0.4, abs=0.005) and "The motion repeats" in small
    assert "cannot tell" in large and "The motion repeats" in large
    assert re.search(r"2\.(39|40)\d\d", large)


def test_logs_of_different_runs_get_no_offset(tmp_path):
    assert "cannot tell" in read_arm(logs(tmp_path, "stop and go", 0, 0.6, tips_seed=1))[1]
    with pytest.raises(ClarkeError, match="do not overlap"):
        read_arm(logs(tmp_path, "continuous", 0, 500, tips_seed=1))


@pytest.mark.parametrize("name", ["short", "rest", "circle"])
def test_a_log_that_cannot_tell_says_so_and_is_joined_by_its_clocks(name, tmp_path):
    times, rng = FAST[:20] if name == "short" else FAST, np.random.default_rng(0)
    q = 0.005 * np.column_stack([np.sin(3 * times), np.cos(3 * times)]) * (name != "rest")
    joints = decode(ROBOT, q + rng.normal(0, 1e-6, q.shape))
    tips = predict_tips(ROBOT, decode(ROBOT, q)) + rng.normal(0, 1e-4, (len(q), 3))
    log, said = read(
        write(tmp_path / "joints.csv", "time,a,b,c", times, joints),
        write(tmp_path / "tips.csv", "time,x,y,z", times, tips),
    )
    assert "cannot tell it, so none is added" in said
    assert np.array_equal(log.readings, joints) and np.array_equal(log.tips, tips)


def test_alternating_rows_and_bags_are_corrected_too(tmp_path):
    joints, late = motion(FAST)[0], motion(SLOW - 0.6)[1]
    log, said = read(in_turns(tmp_path / "log.csv", FAST, joints, SLOW, late))
    assert estimate(said)[0] == pytest.approx(-0.6, abs=0.002) and misses(log).max() < 1e-4
    log, said = read(write_bag(tmp_path / "bag", {"/motors": ("abc", joints)}, {"/tip": late}))
    assert estimate(said)[0] == pytest.approx(-0.6, abs=0.002) and misses(log).max() < 1e-4


def test_a_marker_in_the_joints_log_keeps_their_clock(tmp_path):
    joints, tips = motion(FAST)
    log, _ = read(
        write(tmp_path / "joints.csv", "time,a,b,c,u,v,w", FAST, joints, tips),
        write(tmp_path / "tips.csv", "time,x,y,z", SLOW - 0.6, motion(SLOW)[1]),
        markers={0.1: ["u", "v", "w"]},
    )
    assert_allclose(log.markers[0.1], log.tips, atol=1e-4)


@pytest.mark.slow
def test_the_command_uses_the_estimate_unless_an_offset_is_given(tmp_path, capsys, monkeypatch):
    skip_cross_validation(monkeypatch)
    paths = (
        write(tmp_path / "joints.csv", "time,a,b,c", FAST, motion(FAST)[0]),
        write(tmp_path / "tips.csv", "time,x,y,z", SLOW - 0.6, motion(SLOW)[1]),
    )

    def fit(*options):
        assert command(tmp_path, "calibrate", *paths, "--joints", "a,b,c", *options) == 0
        errors = predict_tips(load_robot(tmp_path / "out"), motion(SLOW)[0]) - motion(SLOW)[1]
        return np.linalg.norm(errors, axis=1).max(), capsys.readouterr().out

    error, said = fit()
    assert error < 1e-4 and estimate(said)[0] == pytest.approx(0.6, abs=0.002)
    error, said = fit("--time-offset", "0")
    assert error > 3e-3 and re.search(r"0.0000 s .* as given, though 0.(59|60)\d\d s fits", said)


@pytest.mark.parametrize("name", ["train", "val"])
def test_a_real_robots_lag_does_not_part_rows_that_were_written_together(name, recorded, tmp_path):
    rows = np.genfromtxt(recorded("ftdcr_v4") / f"{name}.csv", delimiter=",", skip_header=1)
    joints = write(tmp_path / "joints.csv", ",".join(["time", *NINE]), rows[:, 0], rows[:, 2:11])
    tips = write(tmp_path / "tips.csv", "time,x,y,z", rows[:, 0], rows[:, 11:])
    log, said = read_arm([joints, tips], unit="mm")
    assert "the clocks agree" in said
    assert_allclose(1e3 * log.tips, rows[:, 11:])
