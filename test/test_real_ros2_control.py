"""The real controller manager with its mock hardware, by the commands of docs/urdf.md."""

import importlib
import re
import signal
from pathlib import Path

import numpy as np
import pytest
from harness import TIMEOUT, until
from installed import needs
from numpy.testing import assert_allclose
from terminals import documented, terminal

from clarke_bringup._graph import find_robot
from clarke_core import ClarkeError, decode, load_robot
from clarke_core._control.plant import actuator_map
from clarke_core._tools.cli.main import main
from clarke_interfaces.srv import ForwardKinematics
from clarke_nodes._ros import topics

pytestmark = needs(
    "robot_state_publisher",
    "controller_manager",
    "forward_command_controller",
    "joint_state_broadcaster",
)
ROBOT = Path(find_robot("ros2_control_robot")).read_text() + f"safety: {{timeout: {TIMEOUT}}}\n"
GOAL = np.array([0.006, -0.004, 0.0, 0.005])
STEP = 0.02  # rad in a tick: the guard's rate limit, on a pulley of 10 mm.


class Motors:
    """Every position that the mock hardware has reported. It echoes what reaches it."""

    def __init__(self, lab, prefix=""):
        self.probe, self._names = lab.probe(), [f"{prefix}motor_{i}" for i in range(1, 7)]
        self._robot = load_robot(lab.folder / "robot.yaml")
        topic = topics.Topic("joint_state_broadcaster/joint_states", topics.JOINT_STATES.type)
        self.states = self.probe.record(topic)

    def positions(self, start=0):
        rows = (dict(zip(s.name, s.position, strict=True)) for s in self.states[start:])
        return np.array([[row[name] for name in self._names] for row in rows])

    def later(self, states=100):
        """Return the positions once that many more states have come."""
        count = len(self.states)
        until(lambda: len(self.states) > count + states)
        return self.positions(-1)[0]

    def begin_move(self, client):
        """Return early in a slow move, well within the tracking tolerance of its start."""
        before = self.later(0)
        client.move_to(GOAL, duration=30, wait=False)
        until(lambda: np.abs(self.positions(-1) - before).max() > 2 * STEP)

    def assert_moves(self, client):
        client.move_to(GOAL)
        expected = actuator_map(self._robot).to_driver(decode(self._robot, GOAL))
        until(lambda: np.allclose(self.positions(-1), expected, rtol=0, atol=1e-9))

    def assert_resumes_in_place(self, client):
        held = self.later()
        client.resume()
        assert_allclose(self.later(), held, rtol=0, atol=1e-9)
        start = len(self.states)
        client.move_to(GOAL / 2, duration=5)
        assert np.abs(self.later() - held).max() > 2 * STEP
        assert np.abs(np.diff(self.positions(start), axis=0)).max() <= STEP

    def ask_manager(self, name, service, /, **fields):
        kind = getattr(importlib.import_module("controller_manager_msgs.srv"), name)
        assert self.probe.call(kind, f"controller_manager/{service}", **fields).ok

    def switch(self, verb):
        fields = {f"{verb}_controllers": ["tendons"], "strictness": 1}
        self.ask_manager("SwitchController", "switch_controller", **fields)

    def set_hardware(self, label):
        state = importlib.import_module("lifecycle_msgs.msg").State(label=label)
        fields = {"name": "actuators", "target_state": state}
        self.ask_manager("SetHardwareComponentState", "set_hardware_component_state", **fields)


def start_manager(lab):
    manager = terminal(lab, documented("ros2_control_node"))
    assert terminal(lab, documented("spawner")).wait(300) == 0
    return manager


@pytest.fixture
def exported(lab, monkeypatch):
    lab.namespace = "/"
    monkeypatch.chdir(lab.folder)
    Path("robot.yaml").write_text(ROBOT)
    outputs = ["--urdf", "robot.urdf", "--controllers", "controllers.yaml"]
    assert main(["export", "robot.yaml", *outputs]) == 0


@pytest.fixture
def by_hand(lab, exported):
    """Return the manager's terminal, the motors and a client. Clarke starts first."""
    terminal(lab, documented("driver_commands:=/tendons/commands"))
    motors = Motors(lab)
    texts = motors.probe.record(topics.ROBOT_DESCRIPTION)
    until(lambda: texts)
    terminal(lab, documented("controller_manager/robot_description -p"))
    return start_manager(lab), motors, lab.client(timeout=300)


def test_a_move_reaches_the_joints_and_a_stop_holds_them(by_hand):
    _, motors, client = by_hand
    motors.begin_move(client)
    client.stop()
    with pytest.raises(ClarkeError, match=r"move aborted: .*the stop service was called"):
        client.wait()
    motors.assert_resumes_in_place(client)
    assert np.abs(np.diff(motors.positions(), axis=0)).max() <= STEP
    motors.assert_moves(client)


def test_a_deactivated_controller_holds_the_robot_at_once(by_hand):
    _, motors, client = by_hand
    motors.begin_move(client)
    motors.switch("deactivate")
    with pytest.raises(ClarkeError, match=r"move aborted: .*the controller /tendons is inactive"):
        client.wait()
    with pytest.raises(ClarkeError, match="cannot resume: the controller /tendons is inactive"):
        client.resume()
    motors.switch("activate")
    motors.assert_resumes_in_place(client)
    assert np.abs(np.diff(motors.positions(), axis=0)).max() <= STEP


def test_deactivated_hardware_holds_the_robot_at_once(by_hand):
    _, motors, client = by_hand
    motors.begin_move(client)
    motors.set_hardware("inactive")
    with pytest.raises(ClarkeError, match=r"move aborted: .* is inactive"):
        client.wait()
    with pytest.raises(ClarkeError, match=r"cannot resume: .* actuators is inactive"):
        client.resume()


def test_a_robot_waits_for_its_controller_to_be_activated(lab, exported):
    terminal(lab, documented("controller_manager/robot_description -p"))
    start_manager(lab)
    motors = Motors(lab)
    motors.switch("deactivate")
    statuses = motors.probe.record(topics.STATUS)
    terminal(lab, documented("driver_commands:=/tendons/commands"))
    until(lambda: statuses and "the controller /tendons is inactive" in statuses[-1].reason)
    motors.switch("activate")
    until(lambda: statuses[-1].state == statuses[-1].RUNNING)


def test_a_manager_that_is_killed_and_restarted_gets_no_old_command(lab, by_hand):
    manager, motors, client = by_hand
    straight = motors.later(0)
    motors.begin_move(client)
    manager.press(signal.SIGKILL)
    with pytest.raises(ClarkeError, match=r"move aborted: .*stale measurements"):
        client.wait()
    start_manager(lab)
    assert_allclose(motors.later(), straight, rtol=0, atol=1e-9)  # The mock begins anew.
    motors.assert_resumes_in_place(client)


def test_a_manager_on_the_shared_description_restarts_with_its_publisher(lab, exported):
    def start():
        remap = "-r robot_description:=controller_manager/robot_description"
        lines = documented("cat robot.urdf"), documented("ros2_control_node").replace(remap, "")
        processes = [terminal(lab, line) for line in lines]
        assert terminal(lab, documented("spawner")).wait(300) == 0
        return processes

    processes, motors = start(), Motors(lab)
    clarke = terminal(lab, documented("driver_commands:=/tendons/commands"))
    client, ticks = lab.client(timeout=300), motors.probe.record(topics.TICK)
    until(lambda: "leaving /robot_description" in clarke.output())
    for process in processes:
        process.press()
        process.wait(120)
    until(lambda: ticks and not ticks[-1].measured)  # By then, it would have been offered again.
    assert not motors.probe.node.count_publishers(topics.ROBOT_DESCRIPTION.name)
    start()
    until(lambda: ticks[-1].measured)
    motors.assert_resumes_in_place(client)


def launch(lab, robot, arguments=""):
    (lab.folder / "robot.yaml").write_text(robot)
    line = f"{documented('ros2_control:=true')} namespace:={lab.namespace} {arguments}"
    return terminal(lab, line)


def with_plugin(plugin):
    keys = f"""
  ros2_control:
    plugin: {plugin}
    parameters: {{note: "a: <b> #c"}}
    state_interfaces: [velocity, effort]
    gpios: [{{name: dxl1, parameters: {{ID: 1}}, command_interfaces: [Goal Position]}}]"""
    return ROBOT.replace("driver: ros2_control", f"driver: ros2_control{keys}").replace(
        "name: motor_1", "name: motor_1, parameters: {id: 1}"
    )


def test_the_robot_file_alone_starts_everything(lab):
    lab.namespace = "/"
    process, probe = launch(lab, with_plugin("mock_components/GenericSystem")), lab.probe()
    moving, texts = probe.record(topics.TF), probe.record(topics.ROBOT_DESCRIPTION)
    Motors(lab).assert_moves(lab.client(timeout=300))
    until(lambda: any(t.child_frame_id == "segment_2_end" for t in moving[-1].transforms))
    assert "ros2_control" not in until(lambda: texts)[0].data
    kind = importlib.import_module("controller_manager_msgs.srv").ListHardwareInterfaces
    listed = probe.call(kind, "controller_manager/list_hardware_interfaces")
    assert "dxl1/Goal Position" in [item.name for item in listed.command_interfaces]
    assert "motor_6/effort" in [item.name for item in listed.state_interfaces]
    # Shared memory stalls the manager only now and then, so look for it.
    pid = re.search(r"ros2_control_node.*started with pid \[(\d+)", process.output())[1]
    assert "/dev/shm/fast" not in Path(f"/proc/{pid}/maps").read_text()
    assert probe.call(ForwardKinematics, "forward_kinematics", q=GOAL.tolist()).success  # It is up.
    process.send_signal(signal.SIGINT)
    assert process.wait(120) == 0
    assert "process has died" not in process.output()


@pytest.mark.parametrize("mounted", ["false", "true"])
def test_a_rehearsal_with_a_namespace_and_prefixes(lab, mounted):
    prefixes = "frame_prefix:=left/ actuator_prefix:=left/"
    launch(lab, with_plugin("my_lab/Motors"), f"mock:=true mounted:={mounted} {prefixes}")
    Motors(lab, "left/").assert_moves(lab.client(timeout=300))


@pytest.mark.parametrize(
    ("robot", "arguments", "cause"),
    [
        (ROBOT, "", "needs hardware.ros2_control.plugin"),
        (ROBOT.replace("driver: ros2_control", "driver: custom"), "", "{driver: ros2_control"),
        (with_plugin("mock_components/Generic"), "", "mean 'mock_components/GenericSystem'"),
        (ROBOT, "mock:=true driver_commands:=a", "leave out driver_commands"),
        (ROBOT, "mock:=true mounted:=true namespace:=/", "needs a namespace"),
    ],
    ids=["no plugin", "driver", "unknown plugin", "topic", "mounted"],
)
def test_a_mistake_starts_nothing(lab, robot, arguments, cause):
    process = launch(lab, robot, arguments)
    assert process.wait(120) == 1
    assert cause in process.output()
    assert "process started" not in process.output()
