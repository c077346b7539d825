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


def frame_names(robot: Robot) -> list[str]:
    """Return the chain that `fk_publisher` sends, from base_link to the tip."""
    axes = [f"{axis.name}_link" for axis in robot.stage]
    return ["base_link", *axes, *(f"{segment.name}_tip" for segment in robot.segments)]


def begins_the_model(robot: Robot, parent: str, child: str) -> bool:
    """Tell whether a link is the first of `fk_publisher`'s chain or the URDF's, by any prefix."""
    prefix = parent.removesuffix("base_link")
    return parent.endswith("base_link") and (
        child == prefix + frame_names(robot)[1]
        or child.startswith(f"{prefix}{robot.segments[0].name}_link_1")
    )


def turned(poses: Array, quaternions: Array) -> Array:
    """Return measured quaternions (..., 4), which are x, y, z, w, after poses (..., 4, 4)."""
    w, x, y, z = multiply(tuple(to_quaternions(poses).T), tuple(quaternions.T[[3, 0, 1, 2]]))
    return np.stack([x, y, z, w], axis=-1)
