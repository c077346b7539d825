"""Turns `steer` into `jog_rates`, so that the scene and the guard treat steering as any jog."""

import numpy as np
from geometry_msgs.msg import Twist

from clarke_core import ClarkeError
from clarke_core._planning.follow_the_leader import Threader
from clarke_core._robot import Array
from clarke_nodes._kinematics.path_planner import PathPlanner


def steering_rates(
    threader: Threader, planner: PathPlanner, q: Array, message: Twist
) -> tuple[Array, str]:
    """Return the rates (dof,) for a twist along the tip's own axes, and a note on them."""
    linear, angular = message.linear, message.angular
    asked = np.array([linear.z, angular.y, -angular.x])  # A turn about y leads toward x.
    if not np.isfinite(asked).all():
        raise ClarkeError("linear.z, angular.x and angular.y must be finite")
    if linear.x or linear.y or angular.z:
        raise ClarkeError(
            "linear.x, linear.y and angular.z must be 0: "
            "the tip advances along its z, and turns about its x and y"
        )
    if not asked.any():
        return np.zeros_like(q), ""
    return threader.steer(planner.place(), q, linear.z, asked[1:], planner.scene)
