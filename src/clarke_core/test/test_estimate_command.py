"""`clarke estimate`, and reading each sensor of a log with its own times."""

import numpy as np
import pytest
from lab_logs import write, write_messages
from numpy.testing import assert_allclose
from own_models import sagging
from robots import elastic_robot
from scenes import needs_numba

from clarke_core import Load, decode, equilibrium, load_robot, sample, save_robot
from clarke_core._formats.logs import Request, read_sensor_log
from clarke_core._tools.cli.main import main

Rotation = pytest.importorskip("scipy.spatial.transform").Rotation

SEGMENT = {"length": 0.1, "joints": 3, "radius": 0.005, "offsets": [0.002, 0, 0]}
FILE = {
    "segments": [SEGMENT | {"pretension": 0.001}],
    "base": {"position": [0.1, 0, 0], "rotation": [0, 0, np.pi / 2]},
    "sensors": [
        {"name": "coil", "kind": "pose"},
        {"name": "imu", "kind": "orientation", "at": 0.05, "rate": 10},
    ],
}
ROBOT = load_robot(FILE)
BASE = np.array([[0, -1, 0, 0.1], [1, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
TIMES = np.round(0.02 * np.arange(40), 3)
POINT, TURN = ["x", "y", "z"], ["qx", "qy", "qz", "qw"]
JOINTS = list(ROBOT.joint_names)
COIL, IMU = [f"coil_{a}" for a in POINT + TURN], [f"imu_{a}" for a in TURN]


def coordinates(times):
    return 0.004 * np.column_stack([np.sin(times + 0.5), np.cos(2 * times)])


def seen(times, at):
    """Return x, y, z, qx, qy, qz, qw in the world, by the formulas of a circular arc."""
    x, y = coordinates(times).T / 0.005
    angle = np.hypot(x, y)
    way, part = np.column_stack([x, y]) / angle[:, None], angle * at / 0.1
    points = (
        np.column_stack([way * (1 - np.cos(part))[:, None], np.sin(part)]) * 0.1 / angle[:, None]
    )
    turns = Rotation.from_rotvec(np.column_stack([-way[:, 1], way[:, 0], 0 * x]) * part[:, None])
    world = Rotation.from_matrix(BASE[:3, :3])
    return np.hstack([world.apply(points) + BASE[:3, 3], (world * turns).as_quat()])


def motors(times):
    return decode(ROBOT, coordinates(times)) + np.array([0.003, 0.001, 0.001])


def wide(folder, coil=None, times=TIMES):
    """The IMU has a reading in every fifth row."""
    imu = np.where(np.arange(len(times))[:, None] % 5, np.nan, seen(times, 0.05)[:, 3:])
    header = ",".join(["time", *JOINTS, *COIL, *IMU])
    coil = seen(times, 0.1) if coil is None else coil
    return write(folder / "log.csv", header, times, motors(times), coil, imu)


def by_reading(folder):
    """Its rows are sorted by sensor, and the IMU's times lie between the coil's."""
    lines = [f"sensor,time,{','.join(POINT + TURN)}"]
    for name, times, at in (
        ("coil", TIMES, 0.1),
        ("imu", TIMES[::5] + 0.007, 0.05),
        ("x", TIMES, 0.02),
    ):
        rows = np.column_stack([times, seen(times, at)])
        lines += [f"{name}," + ",".join(f"{value:.7f}" for value in row) for row in rows]
    (folder / "log.csv").write_text("\n".join(lines) + "\n")
    return folder / "log.csv"


def read(path, robot=ROBOT, **options):
    lines = []
    log = read_sensor_log(robot, Request([str(path)], **options), None, True, lines.append)
    return log, "\n".join(lines)


def estimate(folder, log, *options, robot=ROBOT):
    save_robot(robot, folder / "robot.yaml")
    out = ["--out", str(folder / "out.csv")]
    return main(["estimate", str(folder / "robot.yaml"), str(log), *options, *out])


def result(folder, *names):
    table = np.genfromtxt(folder / "out.csv", delimiter=",", names=True)
    return np.column_stack([table[name] for name in names])


@pytest.mark.parametrize("layout", [wide, by_reading])
def test_either_layout_gives_the_body_in_the_world(layout, tmp_path, capsys):
    assert estimate(tmp_path, layout(tmp_path), "--at", "70mm") == 0
    times = result(tmp_path, "time")[:, 0]
    assert_allclose(result(tmp_path, "tip_x", "tip_y", "tip_z"), seen(times, 0.1)[:, :3], atol=1e-3)
    turns = Rotation.from_quat(result(tmp_path, *(f"tip_{axis}" for axis in TURN)))
    assert (turns.inv() * Rotation.from_quat(seen(times, 0.1)[:, 3:])).magnitude().max() < 0.03
    body = result(tmp_path, "at_70mm_x", "at_70mm_y", "at_70mm_z")
    misses = np.linalg.norm(body - seen(times, 0.07)[:, :3], axis=1)
    assert (misses < result(tmp_path, "at_70mm_uncertainty")[:, 0]).all()
    assert np.isnan(result(tmp_path, "force_x", "force_y", "force_z")).all()
    out, err = capsys.readouterr()
    assert "coil: 40 readings used, 0 rejected\nimu: 8 readings used, 0 rejected\n" in out
    assert "no force can be told" in out
    skipped = "40 rows are skipped, since the robot file has no sensor x"
    assert (skipped in err) == ("joints: none" in out) == (layout is by_reading)


def test_the_joints_lose_their_offsets(tmp_path):
    """The sensor is too coarse to make up for joints that are wrong."""
    robot = load_robot(FILE | {"sensors": [{"name": "coil", "kind": "position", "noise": 1.0}]})
    assert estimate(tmp_path, wide(tmp_path), robot=robot) == 0
    assert_allclose(result(tmp_path, "tip_x", "tip_y", "tip_z"), seen(TIMES, 0.1)[:, :3], atol=1e-3)


def test_later_rows_change_no_earlier_estimate(tmp_path):
    texts = []
    for rows in (20, 40):
        assert estimate(tmp_path, wide(tmp_path, times=TIMES[:rows])) == 0
        texts.append((tmp_path / "out.csv").read_text())
    assert texts[1].startswith(texts[0])


def test_a_logs_delay_replaces_that_of_the_robot_file(tmp_path):
    robot = load_robot(FILE | {"sensors": [{"name": "coil", "kind": "pose", "delay": 0.3}]})
    header, coil = ",".join(["time", *COIL, "coil_delay [ms]"]), seen(TIMES, 0.1)
    log = write(tmp_path / "log.csv", header, TIMES, coil, np.zeros(40))
    assert estimate(tmp_path, log, robot=robot) == 0
    assert_allclose(result(tmp_path, "tip_x", "tip_y", "tip_z"), coil[:, :3], atol=1e-3)
    late, _ = read(write(tmp_path / "log.csv", header, TIMES, coil, np.full(40, 100)), robot)
    assert late.with_delays(robot).sensors[0].delay == pytest.approx(0.1)


@pytest.mark.parametrize("seed", range(7))
def test_the_joints_of_any_robot_are_read(seed, tmp_path):
    any_robot = pytest.importorskip("any_robot")
    data = any_robot.any_robot_data(seed, sensors=[{"name": "a", "kind": "position", "noise": 1.0}])
    robot = load_robot(data)
    q = sample(robot, 4, seed)
    tips = np.array([any_robot.by_exponentials(data, own)[:3, 3] for own in q])
    header = ",".join(["time", *robot.joint_names, "a_x", "a_y", "a_z"])
    log = write(tmp_path / "log.csv", header, 2.5 * np.arange(4), decode(robot, q), tips + 0.01)
    assert estimate(tmp_path, log, robot=robot) == 0
    assert_allclose(result(tmp_path, "tip_x", "tip_y", "tip_z"), tips, atol=1e-3)


def test_a_model_of_ones_own_is_used(tmp_path):
    robot = load_robot(FILE | {"sensors": [{"name": "coil", "kind": "position", "noise": 1.0}]})
    assert estimate(tmp_path, wide(tmp_path), "--model", "own_models:sagging", robot=robot) == 0
    tips = (BASE @ sagging(robot).frames(coordinates(TIMES), np.array([0.1]))[:, 0])[:, :3, 3]
    assert np.abs(tips - seen(TIMES, 0.1)[:, :3]).max() > 1e-3
    assert_allclose(result(tmp_path, "tip_x", "tip_y", "tip_z"), tips, atol=3e-4)


def test_outliers_and_gaps_are_counted(tmp_path, capsys):
    coil = seen(TIMES, 0.1)
    coil[[5, 9], 1] += 0.05
    coil[12, 3:], coil[20:35] = 0, np.nan
    assert estimate(tmp_path, wide(tmp_path, coil)) == 0
    line = "coil: 22 readings used, 2 rejected, 1 lost; a gap of 0.32 s from 0.38 s on"
    assert line in capsys.readouterr().out


@needs_numba
def test_a_force_and_the_tensions_come_from_cells_and_a_marker(tmp_path, capsys):
    sensors = [{"name": "cells", "kind": "tension", "noise": 0.005}]
    sections = {"sensors": sensors, "tracker": {"noise": 1e-4}, "base": FILE["base"]}
    robot = elastic_robot(1, keys={"pretension": 0.001}, **sections)
    joints = decode(robot, [0.001, 0]) + 0.001
    shape = equilibrium(robot, joints, [Load(robot.segments[0].length, (0, 0.1, 0))])
    row = [*joints, *(BASE @ shape.tip)[:3, 3], *shape.tensions]
    names = [*robot.joint_names, "tip_x", "tip_y", "tip_z"]
    names += [f"cells_{joint}" for joint in robot.joint_names]
    log = write(tmp_path / "log.csv", ",".join(["time", *names]), TIMES, np.tile(row, (40, 1)))
    figure = ["--out", str(tmp_path / "out.png")] * bool(pytest.importorskip("matplotlib"))
    assert estimate(tmp_path, log, *figure, robot=robot) == 0
    assert_allclose(result(tmp_path, "force_x")[-1], -0.1, atol=0.015)
    assert_allclose(result(tmp_path, "tension_1", "tension_2")[-1], shape.tensions[:2], atol=0.02)
    assert f"greatest tension, by cells: {shape.tensions.max():.2f} N" in capsys.readouterr().out
    assert (tmp_path / "out.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (lambda text: text.replace("coil_qw", "w"), [], "there is no column coil_qw"),
        (lambda text: text.replace("time", "when"), [], "give it with --time"),
        (lambda text: text.replace("coil_z", "coil_z [N]"), [], "must hold lengths"),
        (lambda text: text.replace("segment_1_joint_2", "b"), [], "segment_1_joint_2"),
        (lambda text: text.replace("imu_", "a_"), ["--sensors", "imu"], "no columns imu_qx to"),
        (
            lambda text: text.replace("coil_x,coil_y", "coil_y,coil_x"),
            ["--sensors", "coil"],
            "disagree",
        ),
        (lambda text: text.partition("\n")[0], [], "no rows below the header"),
        (lambda text: text + "-5" + text.splitlines()[1][3:] + "\n", [], "one recording at a time"),
        (str, ["--sensors", "coyl"], "coil"),
        (str, ["--load-at", "120"], "must be from 0 to 0.1 m"),
        (str, ["--at", "2m"], "0.1"),
        (str, ["--out", "tips.txt"], "must end in .csv"),
    ],
)
def test_bad_input_is_refused_and_overwrites_nothing(change, options, words, tmp_path, capsys):
    wide(tmp_path)
    (log := tmp_path / "log.csv").write_text(change(log.read_text()))
    (tmp_path / "out.csv").write_text("kept")
    assert estimate(tmp_path, log, *options) == 2
    assert words in capsys.readouterr().err
    assert (tmp_path / "out.csv").read_text() == "kept"


def test_millimetres_are_refused_until_they_are_declared(tmp_path, capsys):
    log = wide(tmp_path, seen(TIMES, 0.1) * [1e3, 1e3, 1e3, 1, 1, 1, 1])
    assert estimate(tmp_path, log) == 2
    assert "try --unit mm" in capsys.readouterr().err
    assert estimate(tmp_path, log, "--unit", "mm", "--no-joints") == 0
    assert_allclose(result(tmp_path, "tip_z"), seen(TIMES, 0.1)[:, 2:3], atol=1e-3)


def test_a_reading_that_the_logger_repeats_counts_once(tmp_path):
    stamps = np.repeat(TIMES[::5], 5) - 0.003
    imu = seen(stamps, 0.05)[:, 3:]
    log, said = read(write(tmp_path / "a.csv", ",".join(["time", *IMU]), TIMES, imu))
    assert_allclose(log.readings["imu"].times, TIMES[::5])
    assert "32 rows repeat a reading of imu" in said
    log, _ = read(
        write(tmp_path / "b.csv", ",".join(["time", *IMU, "imu_time"]), TIMES, imu, stamps)
    )
    assert_allclose(log.readings["imu"].times, stamps[::5])
    assert_allclose(log.readings["imu"].values, Rotation.from_quat(imu[::5]).as_matrix(), atol=1e-9)


def test_times_out_of_order_are_sorted_and_a_shared_one_is_used_once(tmp_path):
    order = [0, 2, 1, *range(3, 40)]
    times, coil = TIMES[order], seen(TIMES, 0.1)[order]
    times[11] = times[10]
    log, said = read(wide(tmp_path, coil, times))
    assert_allclose(log.readings["coil"].values[:, :3, 3], seen(np.delete(TIMES, 11), 0.1)[:, :3])
    assert "the time of coil runs back" in said
    assert "of coil are skipped, since another has the same time" in said


@pytest.mark.parametrize("lost", [0, 1, 4, 30])
def test_a_row_that_is_cut_short_is_skipped(lost, tmp_path):
    lines = by_reading(tmp_path).read_text().splitlines()[:41]
    text = "\n".join(lines)
    (tmp_path / "log.csv").write_text(text[: len(text) - lost])
    log, said = read(tmp_path / "log.csv")
    assert len(log.readings["coil"].times) == 40 - bool(lost)
    assert ("cut short" in said) == bool(lost)


def test_a_sensor_without_readings_is_named_and_the_others_go_on(tmp_path):
    log, said = read(wide(tmp_path, seen(TIMES, 0.1) * [1, np.nan, 1, 1, 1, 1, 1]))
    assert list(log.readings) == ["imu"]
    assert "coil has no reading, since column 6 (coil_y) is empty" in said


def test_tensions_do_not_pass_for_the_joints(tmp_path):
    robot = load_robot(FILE | {"sensors": [{"name": "cells", "kind": "tension"}]})
    header = ",".join(["time", *(f"cells_{joint} [mN]" for joint in JOINTS)])
    log, _ = read(
        write(tmp_path / "log.csv", header, TIMES, tensions := 1e6 * motors(TIMES)), robot
    )
    assert log.joints is None
    assert_allclose(log.readings["cells"].values, tensions / 1e3)


def test_a_bag_gives_each_topic_at_its_stamps(tmp_path):
    typesys = pytest.importorskip("rosbags.typesys")
    store = typesys.get_typestore(typesys.Stores.ROS2_HUMBLE)
    make = {name.rpartition("/")[2]: kind for name, kind in store.types.items()}
    more = [{"name": "cells", "kind": "tension"}, {"name": "fibre", "kind": "curvature"}]
    robot, messages = load_robot(FILE | {"sensors": FILE["sensors"] + more}), []
    none, still = np.zeros(0), (np.zeros(9), make["Vector3"](0, 0, 0))
    for time, row, joints in zip(TIMES, seen(TIMES, 0.1), motors(TIMES), strict=True):
        header = make["Header"](make["Time"](50, round(1e9 * time)), "world")
        turn = make["Quaternion"](*row[3:])
        topics = {
            "sensors/coil": make["PoseStamped"](
                header, make["Pose"](make["Point"](*row[:3]), turn)
            ),
            "sensors/imu": make["Imu"](header, turn, *still, *still, np.zeros(9)),
            "sensors/fibre": make["Vector3Stamped"](header, make["Vector3"](time, 2, 0)),
            "sensors/cells": make["JointState"](header, JOINTS[::-1], none, none, 1e3 * joints),
            "joint_states": make["JointState"](header, JOINTS, joints, none, none),
        }
        messages += [(time + 0.3, f"/lab/{topic}", own) for topic, own in topics.items()]
    log, _ = read(write_messages(tmp_path / "bag", messages, store), robot)
    for stream in (*log.readings.values(), log.joints):
        assert_allclose(stream.times, 50 + TIMES)
    turns = Rotation.from_quat(seen(TIMES, 0.1)[:, 3:]).as_matrix()
    assert_allclose(log.readings["coil"].values[:, :3, 3], seen(TIMES, 0.1)[:, :3])
    assert_allclose(log.readings["imu"].values, turns, atol=1e-9)
    assert_allclose(log.readings["fibre"].values[:, 0], TIMES)
    assert_allclose(log.readings["cells"].values, 1e3 * motors(TIMES)[:, ::-1])
    assert_allclose(log.joints.values, motors(TIMES))
