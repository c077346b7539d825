"""Thread a robot along a spiral, and compare that with an ordinary move to the same end.

python examples/10_follow.py
"""

import numpy as np

from clarke_core import follow_the_leader, load_robot, path_deviation, plan_move

slide = {
    "name": "insertion",
    "slide": "z",
    "range": [0, 0.2],
    "velocity": 0.03,
    "acceleration": 0.06,
}
segment = {"length": "60 mm", "joints": 3, "radius": "4 mm"}
robot = load_robot({"stage": [slide], "segments": [segment] * 3})

# The path begins at the tip, 180 mm above the base, and widens as it rises.
share = np.linspace(0, 1, 100)
radius, angle = 0.06 * share**2, 2 * share
path = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), 0.18 + 0.12 * share])

start = np.zeros(robot.dof)
threaded = follow_the_leader(robot, start, path, speed=0.02)
for name, move in (("threaded", threaded), ("ordinary", plan_move(robot, start, threaded.goal))):
    way = move.position(np.linspace(0, move.duration, 300))
    print(f"{name}: the body strays by {1000 * path_deviation(robot, way, path).max():.1f} mm")
