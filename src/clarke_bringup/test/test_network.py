"""What the graph says of who can reach it. No node runs here with an open range."""

import shutil
import subprocess
import sys

import pytest
from harness import QUICK, until

from clarke_bringup._graph import Options, build_graph, find_robot
from clarke_bringup._network import describe_network, network_warnings

RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
LOCAL = {RANGE: "LOCALHOST"}
ZENOH = {"RMW_IMPLEMENTATION": "rmw_zenoh_cpp"}


def graph(**options):
    return build_graph(Options(find_robot("ros2_control_robot"), **options))


@pytest.mark.parametrize(
    ("environment", "words"),
    [
        (LOCAL, f"this machine only ({RANGE}=LOCALHOST)"),
        ({RANGE: "OFF", "ROS_STATIC_PEERS": "driver"}, "this machine only"),
        (LOCAL | {"ROS_STATIC_PEERS": "127.0.0.1:7400;localhost;::1"}, "this machine only"),
        ({RANGE: "SUBNET", "ROS_LOCALHOST_ONLY": "1"}, "this machine only (ROS_LOCALHOST_ONLY=1)"),
        ({"ROS_DISTRO": "humble", "ROS_LOCALHOST_ONLY": "1"}, "this machine only"),
        ({}, f"open to the subnet ({RANGE} is not set)"),
        ({RANGE: "SUBNET"}, "open to the subnet"),
        ({RANGE: "SYSTEM_DEFAULT"}, "open to the middleware's own range"),
        (LOCAL | {"ROS_STATIC_PEERS": "localhost;driver"}, "open to the hosts that you named"),
        (LOCAL | {"ROS_DISCOVERY_SERVER": "server:11811"}, "open to the hosts that you named"),
        (LOCAL | {"ROS_DISTRO": "humble", "ROS_LOCALHOST_ONLY": "0"}, "open to the subnet"),
        (LOCAL | ZENOH, "open to every network that the Zenoh router listens on (RMW_IMPL"),
        (ZENOH | {"ROS_DISTRO": "humble", "ROS_LOCALHOST_ONLY": "1"}, "open to every network"),
    ],
)
def test_the_setting_in_force_is_named_and_only_open_hardware_is_warned_of(environment, words):
    assert words in describe_network(environment)
    assert len(network_warnings(environment, graph(hardware=True))) == words.startswith("open")
    assert network_warnings(environment, graph()) == []


def test_a_live_view_on_the_network_opens_the_hardware_too():
    assert network_warnings(LOCAL, graph(hardware=True, view=True)) == []
    (warning,) = network_warnings(LOCAL, graph(hardware=True, view=True, view_host="0.0.0.0"))
    assert "live view on 0.0.0.0" in warning


def test_up_warns_of_open_hardware(lab):
    """It runs in a network namespace that has nothing but its own loopback."""
    alone = ["unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    if not shutil.which("unshare") or subprocess.run([*alone, "true"]).returncode:
        pytest.skip("cannot make a network namespace")
    robot = lab.write_robot(QUICK | {"hardware": {"driver": "ros2_control"}})
    settings = [f"{RANGE}=SUBNET", "ROS_LOCALHOST_ONLY="]
    command = [sys.executable, "-m", "clarke_bringup", "up", "--robot", robot]
    up = lab.spawn(*alone, "env", *settings, *command)
    until(lambda: "up: warning: the hardware is open to the network" in up.output())
    assert "up: network: open to the subnet" in up.output()
