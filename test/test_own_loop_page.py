"""The loop that docs/python.md shows, on an ideal servo."""

import re
from pathlib import Path

from numpy.testing import assert_allclose

import clarke_core


def test_the_loop_of_the_page_reaches_its_goal_through_lost_measurements():
    page = (Path(__file__).parents[1] / "docs/python.md").read_text()
    (code,) = re.findall(r"```python\n(guard, controller.*?)```", page, re.DOTALL)
    segment = {"length": 0.07, "joints": 3, "radius": 0.01}
    robot = clarke_core.load_robot({"segments": [segment], "hardware": {"driver": "ros2_control"}})
    sent, ticks = [[0.0] * 3], []
    names = {name: getattr(clarke_core, name) for name in clarke_core.__all__} | {
        "robot": robot,
        "goal": [0.005, 0.002],
        "read": lambda: sent[-1] if len(ticks) % 30 > 5 else None,
        "write": sent.append,
        "wait_for_next_tick": lambda: ticks.append(None),
    }
    exec(code, names)
    assert names["guard"].state == clarke_core.GuardState.RUNNING
    assert_allclose(clarke_core.encode(robot, sent[-1]), [0.005, 0.002], atol=1e-8)
