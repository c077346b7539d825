"""A small robot with a smooth motion, and ways to write and read its log."""

import numpy as np

from clarke_core import decode, load_robot, save_robot
from clarke_core._calibration import predict_tips
from clarke_core._cli.main import main
from clarke_core._logs import Request, read_tracked

SEGMENT = {"length": 0.1, "joints": 3, "radius": 0.005}
ROBOT = load_robot({"segments": [SEGMENT]})
ABC = ("a", "b", "c")


def motion(times, robot=ROBOT):
    """Return readings and tips [m] at `times` [s]."""
    q = 0.005 * np.column_stack([np.sin(0.9 * times + 0.2), np.cos(0.4 * times + 0.3)])
    readings = decode(robot, q)
    return readings, predict_tips(robot, readings) + np.array([0.3, -0.2, 0.1])


def text(values, delimiter=","):
    rows = np.column_stack(values).tolist()
    return "".join(delimiter.join(map(repr, row)).replace("nan", "") + "\n" for row in rows)


def write(path, header, *values):
    path.write_text(f"{header}\n{text(values)}")
    return str(path)


def read(*paths, robot=ROBOT, joints=ABC, **options):
    """Return what is read, and what is printed."""
    lines = []
    log = read_tracked(robot, Request([*map(str, paths)], joints, **options), True, lines.append)
    return log, "\n".join(lines)


def command(folder, name, *arguments, robot=ROBOT):
    """Run `clarke NAME`, which writes `folder / "out"`."""
    save_robot(robot, folder / "robot.yaml")
    return main([name, str(folder / "robot.yaml"), *map(str, arguments), "--out", f"{folder}/out"])


def replayed(folder):
    return np.genfromtxt(folder / "out", delimiter=",", skip_header=1)
