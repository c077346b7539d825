"""`clarke-client record`."""

import signal

import numpy as np
import pytest
from harness import Lab, until
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from tracking import PLACED, Tracked

from clarke_core import clearance, encode, load_scene
from clarke_core._control.tracking import calibration_pattern, is_steady, mean_quaternion

SHIFTED = PLACED | {
    "segments": [s | {"offsets": [0.001, 0, 0], "pretension": 0.002} for s in PLACED["segments"]]
}


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    """The file has no tracker section, and the tracker is a quarter of a second late."""
    robot = SHIFTED | {"simulation": SHIFTED["simulation"] | {"tracker": {"delay": 0.25}}}
    with Lab(tmp_path_factory.mktemp("record")) as lab:
        yield Tracked(lab, robot, lockstep=True)


@pytest.fixture
def rig(shared):
    shared.inject("none")
    shared.client.resume()
    return shared


def record(rig, path, poses):
    command = ["--namespace", rig.lab.namespace, "record", "--out", str(path), "--poses", poses]
    return rig.lab.python("-m", "clarke_nodes", *command, ros=False)


def rows(path):
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2) if path.exists() else []


def test_each_row_pairs_the_motors_with_the_marker_at_rest(rig, tmp_path):
    (path := tmp_path / "log.csv").write_text("an earlier log")
    process = record(rig, path, "8")
    assert process.wait(300) == 0
    assert f"wrote 8 rows to {path}" in process.output()
    assert (tmp_path / "log.1.csv").read_text() == "an earlier log"
    robot, log = rig.lab.robot, rows(path)
    header = path.read_text().partition("\n")[0].split(",")
    assert header[:13] == ["time", *robot.joint_names, "tip_x", "tip_y", "tip_z"]
    joints = log[:, 1:10] - [0.003, 0.002, 0.002] * 3
    assert_allclose(joints[0], 0, atol=2e-5)
    assert_allclose(encode(robot, joints), calibration_pattern(robot, 8, 0.9), atol=2e-5)
    poses = np.array([rig.at(q) for q in encode(robot, joints)])
    assert_allclose(log[:, 10:13], poses[:, :3, 3], atol=2e-4)
    assert_allclose(Rotation.from_quat(log[:, 13:]).as_matrix(), poses[:, :3, :3], atol=0.01)


@pytest.mark.parametrize(
    ("end", "code", "words"),
    [
        ("interrupt", 130, "interrupted"),
        ("stop", 1, "the stop service was called"),
        ("silent", 1, "the tracker is silent"),
        ("frozen", 1, "the tracker is frozen"),
    ],
)
def test_whatever_ends_it_keeps_the_good_rows(rig, tmp_path, end, code, words):
    process = record(rig, path := tmp_path / "log.csv", "500")
    before = until(lambda: len(found := rows(path)) >= 3 and found.tolist())
    actions = {"interrupt": lambda: process.send_signal(signal.SIGINT), "stop": rig.client.stop}
    actions.get(end, lambda: rig.inject(end))()
    assert process.wait(300) == code
    assert words in process.output()
    log = rows(path)
    assert f"wrote {len(log)} rows" in process.output()
    assert log[: len(before)].tolist() == before
    joints = log[:, 1:10] - [0.003, 0.002, 0.002] * 3
    truth = [rig.at(q)[:3, 3] for q in encode(rig.lab.robot, joints)]
    assert_allclose(log[:, 10:13], truth, atol=3e-4)
    assert not rig.client.state().moving


def test_without_a_marker_nothing_moves_and_no_file_is_touched(rig, tmp_path):
    rig.client.move_to(start := [0.002, 0, 0, 0, 0, 0])
    rig.inject("nan")
    (path := tmp_path / "log.csv").write_text("an earlier log")
    process = record(rig, path, "8")
    assert process.wait(300) == 1
    assert "the tracker sends NaN" in process.output()
    assert path.read_text() == "an earlier log"
    assert_allclose(rig.client.state().goal, start)


def test_noise_is_rest_but_a_drift_or_a_swing_is_not():
    rng, times = np.random.default_rng(0), np.linspace(0, 0.4, 21)[:, None]
    noises = 1e-4 * rng.normal(size=(100, 21, 3))
    assert sum(is_steady(noise, 5e-5) for noise in noises) > 80
    for motion in (0.003 * times, 0.001 * np.sin(10 * times)):
        assert not any(is_steady(noise + motion, 5e-5) for noise in noises)


def test_an_orientation_that_is_only_filled_in_is_not_logged():
    assert np.isnan(mean_quaternion(np.array([[0, 0, 0, 1.0], [0, 0, 0, 0]]))).all()
    assert_allclose(
        mean_quaternion(np.array([[0.6, 0, 0, 0.8], [-0.6, 0, 0, -0.8]])), [0.6, 0, 0, 0.8]
    )


def test_poses_that_a_scene_blocks_are_skipped_and_counted(lab, tmp_path):
    robot = PLACED | {"base": {}}
    wall = {"obstacles": [{"shape": "plane", "position": [0.05, 0, 0], "normal": [-1, 0, 0]}]}
    rig = Tracked(lab, robot, robot, scene=wall, lockstep=True)
    pattern = calibration_pattern(lab.robot, 12, 0.9)
    free = pattern[clearance(lab.robot, pattern, load_scene(wall)) > 0]
    assert 3 <= len(free) < 12
    process = record(rig, path := tmp_path / "log.csv", "12")
    assert process.wait(600) == 0
    assert f"skipped {12 - len(free)} of 12 poses" in process.output()
    assert_allclose(encode(lab.robot, rows(path)[:, 1:10]), free, atol=2e-5)
