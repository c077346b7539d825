"""Joints and tips that are joined by time, in tables and in bags."""

import dataclasses
import datetime

import numpy as np
import pytest
from lab_logs import (
    ABC,
    EPOCH,
    FAST,
    ROBOT,
    SEGMENT,
    SLOW,
    command,
    in_turns,
    misses,
    motion,
    read,
    replayed,
    skip_cross_validation,
    write,
    write_bag,
)
from numpy.testing import assert_allclose

from clarke_core import ClarkeError, load_robot
from clarke_core._estimation.calibration import predict_tips


def two_files(folder, joint_times, tip_times):
    return (
        write(folder / "joints.csv", "time,a,b,c", joint_times, motion(joint_times)[0]),
        write(folder / "tips.csv", "t,x,y,z", tip_times, motion(tip_times)[1]),
    )


@pytest.mark.parametrize("times", [(SLOW, FAST), (FAST, SLOW)], ids=["fast tips", "fast joints"])
def test_the_faster_stream_is_interpolated(times, tmp_path):
    files = two_files(tmp_path, *times)
    one = in_turns(
        tmp_path / "one.csv", times[0], motion(times[0])[0], times[1], motion(times[1])[1]
    )
    for paths in (files, files[::-1], [one]):
        log, _ = read(*paths)
        assert_allclose(log.tips, motion(SLOW)[1], atol=2e-6)
        assert_allclose(log.readings, motion(SLOW)[0], atol=1e-7)


def test_rows_that_one_loop_wrote_in_turns_keep_their_values(tmp_path):
    joints, tips = motion(SLOW)
    log, said = read(in_turns(tmp_path / "log.csv", SLOW, joints, SLOW[1:] + 0.002, tips[1:]))
    assert np.array_equal(log.readings, joints[1:]) and np.array_equal(log.tips, tips[1:])
    assert "99 rows read, 1 skipped for having no partner" in said


def test_nothing_is_taken_from_across_a_gap_or_beyond_the_end(tmp_path):
    log, said = read(*two_files(tmp_path, SLOW, FAST[(FAST < 3) | ((FAST > 4.005) & (FAST < 9))]))
    assert misses(log).max() < 2e-6
    assert "80 rows read, 20 skipped for having no partner" in said


def test_a_lost_marker_is_not_interpolated(tmp_path):
    joints, _ = two_files(tmp_path, SLOW, FAST)
    tips = motion(FAST)[1]
    tips[102], tips[300:500] = 0, tips[299]
    log, said = read(joints, write(tmp_path / "tips.csv", "t,x,y,z", FAST, tips))
    assert misses(log).max() < 2e-6
    assert "79 rows read, 21 skipped for a lost marker" in said


@pytest.mark.parametrize(
    ("name", "times", "options"),
    [
        ("stamp", 1e9 * (EPOCH + FAST), {}),
        ("Timestamp", 1e3 * (EPOCH + FAST), {}),
        ("time_ms", 1e3 * FAST, {"time_offset": EPOCH}),
        ("Time [us]", 1e6 * FAST, {"time_offset": EPOCH}),
        ("k", 1e3 * FAST, {"time": ["time", "1"], "time_unit": ["s", "ms"], "time_offset": EPOCH}),
    ],
)
def test_times_in_other_units(name, times, options, tmp_path):
    joints = write(tmp_path / "joints.csv", "time,a,b,c", EPOCH + SLOW, motion(SLOW)[0])
    tips = write(tmp_path / "tips.csv", f"{name},x,y,z", times, motion(FAST)[1])
    assert_allclose(read(joints, tips, **options)[0].tips, motion(SLOW)[1], atol=2e-6)


def test_times_as_dates(tmp_path):
    joints = write(tmp_path / "joints.csv", "time,a,b,c", EPOCH + SLOW, motion(SLOW)[0])
    zone = datetime.timezone(datetime.timedelta(hours=2))
    rows = [
        ",".join([datetime.datetime.fromtimestamp(EPOCH + time, zone).isoformat(), *map(str, tip)])
        for time, tip in zip(FAST, motion(FAST)[1], strict=True)
    ]
    (tmp_path / "tips.csv").write_text("\n".join(["time,x,y,z", *rows]))
    assert_allclose(read(joints, tmp_path / "tips.csv")[0].tips, motion(SLOW)[1], atol=2e-6)


@pytest.mark.parametrize(
    ("name", "times", "words"),
    [
        ("t", FAST / 50 + 500, r"do not overlap: .* 500.000 to 500.210 s.* --time-offset -499.987"),
        ("t", FAST * 1e3, "different units.*--time-unit"),
        ("t", FAST % 5, "runs back"),
        ("t", np.floor(FAST), "too coarse"),
        ("frame", FAST, "--time"),
    ],
)
def test_clocks_that_cannot_be_joined_are_refused(name, times, words, tmp_path):
    joints, _ = two_files(tmp_path, SLOW, FAST)
    with pytest.raises(ClarkeError, match=words):
        read(joints, write(tmp_path / "tips.csv", f"{name},x,y,z", times, motion(FAST)[1]))


def test_joints_and_tips_side_by_side_may_each_have_a_time(tmp_path):
    tips = np.full((len(FAST), 4), np.nan)
    tips[: len(SLOW)] = np.column_stack([SLOW, motion(SLOW)[1]])
    path = write(tmp_path / "log.csv", "t1,a,b,c,t2,x,y,z", FAST, motion(FAST)[0], tips)
    assert_allclose(read(path, time=["t1", "t2"])[0].readings, motion(SLOW)[0], atol=1e-7)


def test_each_joint_may_have_rows_of_its_own(tmp_path):
    joints, tips = motion(SLOW)
    rows = np.full((100, 4, 7), np.nan)
    rows[:, :, 0], rows[:, 3, 4:] = SLOW[:, None] + 0.001 * np.arange(4), tips
    rows[:, [0, 1, 2], [1, 2, 3]] = joints
    log, _ = read(write(tmp_path / "log.csv", "time,a,b,c,x,y,z", rows.reshape(-1, 7)))
    assert np.array_equal(log.readings, joints) and np.array_equal(log.tips, tips)


@pytest.mark.slow
def test_the_commands_take_two_logs_and_replay_each_row_of_joints(tmp_path, monkeypatch):
    skip_cross_validation(monkeypatch)
    files = two_files(tmp_path, SLOW, FAST)
    assert command(tmp_path, "calibrate", *files[::-1], "--joints", "a,b,c") == 0
    assert_allclose(load_robot(tmp_path / "out").base.position, [0.3, -0.2, 0.1], atol=1e-4)

    joints = motion(SLOW)[0]
    expected = predict_tips(ROBOT, joints)
    one = in_turns(tmp_path / "one.csv", SLOW, joints, FAST, motion(FAST)[1])
    for logs in (files[::-1], [one]):
        assert command(tmp_path, "replay", *logs, "--joints", "a,b,c") == 0
        assert_allclose(replayed(tmp_path), expected)
    # Where the tips are in the same rows, one without joints keeps its place.
    joints[10:80] = expected[10:80] = np.nan
    same = write(tmp_path / "same.csv", "time,a,b,c,x,y,z", SLOW, joints, motion(SLOW)[1])
    assert command(tmp_path, "replay", same, "--joints", "a,b,c") == 0
    assert_allclose(replayed(tmp_path), expected)


@pytest.mark.parametrize(("storage", "suffix"), [("MCAP", "mcap"), ("SQLITE3", "db3")])
def test_a_bag_is_read_as_a_folder_or_a_file(storage, suffix, tmp_path):
    tips = motion(SLOW)[1]
    tips[5], tips[6] = np.nan, 0
    joints = {"/motors": (ABC, motion(FAST)[0])}
    folder = write_bag(tmp_path / "bag", joints, {"/mocap/tip": tips}, storage)
    (file,) = folder.glob(f"*.{suffix}")
    for path in (folder, file):
        log, said = read(path)
        assert len(log.tips) == 98 and misses(log).max() < 2e-6
        assert "2 skipped for a lost marker" in said
    assert command(tmp_path, "replay", folder, "--joints", "a,b,c") == 0
    assert_allclose(replayed(tmp_path), predict_tips(ROBOT, motion(FAST)[0]))

    (folder / "metadata.yaml").unlink()
    assert len(read(folder)[0].tips) == 98
    file.write_bytes(file.read_bytes()[:30])
    with pytest.raises(ClarkeError, match="cannot read it as a ROS 2 bag"):
        read(folder)


def test_of_several_trackers_one_must_be_chosen(tmp_path):
    trackers = {"/base/pose": motion(SLOW)[1] + 1, "/end/pose": motion(SLOW)[1]}
    bag = write_bag(tmp_path / "bag", {"/joint_states": (ABC, motion(FAST)[0])}, trackers)
    with pytest.raises(ClarkeError, match=r"--tip.*/base/pose.*/end/pose"):
        read(bag)
    assert misses(read(bag, tip=["/end/pose"])[0]).max() < 2e-6


def test_a_bag_of_our_graph_needs_no_option_and_gains_the_offsets(tmp_path):
    names, joints = ROBOT.joint_names, motion(FAST)[0]
    states = {
        "/arm/driver/joint_states": (names, 100 * joints),
        "/arm/joint_states": (names, joints),
        "/arm/tensions": (names, joints[:, :0]),
    }
    trackers = {"/arm/tip_pose": motion(SLOW)[1] + 0.01, "/arm/tracker/pose": motion(SLOW)[1]}
    bag = write_bag(tmp_path / "bag", states, trackers)
    log, _ = read(bag, joints=())
    assert misses(log).max() < 2e-6
    assert_allclose(log.quaternions[:, 0], np.sin(SLOW))

    ran = load_robot({"segments": [SEGMENT | {"offsets": [1e-3, 0, 0], "pretension": 2e-3}]})
    for options in ({"robot": ran}, {"recorded_with": ran}):
        shifts = read(bag, joints=(), **options)[0].readings - log.readings
        assert_allclose(shifts, np.tile([3e-3, 2e-3, 2e-3], (100, 1)))
    chambers = dataclasses.replace(ROBOT, actuation="lengths")
    assert_allclose(read(bag, joints=(), robot=chambers)[0].readings, 0.1 - log.readings)

    del trackers["/arm/tracker/pose"]
    with pytest.raises(ClarkeError, match=r"--tip.*tip_pose"):
        read(write_bag(tmp_path / "untracked", states, trackers), joints=())


def test_a_row_without_a_time_is_counted(tmp_path):
    _, tips = two_files(tmp_path, SLOW, FAST)
    times = np.where(np.arange(100) % 50 == 7, np.nan, SLOW)
    log, said = read(write(tmp_path / "joints.csv", "time,a,b,c", times, motion(SLOW)[0]), tips)
    assert len(log.tips) == 98 and "2 rows of the joints are skipped for having no time" in said
