"""A graph whose simulated tracker sees another robot than that of its file."""

import numpy as np
from harness import QUICK, TIMEOUT, until

from clarke_core import decode, load_robot
from clarke_core._control.tracking import TrueRobot
from clarke_interfaces.srv import InjectFault, InverseKinematics
from clarke_nodes._ros import topics

PLACED = QUICK | {
    "base": {"position": [0.5, 0.2, 0.1], "rotation": [0, 0.3, 1]},
    "marker": [0.002, 0, 0.01],
    "segments": [{"length": 0.07, "joints": 3, "radius": 0.01}] * 3,
}
TRACKED = PLACED | {"tracker": {"noise": 1e-4, "timeout": TIMEOUT}}
_TURNED = {"length": 0.07, "angles": ["10 deg", "130 deg", "250 deg"]}
BUILT = PLACED | {"segments": [_TURNED | {"radius": r} for r in (0.009, 0.011, 0.012)]}
BENT = np.array([0.005, 0.002, -0.008, 0.003, 0.007, 0.001])


class Tracked:
    def __init__(self, lab, robot=TRACKED, truth=BUILT, **options):
        file = lab.write_robot(truth, "truth.yaml")
        self.lab, self.truth = (
            lab.graph(robot, truth=file, kinematics=True, **options),
            load_robot(file),
        )
        self.client, self.probe = lab.client(timeout=300), lab.probe()
        self.points = self.probe.record(topics.TRACKER_POINT)
        until(lambda: self.points)
        self.probe.call(InverseKinematics, "inverse_kinematics", timeout=300)  # It has compiled.

    def at(self, q):
        """Return the true marker's pose under a configuration."""
        robot = self.lab.robot
        return TrueRobot(robot, self.truth, "model", decode(robot, q)).marker

    def miss(self, target):
        """Return the distance of the mean of the next measurements."""
        first = len(self.points) + 3
        until(lambda: len(self.points) >= first + 10)
        return np.linalg.norm(self.since(first)[:10].mean(axis=0) - target)

    def since(self, index):
        return np.array([[m.point.x, m.point.y, m.point.z] for m in self.points[index:]])

    def inject(self, kind):
        assert self.probe.call(InjectFault, "tracker/inject_fault", kind=kind).success
