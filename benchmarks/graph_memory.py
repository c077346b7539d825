"""The memory of every process of `clarke up`, after a few moves. Other arguments go to `up`."""

import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from measure import table

from clarke_nodes import Client

NAMESPACE = "/benchmark"


def family(pid: int) -> Iterator[int]:
    yield pid
    for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
        yield from family(int(child))


def role(pid: int) -> str:
    command = Path(f"/proc/{pid}/cmdline").read_text()
    found = re.search(r'"name": "(\w+)"|(planning_process)', command)
    return found[1] or found[2] if found else "the control loop"


def pages(pid: int) -> dict[str, float]:
    """Return the MB that each mapped file has in memory. Those without a name belong to `pid`."""
    sizes: dict[str, float] = {}
    for mapping in re.split(r"\n(?=[0-9a-f]+-)", Path(f"/proc/{pid}/smaps").read_text()):
        kilobytes = dict(re.findall(r"(\w+): +(\d+) kB", mapping))
        resident, own = (int(kilobytes[key]) * 1024 / 1e6 for key in ("Rss", "Anonymous"))
        _, _, offset, _, inode = mapping.split()[:5]
        for key, size in ((f"{inode} at {offset}", resident - own), (f"own {pid}", own)):
            sizes[key] = sizes.get(key, 0) + size
    return sizes


def rows(pid: int) -> Iterator[list[str]]:
    """Unlike the kernel's PSS, the total does not fall while other programs use our libraries."""
    processes = {member: pages(member) for member in family(pid)}
    for member, sizes in processes.items():
        yield [role(member), f"{sum(sizes.values()):.0f}", f"{sizes[f'own {member}']:.0f}"]
    everything = list(processes.values())
    once = {key: max(each.get(key, 0) for each in everything) for key in set().union(*everything)}
    own = sum(size for key, size in once.items() if key.startswith("own"))
    yield ["Sum", f"{sum(sum(each.values()) for each in everything):.0f}", f"{own:.0f}"]
    yield ["All, with each library once", f"{sum(once.values()):.0f}", f"{own:.0f}"]


if __name__ == "__main__":
    command = [sys.executable, "-m", "clarke_bringup", "up", *sys.argv[1:]]
    command += ["--ros-args", "-r", f"__ns:={NAMESPACE}"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as up:
        try:
            with Client(NAMESPACE, timeout=600) as client:
                start = client.state()
                client.move_to(start.q + 0.001)
                client.move_tip(start.tip[:3, 3], position_tolerance=0.01)
            table(["Process", "Resident [MB]", "Its own [MB]"], rows(up.pid))
        finally:
            up.terminate()
