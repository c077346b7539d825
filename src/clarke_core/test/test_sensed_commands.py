"""`clarke calibrate` and `clarke replay` on logs with tensions, payloads and sensors."""

import numpy as np
import pytest
from lab_logs import command, read, replayed, skip_cross_validation, write
from numpy.testing import assert_allclose

pytest.importorskip("numba")
pytest.importorskip("scipy")
from scipy.spatial.transform import Rotation
from sensed_logs import (
    BENDING,
    DOWN,
    arm,
    joints_for,
    readings_of,
    shape_error,
    stiff,
    tension_error,
    tips_of,
)

from clarke_core import Load, equilibrium, load_robot

SENSORS = [
    {"name": "cells", "kind": "tension"},
    {"name": "imu", "kind": "tilt", "at": 0.1, "angle_noise": 0.002, "delay": 0.1},
]
DRAWN = arm(sensors=SENSORS)
BUILT = arm(stiff(), sensors=[SENSORS[0], SENSORS[1] | {"rotation": [0.1, 0, 0]}])
JOINTS = joints_for(BUILT, 24, 0)
NAMES, TIP = ",".join(DRAWN.joint_names), "tip_x,tip_y,tip_z"
CELLS = ",".join(f"cells_{name}" for name in DRAWN.joint_names)
IMU, TURN = (",".join(f"{name}_q{axis}" for axis in "xyzw") for name in ("imu", "tip"))


def measured():
    """Return the tips, the tensions and the IMU's quaternions."""
    readings = readings_of(BUILT, shapes := equilibrium(BUILT, JOINTS))
    return (
        tips_of(BUILT, shapes),
        readings["cells"],
        Rotation.from_matrix(readings["imu"]).as_quat(),
    )


@pytest.mark.slow
@pytest.mark.parametrize("has_tracker", [True, False])
def test_a_recorded_log_needs_no_option(has_tracker, tmp_path, capsys, monkeypatch):
    if has_tracker:
        skip_cross_validation(monkeypatch)
    tips, tensions, turns = measured()
    tips[4], turns[6] = np.nan, np.nan
    columns = (JOINTS, *[tips] * has_tracker, tensions, turns)
    path = write(
        tmp_path / "log.csv", ",".join([NAMES, *[TIP] * has_tracker, CELLS, IMU]), *columns
    )
    assert command(tmp_path, "calibrate", path, robot=DRAWN) == 0
    said, fitted = capsys.readouterr().out, load_robot(tmp_path / "out")
    assert "24 rows read" in said and "true scale" in said and "sensors.imu.rotation: " in said
    assert ("tip error" in said) == has_tracker == (tmp_path / "out.png").exists()
    assert has_tracker or "\nheld out: 0." in said
    assert tension_error(fitted, BUILT) < 0.05
    assert fitted.sensors[1].rotation[0] == pytest.approx(0.1, abs=0.02)

    assert command(tmp_path, "replay", path, "--with-tensions", robot=fitted) == 0
    assert (tmp_path / "out").read_text().startswith(f"{TIP},tension_1,tension_2,tension_3\n")
    assert_allclose(replayed(tmp_path)[:, 3:], equilibrium(BUILT, JOINTS).tensions, atol=0.1)


@pytest.mark.slow
def test_orientations_alone_are_enough(tmp_path, capsys, monkeypatch):
    skip_cross_validation(monkeypatch)
    turns = Rotation.from_matrix(equilibrium(BUILT, JOINTS).tip[:, :3, :3])
    turns = Rotation.from_rotvec([0, 0, 2]) * turns * Rotation.from_rotvec([1, 2, 0.3])
    path = write(tmp_path / "log.csv", f"{NAMES},{TURN}", JOINTS, turns.as_quat().round(3))
    assert command(tmp_path, "calibrate", path, "--model", "ideal", robot=arm()) == 2
    assert "no tip positions, which an ideal fit needs" in capsys.readouterr().err
    assert command(tmp_path, "calibrate", path, robot=arm()) == 0
    assert shape_error(load_robot(tmp_path / "out"), BUILT) < 1e-3


@pytest.mark.slow
def test_a_column_of_payloads_scales_a_file_with_masses(tmp_path, monkeypatch):
    skip_cross_validation(monkeypatch)
    built, grams = arm(stiff(mass=0.01), gravity=DOWN), np.arange(24) % 2 * 60.0
    tips = tips_of(built, equilibrium(built, JOINTS, [Load(0.15, np.outer(grams / 1e3, DOWN))]))
    header, grams = f"{NAMES},{TIP},payload [g]", np.where(grams, grams, np.nan)
    path, drawn = (
        write(tmp_path / "log.csv", header, JOINTS, tips, grams),
        arm({"mass": 0.01}, gravity=DOWN),
    )
    assert command(tmp_path, "calibrate", path, "--payload", robot=drawn) == 0
    found = load_robot(tmp_path / "out").segments[0].stiffness.bending
    assert found == pytest.approx(BENDING, rel=0.1)


def test_tensions_are_measured_where_the_log_has_the_joints_too(tmp_path):
    tips, tensions, _ = measured()
    tensions = np.abs(tensions)
    path = write(
        tmp_path / "log.csv",
        f"{NAMES},{TIP},a,b [mN],tension_3",
        JOINTS,
        tips,
        tensions * [1, 1e3, 1],
    )
    for names, has_cell in [
        (("a", "b", "9"), [1, 1, 1]),
        (("-", "b", ""), [0, 1, 0]),
        ((), [0, 0, 1]),
    ]:
        log, said = read(path, robot=arm(), joints=(), tensions=names)
        assert not log.is_pulled and "add --pulled" in said
        assert_allclose(log.readings, JOINTS)
        assert_allclose(log.tensions, np.where(has_cell, tensions, np.nan))
    log, _ = read(path, robot=arm(), joints=(), tensions=("a", "b", "9"), is_pulled=True)
    assert log.is_pulled and log.tensions is None
    assert_allclose(log.readings, tensions)


def test_a_sensor_in_a_log_of_its_own_is_joined_by_time_and_its_delay(tmp_path):
    times, stamps = np.arange(20, 80) * 0.05, np.arange(500) * 0.01
    joints = write(tmp_path / "joints.csv", f"time,{NAMES}", times, np.outer(times, [1e-3, 0, 0]))
    turns = Rotation.from_rotvec(np.outer(stamps - 0.1, [0.2, 0, 0])).as_quat()
    log, _ = read(
        joints, write(tmp_path / "imu.csv", f"time,{IMU}", stamps, turns), robot=DRAWN, joints=()
    )
    assert_allclose(
        Rotation.from_matrix(log.sensed["imu"]).as_rotvec()[:, 0], 0.2 * times, atol=1e-6
    )


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("calibrate", "--tensions 7,8", "names 2 columns, but the robot has 3 tendons"),
        ("calibrate", "--tensions a,b,c", "unknown column 'a'"),
        ("calibrate", "--tensions 7,8,9 --model ideal", "only the elastic model takes tensions"),
        ("calibrate", "--payload", "unknown column 'payload'"),
        ("calibrate", "--payload-unit g", "needs --payload"),
        ("calibrate", "--pulled", "needs --tensions"),
        ("replay", "--with-tensions", "--with-tensions needs a robot with a stiffness"),
    ],
)
def test_bad_options_are_named(name, options, message, tmp_path, capsys):
    path = write(tmp_path / "log.csv", f"{NAMES},{TIP},t1,t2,t3", JOINTS, *measured()[:2])
    assert command(tmp_path, name, path, *options.split(), robot=arm()) == 2
    assert message in capsys.readouterr().err
