"""Tensions, `home` and `release` on each plant that drives hardware."""

import contextlib
import json
import signal

import numpy as np
import pytest
import springs
from harness import QUICK, until
from numpy.testing import assert_allclose
from sensor_msgs.msg import JointState
from servo_emulator import CURRENT, ERROR, POSITION, TORQUE, WATCHDOG, Emulator, Servo
from springs import ROBOT, SLACK, STAGE, STIFFNESS, SWITCH, TAUT, TENDONS, tensions
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from clarke_core import ClarkeError, load_robot
from clarke_interfaces.msg import PlantStatus
from clarke_interfaces.srv import SetPosition
from clarke_nodes._plants.hardware import HOME_SWITCH
from clarke_nodes._plants.zeros import HomedZeros
from clarke_nodes._ros import topics
from clarke_nodes._ros.topic import Topic

CELLS = Topic("sensors/cells", JointState)
NEAR = 5e-5  # m, or 0.2 N.


class Plant:
    """A plant without the rest of the graph, which `home` and `release` do not need."""

    def __init__(self, lab, robot):
        self.lab, self.probe, self.file = lab, lab.probe(), lab.write_robot(robot)
        self.ticks, self.cells = self.probe.record(topics.TICK), self.probe.record(CELLS)
        self.zeros = lab.folder / "robot.zeros.json"

    def start(self, kind, **parameters):
        if kind == "driver":
            arguments = ("--ros-args", "-p", f"robot:={self.file}", "--")
            self.process = self.lab.python(springs.__file__, *arguments)
        else:
            self.process = self.lab.node(kind, kind, robot=self.file, **parameters)
        return self

    def end(self):
        self.process.send_signal(signal.SIGINT)
        assert self.process.wait(60) == 0
        until(lambda: not self.probe.node.count_publishers("tick"))
        self.ticks.clear()

    def joints(self):
        """Return a measurement that is newer than this call."""
        count = len(self.ticks) + 3
        return np.array(until(lambda: len(self.ticks) > count and self.ticks[-1].measured, 60))

    def says(self, words):
        until(lambda: self.ticks and words in self.ticks[-1].status.reason, 60)

    def service(self, name):
        client = self.probe.node.create_client(Trigger, name)
        until(client.service_is_ready)
        self.probe.call(SetPosition, "set_position", axis="")  # Discovery is over then.
        return client

    def call(self, name):
        """`Probe.call` would ask again, and so might begin the work anew."""
        answer = self.probe.ask(self.service(name).call_async, Trigger.Request())
        if not answer.success:
            raise ClarkeError(answer.message)
        return answer.message


def own_driver(lab, motors, **keys):
    (lab.folder / "motors").write_text(json.dumps(list(motors)))
    plant = Plant(lab, ROBOT | {"hardware": {"driver": "custom"}} | keys).start("driver")
    plant.joints()
    return plant, lambda: np.array(json.loads((lab.folder / "motors").read_text()))


def test_a_driver_homes_on_its_cells_and_its_switch_and_keeps_the_zeros(lab):
    plant, motors = own_driver(lab, [0.006, 0, 0, 0], stage=STAGE)
    plant.call("home")
    assert_allclose(motors()[1:], TAUT, atol=NEAR)
    homed = plant.joints()
    assert_allclose(homed, [motors()[0] - SWITCH, 0, 0, 0], atol=2e-4)
    assert_allclose(until(lambda: plant.cells)[-1].effort, 2, atol=0.25)
    plant.end()
    assert_allclose(plant.start("driver").joints(), homed, atol=1e-9)

    plant.zeros.unlink()
    plant.zeros.mkdir()
    answer = plant.probe.call(SetPosition, "set_position", axis="insertion", position=0.01)
    assert not answer.success and "will be lost when the plant ends" in answer.message
    assert plant.joints()[0] == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("write.once", "the driver cannot write: bus off"),
        ("read_tensions.KeyError", "KeyError('bus off') in"),
    ],
)
def test_release_works_after_a_driver_has_raised(lab, fault, reason):
    plant, motors = own_driver(lab, TAUT)
    (lab.folder / fault).touch()
    plant.says(reason)
    assert plant.ticks[-1].status.state == PlantStatus.HOLD
    plant.call("release")
    assert (motors() <= SLACK + NEAR).all()


def test_release_claims_no_success_that_it_cannot_know(lab):
    plant, motors = own_driver(lab, TAUT)
    (fault := lab.folder / "write.KeyError").touch()
    plant.says("the driver cannot write: KeyError")
    with pytest.raises(ClarkeError, match="the driver cannot write"):
        plant.call("release")
    assert_allclose(motors(), TAUT)
    fault.unlink()
    plant.call("resume")
    (lab.folder / "read.OSError").touch()
    until(lambda: not plant.ticks[-1].measured)
    with pytest.raises(ClarkeError, match="unconfirmed"):
        plant.call("release")
    assert (motors() <= SLACK + NEAR).all()


class Motors:
    """ros2_control's topics, with the joints in another order, and another robot's among them."""

    def __init__(self, probe, start):
        self.positions, self.efforts = np.array(start), lambda found: found
        self._states = topics.DRIVER_STATES.publisher(probe.node)
        topics.DRIVER_COMMANDS["Float64MultiArray"].subscribe(probe.node, self._on_command)
        probe.node.create_timer(0.01, self._publish)

    def _on_command(self, message):
        self.positions = np.array(message.data)

    def _publish(self):
        names = ["insertion", *TENDONS][-len(self.positions) :]
        efforts = [np.nan, *(0.5 - tensions(self.positions[-3:]) / 20)][-len(names) :]
        state = JointState(name=["arm", *names[::-1]], position=[0.0, *self.positions[::-1]])
        state.effort = self.efforts([np.nan, *efforts[::-1]])
        self._states.publish(state)


def test_the_bridge_takes_tensions_from_efforts(lab):
    hardware = {"driver": "ros2_control", "defaults": {"tension_scale": -20, "tension_zero": 0.5}}
    plant = Plant(lab, ROBOT | {"hardware": hardware, "stage": STAGE})
    motors = Motors(plant.probe, [0.006, *(SLACK + np.array([1, 2, 3]) / STIFFNESS)])
    plant.start("bridge").joints()
    assert_allclose(until(lambda: plant.cells)[-1].effort, [1, 2, 3], atol=0.05)
    for efforts, words in [
        (lambda found: [*found[:1], -0.5, *found[2:]], "segment_1_joint_3 has 20 N"),
        (lambda found: [*found[:2], np.nan, *found[3:]], "segment_1_joint_2 is not finite"),
        (lambda _: [], "driver/joint_states has no effort for segment_1_joint_1"),
    ]:
        motors.efforts = lambda found: found
        until(lambda: plant.joints().size and np.max(plant.cells[-1].effort) < 4)
        until(lambda: plant.probe.call(Trigger, "resume").success)
        motors.efforts = efforts
        plant.says(words)
        assert plant.ticks[-1].status.state == PlantStatus.HOLD
    overloaded = next(cells.header.stamp for cells in plant.cells if cells.effort[2] > 10)
    assert "20 N" in next(t.status.reason for t in plant.ticks if t.header.stamp == overloaded)
    plant.call("release")
    assert (motors.positions[1:] <= SLACK + NEAR).all()


def test_an_axis_homes_on_the_topic_of_its_switch(lab):
    segments = [{"length": 0.1, "joints": 3, "radius": 0.01}]
    hardware = {"driver": "ros2_control"}
    plant = Plant(lab, QUICK | {"segments": segments, "hardware": hardware, "stage": STAGE})
    motors, node = Motors(plant.probe, [0.006, 0, 0, 0]), plant.probe.node
    plant.start("bridge").joints()
    with pytest.raises(ClarkeError, match="no home switch of insertion"):
        plant.call("home")
    switch = plant.probe.publisher(HOME_SWITCH, "insertion")
    node.create_timer(0.01, lambda: switch.publish(Bool(data=bool(motors.positions[0] <= SWITCH))))
    plant.joints()
    plant.call("home")
    assert plant.joints()[0] == pytest.approx(motors.positions[0] - SWITCH, abs=5e-4)
    assert list(json.loads(plant.zeros.read_text())["homed"]) == ["insertion"]


def test_stop_ends_a_homing_for_every_caller_and_stores_nothing(lab):
    plant, _ = own_driver(lab, [0.015, 0, 0, 0], stage=STAGE)
    client = plant.service("home")
    answers = [client.call_async(Trigger.Request()) for _ in range(2)]
    plant.says("homing")
    plant.joints()
    plant.call("stop")
    for answer in [until(answer.result, 60) for answer in answers]:
        assert not answer.success and "the stop service was called" in answer.message
    assert not plant.zeros.exists()


def test_cells_on_a_topic_reach_the_guard_and_bad_messages_are_named(lab):
    plant = Plant(lab, ROBOT | {"hardware": {"driver": "ros2_control"}})
    Motors(plant.probe, TAUT)
    cells, sent = CELLS.publisher(plant.probe.node), JointState(effort=[2.0, 2.0, 2.0])
    plant.probe.node.create_timer(0.02, lambda: cells.publish(sent))
    plant.start("bridge").says("waiting for the controllers")
    sent = JointState(name=TENDONS[::-1], effort=[11.0, 2.0, 2.0])
    plant.says("segment_1_joint_3")
    sent = JointState(effort=[2.0, 2.0, 2.0])
    plant.joints()
    plant.call("resume")
    sent = JointState(name=TENDONS, effort=[2.0])
    plant.says("bad reading on sensors/cells: the message has 1 efforts for 3 joints")


@pytest.mark.parametrize("is_told", [True, False])
def test_a_mock_leaves_the_real_zeros_alone(lab, is_told):
    robot = {"segments": ROBOT["segments"], "stage": STAGE, "hardware": {"driver": "ros2_control"}}
    plant = Plant(lab, robot | {"safety": ROBOT["safety"]})
    HomedZeros(load_robot(plant.file), plant.zeros, ["insertion", *TENDONS]).save(np.full(4, -1e-3))
    real = plant.zeros.read_text()
    plant.start("mock_driver").start("bridge", mock=is_told)
    assert plant.joints()[0] == pytest.approx(0 if is_told else 1e-3)
    assert plant.probe.call(SetPosition, "set_position", axis="insertion", position=0.01).success
    assert plant.joints()[0] == pytest.approx(0.01)
    assert plant.zeros.read_text() == real


def test_homed_zeros_replace_those_of_the_file_for_one_driver_and_prefix(tmp_path):
    def stored(prefix="", driver="custom", zero=1.0):
        pair = {"joint": "tip_joint_1", "opposite": "tip_joint_2", "pulley_radius": 0.01}
        actuators = [pair | {"direction": -1, "zero": zero}, {"joint": "insertion", "zero": zero}]
        robot = {
            "stage": STAGE,
            "segments": [{"name": "tip", "length": 0.1, "joints": 2, "radius": 0.01}],
            "hardware": {"driver": driver, "actuators": actuators},
        }
        return HomedZeros(load_robot(robot), path, [f"{prefix}tip", f"{prefix}insertion"])

    path, zero = tmp_path / "zeros.json", np.array([0, 0.002, -0.002])
    stored().save(zero)
    assert json.loads(path.read_text())["homed"] == {"tip": pytest.approx(0.8)}
    stored("left/").save(3 * zero)
    assert_allclose(stored().load(), zero)
    assert_allclose(stored(zero=0.8).load(), 0, atol=1e-15)
    with pytest.raises(ClarkeError, match="was homed with the driver custom"):
        stored(driver="ros2_control").load()


TICKS_PER_METRE = 4096 / (2 * np.pi * 0.005) * np.array([1, 1, -1])
STARTS = np.array([-5000, 70_000, 300])
COUNTS_PER_NEWTON = np.array([50, 50, -50])


class LoadedServos(Emulator):
    """Servos 1 to 3 wind the springs, and servo 4 holds a stage."""

    def __init__(self, port, servos):
        self._winders = [servos[i] for i in (1, 2, 3)]
        super().__init__(port, servos)

    def displacements(self):
        return ([servo[POSITION] for servo in self._winders] - STARTS) / TICKS_PER_METRE

    def answer(self, packet):
        currents = tensions(self.displacements()) * COUNTS_PER_NEWTON
        for servo, current in zip(self._winders, currents, strict=True):
            servo[CURRENT] = round(current)
        return super().answer(packet)


def test_servos_home_on_their_currents_and_release_whatever_their_state(lab):
    pytest.importorskip("dynamixel_sdk")
    servos = {i: Servo(int(start)) for i, start in enumerate([*STARTS, 0], start=1)}
    bus = lab.enter_context(contextlib.closing(LoadedServos(lab.folder / "port", servos)))
    actuators = [
        {"joint": name, "direction": int(np.sign(counts)), "tension_scale": 1 / counts}
        for name, counts in zip(TENDONS, COUNTS_PER_NEWTON.tolist(), strict=True)
    ]
    hardware = {
        "driver": "dynamixel",
        "dynamixel": {"port": str(bus.port)},
        "defaults": {"pulley_radius": 0.005},
        "actuators": [*actuators, {"joint": "roll"}],
    }
    stage = [{"name": "roll", "turn": "z", "range": [-1, 1]}]
    plant = Plant(lab, ROBOT | {"hardware": hardware, "stage": stage}).start("dynamixel")
    plant.says("has no zero")
    with pytest.raises(ClarkeError, match="call the zero service"):
        plant.call("home")
    until(lambda: plant.probe.call(Trigger, "zero").success)  # The emulator may answer too late.
    plant.joints()
    plant.call("home")
    assert_allclose(bus.displacements(), TAUT, atol=NEAR)
    assert_allclose(plant.cells[-1].effort, 2, atol=0.25)
    plant.end()
    assert_allclose(plant.start("dynamixel").joints(), 0, atol=1e-5)

    until(lambda: all(servo[WATCHDOG] > 0 for servo in servos.values()))
    with bus.lock:
        bus.wait(10)
    plant.says("the bus watchdog has stopped servo")
    plant.joints()
    plant.call("release")
    assert (bus.displacements() <= SLACK + NEAR).all()
    assert not any(servo.torque_was_cut for servo in servos.values())

    with bus.lock:
        servos[2][ERROR], servos[2][TORQUE] = 32, 0
    until(lambda: not plant.ticks[-1].measured)
    assert "their torque is off" in plant.call("release")
    assert [servo[TORQUE] for servo in servos.values()] == [0, 0, 0, 1]
    with bus.lock:
        servos[2][ERROR] = 0
    plant.joints()
    until(lambda: plant.probe.call(Trigger, "zero").success)
    assert_allclose(plant.joints(), 0, atol=1e-5)  # So the homed zeros are gone.
    plant.call("resume")
    until(lambda: all(servo[TORQUE] for servo in servos.values()))
    with bus.lock:
        del servos[1]
    until(lambda: not plant.ticks[-1].measured)
    with pytest.raises(ClarkeError, match="servo 1 may still pull"):
        plant.call("release")
    assert not servos[3][TORQUE]
