"""Which transport a node's process gets, and whom it reaches, in a network namespace of its own."""

import json
import multiprocessing
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import rclpy
from harness import Lab, until
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String

from clarke_core import ClarkeError
from clarke_nodes._ros.errors import init_ros
from clarke_nodes._ros.transport import LOOPBACK_PROFILE

pytestmark = pytest.mark.skipif(
    os.environ.get("ROS_DISTRO") == "humble"
    or "fastrtps" not in rclpy.get_rmw_implementation_identifier(),
    reason="needs Fast DDS, and discovery ranges",
)

RANGE, PEERS = "ROS_AUTOMATIC_DISCOVERY_RANGE", "ROS_STATIC_PEERS"
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# A wire to nowhere, with the default route. Nothing but the test sends on it.
NETWORK = """
echo 1 > /proc/sys/net/ipv6/conf/default/disable_ipv6 || true
ip link set lo up
ip link add wire type veth peer name nowhere
ip address add 10.213.1.1/24 dev wire
ip link set wire up
ip link set nowhere up
ip neighbour add 10.213.1.2 lladdr 02:00:00:00:00:02 dev wire
ip route add default via 10.213.1.2
exec "$@"
"""
OWN_PROFILE = {
    "FASTRTPS_DEFAULT_PROFILES_FILE": "own.xml",
    "FASTDDS_DEFAULT_PROFILES_FILE": "own.xml",
}
SHIPPED = dict.fromkeys(OWN_PROFILE, str(LOOPBACK_PROFILE))
# The settings, and what follows: packets on the wire, and shared memory.
CASES = {
    "localhost": ({}, False, False),
    "a word that is no range": ({RANGE: "localhost"}, False, False),
    "localhost only": (
        {RANGE: "SUBNET", "ROS_LOCALHOST_ONLY": "1", PEERS: "10.213.1.2"},
        False,
        False,
    ),
    "a local peer": ({PEERS: "localhost"}, False, False),
    "off": ({RANGE: "OFF", PEERS: "10.213.1.2"}, False, True),
    "the user's transports": ({"FASTDDS_BUILTIN_TRANSPORTS": "DEFAULT"}, False, True),
    "the user's profile": (OWN_PROFILE, False, True),
    "the shipped profile, by hand": (SHIPPED | {RANGE: "SYSTEM_DEFAULT"}, False, False),
    "after another node": ({}, False, True),
    # Last, since the kernel reports on multicast groups long after a process has left them.
    "a peer": ({PEERS: "localhost;10.213.1.2"}, True, False),
    "subnet": ({RANGE: "SUBNET"}, True, False),
    "no range": ({RANGE: ""}, True, False),
}
# Our range, and that of an ordinary node beside us.
PAIRS = [
    ("LOCALHOST", "LOCALHOST"),
    ("LOCALHOST", "SUBNET"),
    ("SUBNET", "LOCALHOST"),
    ("SUBNET", "SUBNET"),
]


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    alone = ["unshare", "--net", "sh", "-ec", NETWORK, "sh"]
    if not shutil.which("unshare") or subprocess.run([*alone, "true"]).returncode:
        pytest.skip("cannot make a network namespace")
    with Lab(tmp_path_factory.mktemp("transport")) as lab:
        (lab.folder / "own.xml").write_text('<profiles xmlns="http://www.eprosima.com"/>')
        assert lab.spawn(*alone, sys.executable, __file__, ros=False).wait(300) == 0
        return json.loads((lab.folder / "seen.json").read_text())


@pytest.mark.parametrize("case", CASES)
def test_what_leaves_the_machine_and_who_gets_shared_memory(seen, case):
    _, leaves, shares = CASES[case]
    assert seen[case] == {"leaves": leaves, "shares": shares, "environment is kept": True}


@pytest.mark.parametrize(("ours", "theirs"), PAIRS)
def test_an_ordinary_node_sees_ours_and_hears_it(seen, ours, theirs):
    assert seen[f"{ours} {theirs}"] == "hello"


def test_a_second_context_of_the_process_works_too(seen):
    assert seen["second context"] == "hello"


def test_a_peer_without_an_address_is_named(seen):
    assert "ROS_STATIC_PEERS names '10.213.1.2:7400', which has no IPv4" in seen["bad peer"]


def packets():
    (line,) = (row for row in Path("/proc/net/dev").read_text().splitlines() if "wire:" in row)
    return int(line.split(":")[1].split()[9])


def observe(case):
    os.environ.update(CASES[case][0])
    environment, before = dict(os.environ), packets()
    if case == "after another node":
        with_context(lambda _: None)
    init_ros([])
    rclpy.create_node("first").destroy_node()  # The participant is made anew for the next one.
    node = rclpy.create_node("second")
    shares = "/dev/shm/fast" in Path("/proc/self/maps").read_text()
    node.destroy_node()
    is_kept = environment == dict(os.environ)
    return {"leaves": packets() > before, "shares": shares, "environment is kept": is_kept}


def with_context(work):
    context = rclpy.Context()
    context.init([])
    node = rclpy.create_node("ordinary", context=context)
    try:
        return work(node)
    finally:
        node.destroy_node()


def speak(chosen, has_second_context, ready):
    os.environ[RANGE] = chosen
    ready.wait()
    init_ros([])

    def say(node):
        node.create_publisher(String, "word", LATCHED).publish(String(data="hello"))
        rclpy.spin(rclpy.create_node("ours"))

    with_context(say) if has_second_context else say(rclpy.create_node("speaker"))


def hear(ours, theirs, has_second_context=False):
    ready = multiprocessing.Event()
    if not (speaker := os.fork()):
        speak(ours, has_second_context, ready)
    os.environ[RANGE] = theirs
    # rclpy's handler would swallow the SIGTERM that ends a pool.
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node, words = rclpy.create_node("theirs"), []
    node.create_subscription(String, "word", words.append, LATCHED)
    ready.set()
    try:
        until(
            lambda: (
                rclpy.spin_once(node, timeout_sec=0.01)
                or (words and "ours" in node.get_node_names())
            )
        )
    finally:
        os.kill(speaker, 9)
        os.waitpid(speaker, 0)
        node.destroy_node()
    return words[0].data


def refuse():
    os.environ[PEERS] = "10.213.1.2:7400"
    with pytest.raises(ClarkeError) as caught:
        init_ros([])
    return str(caught.value)


def in_new_process(work, *arguments):
    """Fast DDS reads its profile once in a process. A fork saves the imports."""
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.apply_async(work, arguments).get(120)


if __name__ == "__main__":
    results = {case: in_new_process(observe, case) for case in CASES}
    results |= {" ".join(pair): in_new_process(hear, *pair) for pair in PAIRS}
    results["second context"] = in_new_process(hear, "LOCALHOST", "LOCALHOST", True)
    results["bad peer"] = in_new_process(refuse)
    Path("seen.json").write_text(json.dumps(results))
