"""docs/tutorial.md, from its first command to its last."""

import re
import shlex
import signal

import numpy as np
from harness import free_port, until
from test_docs import ROOT, blocks

from clarke_nodes._ros import topics


def commands():
    for language, text in blocks(ROOT / "docs/tutorial.md"):
        if language == "python":
            yield ["./run", "python", "-c", text]
        else:
            yield from map(shlex.split, text.splitlines())


def test_the_tutorial_ends_with_the_marker_on_its_goals(lab):
    """The robot runs in lockstep, so that a busy machine cannot pass for a silent tracker."""
    for name in ("run", "src"):
        (lab.folder / name).symlink_to(ROOT / name)
    lab.namespace, up, checked = "/", None, []
    points = lab.probe().record(topics.TRACKER_POINT)

    def seen(first):
        return np.array([[m.point.x, m.point.y, m.point.z] for m in points[first:]])

    for command in commands():
        if command[1] == "up":
            command += ["--port", str(free_port())]
            up = lab.spawn(*command, "--ros-args", "-p", "lockstep:=true", ros=False)
            until(lambda up=up: "live view: http://127.0.0.1" in up.output(), 300)
            continue
        if "calibrate" in command:  # Lockstep takes all the time that it gets.
            up.send_signal(signal.SIGINT)
            assert up.wait(60) == 0
        begun, process = len(points), lab.spawn(*command, ros=False)
        assert process.wait(900) == 0, command
        if "calibrate" in command:
            before, held_out = map(float, re.findall(r"error: ([\d.]+) mm", process.output()))
            checked.append(held_out < before / 5 and (lab.folder / "fitted.png").exists())
        elif "--frame" in command:
            ended, goal = len(points), np.array(command[4].split(","), dtype=float)
            until(lambda ended=ended: len(points) > ended + 25)
            checked.append(np.linalg.norm(seen(ended).mean(axis=0) - goal) < 5e-4)
        elif command[1] == "python":
            x, y, z = seen(begun).T
            errors = np.hypot(np.hypot(x, y) - 0.04, z - 0.225)[y < 0]
            checked.append(len(errors) > 500 and np.sqrt(np.mean(errors**2)) < 1e-3)
    assert checked == [True] * 4
