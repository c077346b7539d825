"""Which transforms a tracker has measured, and which are only Clarke's own predictions."""

from collections.abc import Sequence

import numpy as np

from clarke_core._formats.transforms.link import Link
from clarke_core._models.arcs import multiply, to_quaternions
from clarke_core._robot import Array, Robot


def measured_link(links: Sequence[Link]) -> Link:
    """Return the tracker's own among the links that are not static, from the marker on.

    It is the first that has shifted, since a fixed offset may be sent on /tf too.
    """
    return next((link for link in links if link.has_shifted), links[0])


def begins_the_model(robot: Robot, parent: str, child: str) -> bool:
    """Tell whether a link is the first of `fk_publisher`'s chain or the URDF's, by any prefix."""
    own = parent.removesuffix("base_link") + robot.segments[0].name
    return parent.endswith("base_link") and (
        child == f"{own}_tip" or child.startswith(f"{own}_link_1")
    )


def turned(poses: Array, quaternions: Array) -> Array:
    """Return measured quaternions (..., 4), which are x, y, z, w, after poses (..., 4, 4)."""
    w, x, y, z = multiply(tuple(to_quaternions(poses).T), tuple(quaternions.T[[3, 0, 1, 2]]))
    return np.stack([x, y, z, w], axis=-1)
