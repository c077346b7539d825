"""What a sensor without noise reads of the true robot."""

import numpy as np

from clarke_core._control.tracking import TrueRobot
from clarke_core._models.arcs import base_pose, curvature_between
from clarke_core._robot import Array, Sensor, total_length

_GAUGE = 1e-5  # Of the length: the stretch over which a curvature is taken.


def ideal_reading(body: TrueRobot, sensor: Sensor) -> Array:
    """Return the tensions, the curvature, or for any other kind the pose (4, 4) in the world."""
    truth = body.truth
    if sensor.at is None:
        return np.where(truth._is_read_by(sensor), body.tensions[truth._is_tendon], np.nan)
    mount = base_pose(sensor._mount)
    if sensor.kind != "curvature":
        return np.asarray(base_pose(truth.base) @ body.frames(sensor.at)[0] @ mount)
    gauge = _GAUGE * total_length(truth)
    return curvature_between(body.frames(max(sensor.at, gauge) - np.array([gauge, 0.0])), mount)
