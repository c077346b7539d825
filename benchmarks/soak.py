"""Memory and holds of the hardware path on the mock driver, at the default thresholds.

Goals and cancels stream in, while listeners start, freeze and are killed.
"""

import argparse
import itertools
import signal
import subprocess
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
from measure import CONFIG, table

from clarke_core import ClarkeError, forward_kinematics, load_robot, sample
from clarke_nodes import Client

ROBOT = CONFIG / "ros2_control_robot.yaml"
RELIABILITIES = ("reliable", "best_effort")
EVENTS = ("Started", "Heard the robot", "Frozen", "Woken", "Killed")


def megabytes(pid: int) -> float:
    """Return the resident memory of a process and its children."""
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    own = int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * 4096 / 1e6
    return own + sum(megabytes(int(child)) for child in children)


def disturb(reliability: str, seed: int, over: threading.Event) -> Counter[str]:
    """Run one listener after another, and return how often each of EVENTS happened."""
    segments = [segment.name for segment in load_robot(ROBOT).segments]
    command = [sys.executable, str(Path(__file__).with_name("listener.py")), "/soak", reliability]
    rng, counts = np.random.default_rng(seed), Counter[str]()
    for number in itertools.count():
        if over.is_set():
            break
        arguments = [*command, *segments, "--idle", str(rng.uniform(0, 3))]
        with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as listener:
            assert listener.stdout is not None
            try:
                if "subscribed\n" not in listener.stdout:  # Fast DDS logs here too.
                    raise RuntimeError("a listener has failed")
                counts["Started"] += 1
                over.wait(rng.choice([0, 0.05, 0.2, 1, 3]))  # Some do not outlast their discovery.
                if number % 3:
                    listener.send_signal(signal.SIGSTOP)
                    counts["Frozen"] += 1
                    # DDS gives a silent process up after 20 s.
                    over.wait(25 if number % 10 == 8 else rng.uniform(0.5, 4))
                if number % 3 == 2:
                    listener.send_signal(signal.SIGCONT)
                    counts["Woken"] += 1
                    over.wait(1)
            finally:
                listener.kill()
            counts["Killed"] += 1
            counts["Heard the robot"] += "hearing" in listener.stdout.read()
    return counts


def soak_with_listeners(client: Client, pid: int, minutes: float) -> None:
    over = threading.Event()
    with ThreadPoolExecutor() as pool:
        jobs = {
            name: pool.submit(disturb, name, seed, over) for seed, name in enumerate(RELIABILITIES)
        }
        try:
            soak(client, pid, minutes)
        finally:
            over.set()
    print()
    table(
        ["Listeners", *EVENTS],
        [[name, *(str(job.result()[event]) for event in EVENTS)] for name, job in jobs.items()],
    )


def soak(client: Client, pid: int, minutes: float) -> None:
    robot, rng = load_robot(ROBOT), np.random.default_rng(0)
    begun, goals, holds, samples = time.monotonic(), 0, 0, []
    while (minute := (time.monotonic() - begun) / 60) < minutes:
        q = sample(robot, 2, rng)
        try:
            if goals % 3:
                client.move_to(q[0], via=q[1:] if goals % 3 == 2 else None, wait=False)
            else:
                client.move_tip(forward_kinematics(robot, q[0])[:3, 3], wait=False)
            time.sleep(rng.uniform(0, 1))
            if goals % 10 == 0:
                client.cancel()
        except ClarkeError as error:
            print(f"minute {minute:.1f}: {error}", file=sys.stderr)
        while hold := client.state().hold:
            print(f"minute {minute:.1f}: hold: {hold}", file=sys.stderr)
            holds += 1
            with suppress(ClarkeError):  # The next hold may come first.
                client.resume()
        goals += 1
        samples.append((minute, megabytes(pid)))
    times, memory = np.array(samples).T
    marks = np.linspace(0, minutes, 7)[1:]
    table(
        ["Minute", *(f"{mark:g}" for mark in marks)],
        [["Memory [MB]", *(f"{value:.1f}" for value in np.interp(marks, times, memory))]],
    )
    slope = np.polyfit(times[times > marks[0]], memory[times > marks[0]], 1)[0]
    print(f"\n{goals} goals, {holds} holds, {slope:+.3f} MB a minute after minute {marks[0]:g}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=30, help="default: 30")
    minutes = parser.parse_args().minutes
    command = ["-m", "clarke_bringup", "up", "--robot", str(ROBOT), "--mock"]
    with subprocess.Popen([sys.executable, *command, "--ros-args", "-r", "__ns:=/soak"]) as up:
        try:
            with Client("/soak") as client:
                soak_with_listeners(client, up.pid, minutes)
        finally:
            up.send_signal(signal.SIGINT)
