"""What a robot file and a log say of forces, and so how an elastic fit treats the weight."""

import math

import numpy as np

from clarke_core._estimation.calibration.log import Log
from clarke_core._models.arcs import base_pose
from clarke_core._robot import EARTH, Array, Robot, weighing_mass

_LIGHT = 0.3  # Of the largest payload: the first guess of a mass that the file does not give.


class Forces:
    """Mostly a fit tries the robot's weight last, and finds only its ratio to the stiffness.

    A robot that `is_weighed` bears a `mass` of about known size from the start, as a load.
    """

    def __init__(self, nominal: Robot, log: Log, base: Array) -> None:
        self.file_mass, payload = weighing_mass(nominal), float(log.loading.payloads.max())
        self.is_pulled = log.forces is not None
        is_measured = log.has("tension") or log.loading.heaviest > 0
        is_needed = is_measured or not nominal.is_elastic
        self.is_weighed = bool(payload or (self.file_mass and is_needed))
        self.are_known = self.is_pulled or is_measured  # Whether the log has any in newtons.
        self.fits_scale = self.are_known or self.is_weighed
        self.mass = (self.file_mass or _LIGHT * payload) * self.is_weighed
        self.pull = math.hypot(*nominal.gravity or ()) or -EARTH[2]
        self.load = max(log.loading.heaviest, self.mass * self.pull / 3)  # N, as at the tip.

        shares = [*(s.mass or 0.0 for s in nominal.segments), nominal.payload]
        if not self.file_mass:
            shares = [*(s.length for s in nominal.segments), 0.0]
        self.shares = np.divide(shares, np.sum(shares))  # Of the segments, and of the payload.

        # A tracker's frame may lie anywhere, so there the file's keeps its direction to the base.
        self.gravity = np.array(nominal.gravity or EARTH)
        if nominal.gravity and (log.has("tip", "position") or not self.is_weighed):
            self.gravity = base[:3, :3] @ base_pose(nominal.base)[:3, :3].T @ self.gravity
