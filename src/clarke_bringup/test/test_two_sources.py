"""The bridge with several publishers on the driver's topic, and with prefixed actuators."""

from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from driver import FOUND, HARDWARE, Driver
from harness import until, until_at
from sensor_msgs.msg import JointState

from clarke_core import ClarkeError, load_robot
from clarke_core._tools.cli.main import main
from clarke_nodes._ros import topics

MOTOR = "segment_2_joint_1"
NAMED = f"driver/joint_states has two sources for {MOTOR}"


class Source:
    """Another publisher, which reports `positions` for as long as there are any."""

    def __init__(self, probe, rate, **positions):
        self.positions, self._publisher = positions, topics.DRIVER_STATES.publisher(probe.node)
        probe.node.create_timer(1 / rate, self._publish)

    def _publish(self):
        if positions := self.positions:
            self._publisher.publish(JointState(name=[*positions], position=[*positions.values()]))


@pytest.mark.parametrize("rate", [50, 1])
def test_with_two_sources_from_the_start_nothing_is_ever_commanded(lab, rate):
    probe = lab.probe()
    driver, errors, ticks = Driver(probe), probe.errors(), probe.record(topics.TICK)
    Source(probe, rate, **{MOTOR: driver.found[5] + 0.008})
    lab.graph(HARDWARE, hardware=True)
    assert f"{NAMED}, 8 mm apart: stop one" in until(errors)[0]
    until(lambda: ticks and ticks[-1].index > 150)
    assert not driver.commands


def test_a_second_source_in_mid_move_holds_the_robot_until_it_is_gone(lab):
    probe = lab.probe()
    driver, ticks = Driver(probe), probe.record(topics.TICK)
    second = Source(probe, 5, shoulder=1.0, **{MOTOR: np.nan})  # So far, an arm's broadcaster.
    client = lab.graph(HARDWARE, hardware=True).client()
    driver.begin_move(client)
    second.positions = {MOTOR: 0.04}
    with pytest.raises(ClarkeError, match="move aborted"):
        client.wait()
    until(lambda: NAMED in ticks[-1].status.reason)
    with pytest.raises(ClarkeError, match=f"cannot resume .*{NAMED}"):
        client.resume()
    count, index = len(driver.commands), ticks[-1].index
    until(lambda: ticks[-1].index > index + 20)
    assert len(driver.commands) == count
    second.positions = {}
    until(lambda: ticks[-1].measured)
    driver.assert_resumes_in_place(client)


def test_a_rehearsal_beside_the_real_driver_commands_nothing(lab):
    probe = lab.probe()
    driver, errors = Driver(probe), probe.errors()
    lab.graph(HARDWARE, hardware=True, mock=True)
    assert "has two sources for" in until(errors)[0]
    assert not driver.commands


def test_a_driver_for_each_motor_may_restart(lab):
    probe = lab.probe()
    driver, errors = Driver(probe), probe.errors()
    driver.distort = lambda state: JointState(name=state.name[:-1], position=state.position[:-1])
    last = {driver.robot.joint_names[-1]: driver.found[-1]}
    old, new = Source(probe, 100, **last), Source(probe, 100)
    client = lab.graph(HARDWARE, hardware=True).client()
    old.positions = {}
    client.state()
    new.positions = last
    client.move_to(FOUND * [0, 0, 1, 1])
    assert not errors()


def test_two_exports_of_one_robot_share_a_description_and_a_broadcaster(lab):
    file, names, probe = lab.write_robot(HARDWARE), {}, lab.probe()
    for side in ("left", "right"):
        urdf, controllers = (lab.folder / f"{side}.{kind}" for kind in ("xacro", "yaml"))
        options = f"--prefix {side}/ --actuator-prefix {side}/ --parent tool0 --plugin lab/Motors"
        outputs = ["--urdf", str(urdf), "--controllers", str(controllers)]
        assert main(["export", file, *outputs, *options.split()]) == 0
        settings = yaml.safe_load(controllers.read_text())[f"{side}_tendons"]
        names[side] = settings["ros__parameters"]["joints"]
        tagged = ElementTree.parse(urdf).iterfind("ros2_control/joint")
        assert [joint.get("name") for joint in tagged] == names[side]
    driver = Driver(probe)
    driver.distort = lambda state: JointState(
        name=names["left"] + names["right"], position=[0.0] * 8 + list(state.position)
    )
    client = lab.graph(HARDWARE, hardware=True, actuator_prefix="right/").client()
    until_at(client, FOUND, atol=1e-9)
    client.move_to(0.8 * FOUND)
    until_at(client, 0.8 * FOUND, atol=1e-6)


def test_commands_by_name_and_the_mock_have_the_prefix_too(lab):
    robot = HARDWARE | {"hardware": HARDWARE["hardware"] | {"command_type": "JointState"}}
    commands = lab.probe().record(topics.DRIVER_COMMANDS["JointState"])
    lab.up(lab.write_robot(robot), "--mock", "--ros-args", "-p", "actuator_prefix:=left/", "--")
    expected = [f"left/{name}" for name in load_robot(robot).joint_names]
    assert until(lambda: commands)[0].name == expected
