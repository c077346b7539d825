"""From the points that a camera has captured to those that count as an obstacle."""

import math
from dataclasses import dataclass

import numpy as np

from clarke_core._models.arcs import stage_poses, transformed
from clarke_core._planning.clouds.body import body_balls, in_balls
from clarke_core._planning.clouds.thinning import crop, occupied_voxels
from clarke_core._robot import Array, Robot, body_radius, farthest_reach, home, longest_lengths

FEW = 5000  # Points within reach, up to which a cloud is not thinned.
_SLACK = 0.1  # Lengths of the robot by which the crop exceeds its reach.
_NEIGHBOUR = 1.8  # Voxels: the distance to the farthest of the 26 around one, and a little.


@dataclass(frozen=True, eq=False)
class Capture:
    """A cloud, and how things stood when it was taken. Poses (4, 4) are in the world."""

    columns: Array  # (3, n), in the camera's frame.
    camera: Array
    base: Array
    robot: Robot
    shapes: Array  # (n, dof): the configurations around that time. None may be known.


@dataclass(frozen=True, eq=False)
class FilteredCloud:
    capture: Capture
    centre: Array  # (3,): of the crop.
    points: Array  # (n, 3), in the world.
    radius: float  # Of the ball at each.
    removed: int  # How many were taken for the robot's body.


@dataclass(frozen=True)
class CloudFilter:
    """All in m. A `voxel` of 0 thins nothing, and `margin` is the scene's."""

    voxel: float
    padding: float
    point_radius: float
    margin: float

    def apply(self, capture: Capture, centre: Array, former: FilteredCloud | None) -> FilteredCloud:
        """Return what a robot whose base is at `centre` must keep clear of."""
        robot, turn, place = capture.robot, capture.camera[:3, :3], capture.camera[:3, 3]
        thickness = max(map(body_radius, robot.segments)) + self.margin + self.point_radius
        reach = farthest_reach(robot) + _SLACK * longest_lengths(robot).sum() + thickness
        near = list(crop(capture.columns, turn.T @ (centre - place), reach))
        blocks = (turn @ block + place[:, None] for block in near)
        if self.voxel and sum(block.shape[1] for block in near) > FEW:
            points = occupied_voxels(blocks, centre, reach, self.voxel)
            spread = self.voxel * math.sqrt(3) / 2
        else:
            points, spread = np.hstack([np.zeros((3, 0)), *blocks]).T, 0.0
        is_body, kept = self._split(capture, points, spread, former)
        points = np.vstack([points.compress(~is_body, axis=0), kept])
        return FilteredCloud(
            capture, centre, points, self.point_radius + spread, int(is_body.sum())
        )

    def covers(self, cloud: FilteredCloud, centre: Array) -> bool:
        """Tell whether the crop still holds all that a base at `centre` lets the robot reach."""
        slack = _SLACK * float(longest_lengths(cloud.capture.robot).sum())
        return math.dist(centre, cloud.centre) <= slack / 2

    def _split(
        self, capture: Capture, points: Array, spread: float, former: FilteredCloud | None
    ) -> tuple[Array, Array]:
        """Return which `points` count as the body, and which of the `former` ones stay for them.

        The padding also hides an obstacle that the robot has come near, so that small moves could
        dig through it. So what was seen from afar stays for as long as something is seen there.
        """
        if not len(capture.shapes):
            return np.zeros(len(points), dtype=bool), points[:0]
        centres, radii = body_balls(capture.robot, capture.shapes, self.padding + spread)
        # What the robot stands on at home must leave it the margin, or it could never move.
        seat = stage_poses(capture.robot, home(capture.robot))[:3, 3]
        if math.dist(centres[0], seat) < radii[0]:
            radii[0] += self.margin + self.point_radius + spread
        centres = transformed(capture.base, centres)
        is_body = in_balls(points, centres, radii)
        known = former.points if former and len(former.capture.shapes) else points[:0]
        hidden = known[in_balls(known, centres, radii)]
        nearness = _NEIGHBOUR * self.voxel if spread else max(self.point_radius, 1e-6)
        return is_body, hidden[in_balls(hidden, points[is_body], nearness)]
