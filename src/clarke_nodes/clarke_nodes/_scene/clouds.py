"""What a PointCloud2 does to the scene."""

from dataclasses import replace

import numpy as np

from clarke_core._planning.clouds import Capture, CloudFilter
from clarke_core._planning.scene import Geometry, Obstacle
from clarke_core._robot import Array, total_length
from clarke_nodes._ros.messages import nanoseconds
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.tf.frames import Frames
from clarke_nodes._ros.tf.waiting import patiently
from clarke_nodes._scene.contents import CLOUD, Contents
from clarke_nodes._scene.point_cloud import read_cloud
from clarke_nodes._scene.shape_history import ShapeHistory

_VOXEL, _PADDING = 0.025, 0.025  # The defaults, in lengths of the robot.
_FINEST = 1e-3  # Lengths. Finer voxels could not all be numbered.


class Clouds:
    """Its changes run on the scene's thread."""

    def __init__(self, node: RobotNode, frames: Frames, margin: float) -> None:
        self._frames, self._history, length = frames, ShapeHistory(node), total_length(node.robot)
        radius = node.number(
            "point_radius", 0.0, 0, 1, "The radius, in m, of each point of obstacle_cloud."
        )
        voxel = node.number(
            "cloud_voxel", _VOXEL * length, 0, 10, "The size, in m, to which a cloud is thinned."
        )
        padding = node.number(
            "cloud_padding", _PADDING * length, 0, 10, "Points this near the body, in m, are cut."
        )
        self._filter = CloudFilter(voxel and max(voxel, _FINEST * length), padding, radius, margin)

    def with_cloud(self, data: bytes, since: float, contents: Contents) -> Contents:
        """Return the contents with the serialised cloud, which came at `since`, in force."""
        header, columns = read_cloud(data)
        stamp, frames = nanoseconds(header.stamp), self._frames
        deadline = since + frames.timeout
        camera, base = patiently(
            lambda: (frames.in_world(header.frame_id, stamp), frames.base(stamp)), deadline
        )
        capture = Capture(
            columns, camera, base, frames.robot, self._history.around(stamp, deadline)
        )
        return self._with_capture(capture, base[:3, 3], contents)

    def is_outrun(self, contents: Contents) -> bool:
        """Tell whether the base has moved toward what was cropped from the last cloud."""
        centre = np.array(self._frames.robot.base.position)
        return bool(contents.cloud and not self._filter.covers(contents.cloud, centre))

    def cropped_anew(self, contents: Contents) -> Contents:
        if not (contents.cloud and self.is_outrun(contents)):
            return contents
        centre = np.array(self._frames.robot.base.position)
        return self._with_capture(contents.cloud.capture, centre, contents)

    def _with_capture(self, capture: Capture, centre: Array, contents: Contents) -> Contents:
        cloud = self._filter.apply(capture, centre, contents.cloud)
        if not len(cloud.points):
            return replace(contents.edit(remove=[CLOUD]), cloud=cloud)
        geometry = Geometry(cloud.points)
        obstacle = Obstacle(CLOUD, "points", np.eye(4), radius=cloud.radius, geometry=geometry)
        return replace(contents.edit(put=[obstacle]), cloud=cloud)
