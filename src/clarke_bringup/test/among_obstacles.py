"""A graph with a ball between two configurations, and a record of where its robot is sent."""

import numpy as np
from harness import QUICK, until

from clarke_core import clearance, forward_kinematics, load_robot, load_scene
from clarke_nodes._ros import topics

MARGIN = 0.002
EAST, NORTH = np.array([[0.01, 0, 0.006, 0], [0, 0.01, 0, 0.006]])
BETWEEN = (EAST + NORTH) / 2
BALL = {
    "name": "ball",
    "shape": "sphere",
    "position": forward_kinematics(load_robot(QUICK), BETWEEN)[:3, 3].tolist(),
    "radius": 0.008,
}


def scene_with(*obstacles):
    return {"margin": MARGIN, "obstacles": [{"name": "table", "shape": "plane"}, *obstacles]}


class Watch:
    """Records what the coordinator reports, from now on."""

    def __init__(self, probe, robot):
        self.motions, self._robot = probe.record(topics.MOTION), robot
        until(lambda: self.motions and self.motions[-1].desired)

    def restart(self):
        del self.motions[:-1]

    def fresh(self):
        """Return a report that was made after this call."""
        tick = self.motions[-1].tick
        return until(lambda: (last := self.motions[-1]).tick > tick + 4 and last)

    def path(self):
        self.fresh()
        return np.array([motion.desired for motion in list(self.motions) if motion.desired])

    def room(self, *obstacles):
        return clearance(self._robot, self.path(), load_scene(scene_with(*obstacles)))

    def arrives(self, goal):
        until(lambda: np.allclose(self.motions[-1].desired, goal, rtol=0, atol=1e-9))

    def rests(self):
        return np.array(until(lambda: not (last := self.fresh()).moving and last).desired)
