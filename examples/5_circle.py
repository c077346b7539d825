"""Draw a circle with the tip.

clarke up --view
python examples/5_circle.py
"""

import numpy as np

from clarke_core import load_robot, solve_ik
from clarke_nodes import Client

robot = load_robot({"segments": [{"length": "70 mm", "joints": 5, "radius": "10 mm"}] * 4})

# Each solution is the nearest to the one before, so that the shape changes smoothly.
path = [np.zeros(robot.dof)]
for angle in np.linspace(0, 2 * np.pi, 25):
    result = solve_ik(robot, [0.08 * np.cos(angle), 0.08 * np.sin(angle), 0.26], prefer=path[-1])
    if not result.success:
        raise SystemExit(f"the circle is out of reach at {angle:.2f} rad")
    path.append(result.q)

with Client() as client:
    client.move_to(path[1])
    client.move_to(path[-1], via=path[2:-1])
    print("the tip is at", client.state().tip[:3, 3].round(2))
