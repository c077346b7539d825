"""Recording a robot's sensors, and its estimate in the live view."""

import numpy as np
import pytest
from harness import QUICK, Lab, free_port, until
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from std_msgs.msg import Header

from clarke_core import Estimator, encode, forward_kinematics, load_robot
from clarke_core._models.arcs import base_pose
from clarke_core._tools.cli.main import main
from clarke_interfaces.msg import EstimatorStatus
from clarke_interfaces.srv import InjectFault
from clarke_nodes._display.view.estimate import EstimateView
from clarke_nodes._estimator.markers import estimate_markers
from clarke_nodes._ros import topics

ROBOT = QUICK | {
    "base": {"position": [0.5, 0.2, 0.1], "rotation": [0, 0.3, 1]},
    "sensors": [
        {"name": "tip", "kind": "position", "noise": 1e-4, "delay": 0.5},
        {"name": "imu", "kind": "orientation", "angle_noise": 0.002, "rate": 10},
    ],
}


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("sensors")) as lab:
        lab.graph(ROBOT, lockstep=True, kinematics=True).settled_client(300)
        yield lab


def inject(rig, kind, sensor):
    assert rig.probe().call(InjectFault, "sensors/inject_fault", kind=kind, joint=sensor).success


def record(rig, path, poses):
    command = ["--namespace", rig.namespace, "record", "--out", str(path), "--poses", poses]
    return rig.python("-m", "clarke_nodes", *command, ros=False)


def columns(path, *names):
    table = np.atleast_1d(np.genfromtxt(path, delimiter=",", names=True))
    return np.column_stack([table[name] for name in names])


def test_a_late_and_a_slow_sensor_are_logged_at_their_poses_and_estimated(rig, tmp_path):
    process = record(rig, path := tmp_path / "log.csv", "5")
    assert process.wait(300) == 0, process.output()
    q = encode(rig.robot, columns(path, *rig.robot.joint_names))
    poses = base_pose(rig.robot.base) @ forward_kinematics(rig.robot, q)
    assert_allclose(columns(path, *(f"sensor_tip_{a}" for a in "xyz")), poses[:, :3, 3], atol=2e-4)
    turns = Rotation.from_quat(columns(path, *(f"imu_q{a}" for a in "xyzw")))
    assert_allclose(turns.as_matrix(), poses[:, :3, :3], atol=0.005)

    out = tmp_path / "estimate.csv"
    assert main(["estimate", str(rig.file), str(path), "--out", str(out)]) == 0
    assert_allclose(columns(out, "tip_x", "tip_y", "tip_z"), poses[:, :3, 3], atol=3e-4)
    assert columns(out, "tip_uncertainty").max() < 5e-4


def test_a_frozen_sensor_leaves_empty_cells_and_a_silent_one_lets_nothing_begin(rig, tmp_path):
    process = record(rig, path := tmp_path / "log.csv", "500")
    until(path.exists)
    inject(rig, "frozen", "imu")
    until(lambda: "has empty cells: imu is frozen" in process.output())
    process.terminate()
    process.wait(60)
    assert np.isnan(columns(path, "imu_qw")[-1])
    assert np.isfinite(columns(path, "sensor_tip_x")).all()

    inject(rig, "silent", "imu")
    rig.settled_client()
    process = record(rig, other := tmp_path / "other.csv", "5")
    assert process.wait(300) == 1
    assert "imu is silent" in process.output()
    assert not other.exists()
    inject(rig, "none", "imu")


def test_the_live_view_shows_an_estimate_until_it_is_stale(lab):
    server = pytest.importorskip("viser").ViserServer("127.0.0.1", free_port(), verbose=False)
    lab.callback(server.stop)
    probe, robot = lab.probe(), load_robot(ROBOT | {"limits": {"tension": 8}})
    probe.node.robot = robot
    view, estimate = EstimateView(probe.node, server, 0), Estimator(robot).step(0.0, {})
    markers = estimate_markers(robot, estimate, 0.1, Header())
    status = EstimatorStatus(measured_tensions=[2.0] * len(robot.joint_names))
    status.tip_covariance = (1e-6 * np.eye(3)).ravel().tolist()
    pictures, statuses = map(probe.publisher, (topics.ESTIMATE_MARKERS, topics.ESTIMATOR_STATUS))

    def is_shown():
        pictures.publish(markers)
        statuses.publish(status)
        return view.show() and view._shown and view._gauges.content

    assert "width: 25%" in until(is_shown)
    assert view.show()[0].text == "estimate: the tip is within 2.8 mm, at 95%"
    assert [handle.visible for handle in view._shown.values()] == [True, True]
    assert_allclose(view._shown["body"].points[-1, 1], estimate.tip[:3, 3], atol=1e-4)
    until(lambda: not (view.show() or any(own.visible for own in view._shown.values())))
    assert not view._gauges.content
