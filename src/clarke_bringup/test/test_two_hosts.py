"""The driver on one host and the graph on another, as network namespaces joined by a veth pair."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from driver import FOUND, HARDWARE, Driver, assert_no_step, listen
from harness import RATE, TIMEOUT, Lab, until, until_at, until_up

from clarke_core import ClarkeError

ADDRESSES = ("10.213.0.1", "10.213.0.2")


def run(command):
    return subprocess.run(command.split(), check=True, capture_output=True, text=True).stdout


@pytest.fixture
def hosts(lab):
    if not (shutil.which("ip") and shutil.which("nft") and os.geteuid() == 0):
        pytest.skip("needs root, iproute2 and nftables")
    names = [f"clarke{os.getpid()}{side}" for side in "ab"]
    for name in names:
        if subprocess.run(["ip", "netns", "add", name], capture_output=True).returncode:
            pytest.skip("cannot make a network namespace")
        lab.callback(run, f"ip netns delete {name}")
    run(f"ip -n {names[0]} link add wire type veth peer name wire netns {names[1]}")
    for name, address in zip(names, ADDRESSES, strict=True):
        run(f"ip -n {name} address add {address}/30 dev wire")
        run(f"ip -n {name} link set wire up")
        run(f"ip -n {name} link set lo up")
        run(f"ip netns exec {name} nft add table ip wire")
        hook = "{ type filter hook input priority 0 ; }"
        run(f"ip netns exec {name} nft add chain ip wire in {hook}")
    # A new link takes up to a second to count as running, and until then Fast DDS overlooks it.
    until(lambda: all("state UP" in run(f"ip -n {name} link show wire") for name in names))
    return names


def on_host(hosts, side):
    return ["ip", "netns", "exec", hosts[side], "env", f"ROS_STATIC_PEERS={ADDRESSES[1 - side]}"]


def lose(hosts, percent):
    """Drop this share of packets both ways, and return how many the last rule dropped.

    The two ways cannot change at once. The states fail first and return last, since commands that
    are lost while states arrive are beyond what the guard can know.
    """
    dropped = 0
    for host in hosts if percent else hosts[::-1]:
        nft = f"ip netns exec {host} nft"
        words = run(f"{nft} list chain ip wire in").split()
        dropped += int(words[words.index("packets") + 1]) if "packets" in words else 0
        run(f"{nft} flush chain ip wire in")
        share = f"numgen random mod 100 lt {percent}" if percent < 100 else ""
        run(f"{nft} add rule ip wire in iifname wire {share} counter drop")
    return dropped


@pytest.mark.parametrize("reliability", ["reliable", "best_effort"])
def test_packet_loss_and_then_partitions(lab, hosts, reliability):
    robot = lab.write_robot(HARDWARE)
    up = [sys.executable, "-m", "clarke_bringup", "up", "--robot", robot]
    until_up(lab.spawn(*on_host(hosts, 0), *up))
    script = [sys.executable, __file__, str(lab.folder), lab.namespace, reliability, *hosts]
    assert lab.spawn(*on_host(hosts, 1), *script, ros=False).wait(300) == 0


def partition(hosts, driver, seconds):
    """Cut the link, for as many of the driver's states as that time has."""
    lose(hosts, 100)
    states = []
    driver.distort = lambda state: states.append(state) or state
    until(lambda: len(states) > RATE * seconds)


def drivers_side(folder, namespace, reliability, *hosts):
    with Lab(Path(folder)) as lab:
        lab.namespace = namespace
        probe = lab.probe()
        driver, client = Driver(probe, lossless=reliability == "reliable"), lab.client()
        lose(hosts, 10)
        client.move_to(-FOUND)
        assert lose(hosts, 0) > 0.2 * RATE
        until_at(client, -FOUND, atol=1e-9)
        driver.assert_safe(lost=10)
        driver.found, driver.commands, seen = driver.position, [], listen(probe)
        until(lambda: all(seen.values()))

        driver.begin_move(client, duration=20)
        partition(hosts, driver, 0.5)
        cut = driver.position
        assert lose(hosts, 0) > 0.1 * RATE
        until(lambda: np.abs(driver.position - cut).max() > 5e-4)
        assert_no_step(seen)

        partition(hosts, driver, TIMEOUT + 3)  # The graph must outlast its timeout alone.
        # DDS may resend the last lost command at any time. Here it comes too late to be measured.
        held = driver.freeze()
        assert lose(hosts, 0) > RATE
        with pytest.raises(ClarkeError, match="stale measurements"):
            client.wait()
        assert client.state().hold
        until(lambda: np.array_equal(client.state().joints, held))
        driver.assert_resumes_in_place(client, held)
        assert_no_step(seen)


if __name__ == "__main__":
    drivers_side(*sys.argv[1:])
