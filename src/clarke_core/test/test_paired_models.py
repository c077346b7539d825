"""Paired tendons in logs, in calibration and in MuJoCo."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from robots import paired_data
from scenes import needs_numba

from clarke_core import ClarkeError, calibrate, decode, forward_kinematics, load_robot, sample
from clarke_core._control.plant import actuator_map
from clarke_core._estimation.calibration import predict_tips
from clarke_core._formats.files import save_robot, write_csv
from clarke_core._models.mujoco import to_mjcf
from clarke_core._robot import motor_joints, offsets, pretensions
from clarke_core._tools.cli.main import main

ELASTIC = {"stiffness": {"bending": 0.004, "torsion": 0.003, "joints": 3000}, "max_bend": 1.2}
BUILT = {"angles": [0.2, 1.65, 0.2 + np.pi, 1.65 + np.pi], "radius": [0.011, 0.009] * 2}


def log(robot, rows, seed=0):
    """Return the motors' displacements and the tips, from the mechanics under commands."""
    q = sample(robot, rows, seed, distribution="disk")
    motors = [actuator_map(robot).to_driver(joints) for joints in decode(robot, q)]
    return np.array(motors), forward_kinematics(robot, q)[:, :3, 3]


def miss_under_command(fitted, truth):
    """Return how far the true tip is from the fitted robot's, when that one drives the motors."""
    q = sample(fitted, 50, 9, distribution="disk") * 0.8
    sent = [actuator_map(fitted).to_driver(joints) for joints in decode(fitted, q)]
    joints = np.array([actuator_map(truth).from_driver(positions) for positions in sent])
    believed, real = (
        predict_tips(robot, values + pretensions(robot) + offsets(robot))
        for robot, values in ((fitted, decode(fitted, q)), (truth, joints))
    )
    gaps = believed - real
    return np.linalg.norm(gaps, axis=1).max()


def reloaded(robot, folder):
    save_robot(robot, folder / "fitted.yaml")
    return load_robot(folder / "fitted.yaml")


@pytest.mark.slow
@pytest.mark.parametrize("pairs", [1, 2])
def test_an_ideal_fit_finds_the_holes_and_keeps_them_opposite(tmp_path, pairs):
    keys = {"max_bend": 1.2, "offsets": [0.001, 0, -0.001, 0]}
    truth = load_robot(paired_data(pairs=pairs, keys=BUILT | keys))
    nominal = load_robot(paired_data(pairs=pairs))
    result = calibrate(nominal, *log(truth, 150), model="ideal")
    fitted = reloaded(result.robot, tmp_path)
    assert result.error_before > 0.01
    assert miss_under_command(fitted, truth) < 2e-5
    assert_allclose(fitted.segments[0].radii, BUILT["radius"], rtol=0.01)
    assert not [note for note in result.notes if "joint_3" in note]


@pytest.mark.slow
@needs_numba
def test_an_elastic_fit_drives_a_robot_whose_pairs_are_not_equally_tight(tmp_path):
    data = paired_data(1, keys=BUILT | ELASTIC)
    first, second = data["hardware"]["actuators"]
    first["pretension"], second["pretension"] = 0.0002, 0.0009
    truth = load_robot(data)
    nominal = load_robot(paired_data(1, keys={"pretension": 0.003, "max_bend": 1.2}))
    result = calibrate(nominal, *log(truth, 200))
    assert miss_under_command(reloaded(result.robot, tmp_path), truth) < 1e-4
    assert any("a pair's common pull" in note for note in result.notes)


@pytest.mark.parametrize("layout", ["motors", "named by joints", "joints", "with the pretension"])
def test_a_log_has_a_column_for_each_motor_or_for_each_joint(tmp_path, monkeypatch, layout):
    monkeypatch.chdir(tmp_path)
    data = paired_data(keys=ELASTIC | {"pretension": 0.001})
    data["hardware"]["actuators"].reverse()
    save_robot(robot := load_robot(data), "robot.yaml")
    motors, tips = log(robot, 5)
    joints = np.array([actuator_map(robot).from_driver(row) for row in motors])
    header, rows, options = {
        "motors": (list("abcd"), motors, ["--joints", "a,b,c,d"]),
        "named by joints": (motor_joints(robot)[::-1], motors[:, ::-1], []),
        "joints": (robot.joint_names, joints, ["--joints", "1,2,3,4,5,6,7,8"]),
        "with the pretension": (robot.joint_names, joints + 0.001, []),
    }[layout]
    write_csv(Path("log.csv"), header, rows)
    assert main(["replay", "robot.yaml", "log.csv", "--out", "tips.csv", *options]) == 0
    assert_allclose(np.loadtxt("tips.csv", delimiter=",", skiprows=1), tips, atol=1e-7)


def test_a_log_whose_pairs_do_not_move_against_each_other_is_refused():
    robot = load_robot(paired_data())
    q = sample(robot, 50, 0)
    swapped = decode(robot, q)[:, [0, 2, 1, 3, 4, 5, 6, 7]]
    with pytest.raises(ClarkeError, match="share motor_1, but do not move against each other"):
        calibrate(robot, swapped, forward_kinematics(robot, q)[:, :3, 3], model="ideal")


@pytest.mark.parametrize(
    ("pairs", "keys"), [(2, {"pretension": 0.003}), (2, {}), (1, {}), (2, {"push": True})]
)
def test_the_exported_model_has_a_control_for_each_motor(pairs, keys):
    mujoco = pytest.importorskip("mujoco")
    robot = load_robot(paired_data(pairs=pairs, keys=ELASTIC | keys))
    model = mujoco.MjModel.from_xml_string(to_mjcf(robot))
    assert model.nu == len(robot.hardware.actuators)
    data, q = mujoco.MjData(model), np.array([0.008, -0.003, -0.004, 0.006])
    mujoco.mj_resetDataKeyframe(model, data, model.key("home").id)
    home, joints = data.ctrl.copy(), decode(robot, q)
    change = np.zeros(model.nu)
    for a in robot.hardware.actuators:
        place = model.actuator(a.name if a.opposite else a.joint).id
        change[place] = joints[robot.joint_names.index(a.joint)]
    for share in np.minimum(np.arange(1, 151) / 50, 1):
        data.ctrl[:] = home + share * change
        mujoco.mj_step(model, data, round(0.02 / model.opt.timestep))
    assert not data.warning.number.any()
    tip = data.site("tip").xpos
    assert np.linalg.norm(tip - forward_kinematics(robot, q)[:3, 3]) < 0.005 * 0.2
    assert np.linalg.norm(tip - forward_kinematics(robot.ideal, q)[:3, 3]) > 0.005
