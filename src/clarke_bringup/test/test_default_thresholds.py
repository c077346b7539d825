"""The guard's default thresholds on running nodes. The load of the machine decides nothing here."""

import signal
import time
from pathlib import Path

import pytest
from harness import QUICK, until, until_at, until_up

from clarke_interfaces.msg import PlantStatus
from clarke_nodes._ros import topics

LISTENER = Path(__file__).parents[3] / "benchmarks/listener.py"
DEFAULT = {key: value for key, value in QUICK.items() if key != "safety"}
DEFAULT["control"] = QUICK["control"] | {"rate": 100}

# Within one process the guard counts ticks, and only a stalled plant is judged by a clock. This one
# stands still while a thread waits for a core. It runs on while the process is blocked in DDS.
UP_ON_A_FAIR_CLOCK = """
import contextlib, os, runpy, threading, time

def fair_clock(monotonic=time.monotonic, lock=threading.Lock(), waits={}):
    global last, now
    with lock:
        passed, last = monotonic() - last, monotonic()
        for thread in os.listdir("/proc/self/task"):
            with contextlib.suppress(OSError), open(f"/proc/self/task/{thread}/schedstat") as file:
                waited = int(file.read().split()[1]) / 1e9
                passed -= waited - waits.get(thread, 0)
                waits[thread] = waited
        now += max(passed, 0)
        return now

last = now = time.monotonic()
time.monotonic = fair_clock
runpy.run_module("clarke_bringup", run_name="__main__")
"""

BLACKOUTS = """
import sys
from clarke_nodes import Driver

class Blinking(Driver):
    def open(self):
        self.answers = (answer for blackout in range(13, 99) for answer in [
            [0] * len(self.names),
            *(OSError(f"tick {tick + 1} of {blackout}") for tick in range(blackout)),
        ])

    def read(self):
        if isinstance(answer := next(self.answers, None), OSError):
            raise answer
        return answer

    def write(self, positions):
        pass

sys.exit(Blinking().run())
"""


def hold(statuses):
    return next((s.reason for s in list(statuses) if s.state == PlantStatus.HOLD), "")


def listen(lab, reliability):
    listener = lab.python(
        str(LISTENER), lab.namespace, reliability, "segment_1", "segment_2", ros=False
    )
    lab.callback(listener.kill)
    return listener


@pytest.mark.skipif(not Path("/proc/self/schedstat").exists(), reason="needs scheduler statistics")
def test_listeners_that_start_freeze_and_die_cause_no_hold_but_a_stall_does(lab):
    robot = lab.write_robot(DEFAULT | {"hardware": {"driver": "ros2_control"}})
    up = lab.python("-c", UP_ON_A_FAIR_CLOCK, "up", "--robot", robot, "--mock")
    until_up(up)
    statuses, client = lab.probe().record(topics.STATUS), lab.client()

    def move(rho):
        client.move_to([rho, 0, 0, rho], duration=1)
        until_at(client, [rho, 0, 0, rho], atol=1e-4)

    listeners = [listen(lab, "reliable"), listen(lab, "best_effort")]
    until(lambda: all("hearing" in listener.output() for listener in listeners))
    for listener in listeners:
        listener.send_signal(signal.SIGSTOP)
    newcomer = listen(lab, "reliable")
    move(0.004)  # Longer than any history of ours, with nothing acknowledged.
    until(lambda: "subscribed" in newcomer.output())
    for listener in (newcomer, *listeners):
        listener.kill()
    move(-0.004)
    assert not hold(statuses)
    assert not client.state().hold

    # Shared memory stalls only now and then, so look for it too.
    children = Path(f"/proc/{up.pid}/task/{up.pid}/children").read_text().split()
    for pid in (up.pid, *children):
        assert "/dev/shm/fast" not in Path(f"/proc/{pid}/maps").read_text()

    def stall():
        up.send_signal(signal.SIGSTOP)
        time.sleep(0.7)
        up.send_signal(signal.SIGCONT)
        return client.state().hold

    assert "the plant stalled" in until(stall)


def test_hardware_may_miss_15_measurements_but_not_16(lab):
    robot = lab.write_robot(DEFAULT | {"hardware": {"driver": "custom"}})
    statuses = lab.probe().record(topics.STATUS)
    lab.python("-c", BLACKOUTS, "--ros-args", "-p", f"robot:={robot}", "--")
    assert until(lambda: hold(statuses)).endswith("the driver cannot read: tick 16 of 16")


def test_a_dead_node_is_given_half_a_second_of_ticks(lab):
    statuses = lab.probe().record(topics.STATUS)
    lab.graph(DEFAULT, apart=["segment_2_controller"])
    until(lambda: statuses and statuses[-1].state >= PlantStatus.RUNNING)
    lab.processes["segment_2_controller"].kill()
    assert until(lambda: hold(statuses)).endswith("decoder of segment_2 for 0.5 s")
