"""What a PointCloud2 does to the scene."""

import numpy as np
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import PointCloud2, PointField

from clarke_core import ClarkeError
from clarke_core._files import as_geometry
from clarke_core._model import Array
from clarke_core._scene import Obstacle, check_size
from clarke_nodes._tasks.scene.contents import Contents, Frames, frame_pose

_NAME = "cloud"
_WIDTHS = {PointField.FLOAT32: 4, PointField.FLOAT64: 8}


def with_cloud(data: bytes, frames: Frames, radius: float, contents: Contents) -> Contents:
    """Return the contents with the serialised cloud in place of the former one."""
    cloud: PointCloud2 = deserialize_message(data, PointCloud2)
    pose = frame_pose(frames, cloud.header.frame_id)
    check_size(points=cloud.width * cloud.height)
    if cloud.width * cloud.height:
        with np.errstate(invalid="ignore"):  # Widening a signalling NaN would warn.
            points = np.stack([_column(cloud, name) for name in "xyz"], axis=1)
        if np.isfinite(points).all(axis=1).any():
            obstacle = Obstacle(_NAME, "points", pose, radius=radius, geometry=as_geometry(points))
            return contents.edit(put=[obstacle])
    elif len(cloud.data):
        raise ClarkeError(f"it has data, but is {cloud.width} wide and {cloud.height} high")
    return contents.edit(remove=[_NAME])


def _column(cloud: PointCloud2, name: str) -> Array:
    field = next((field for field in cloud.fields if field.name == name), None)
    if field is None or field.datatype not in _WIDTHS:
        raise ClarkeError(f"it needs a field {name} of type FLOAT32 or FLOAT64")
    width, step = _WIDTHS[field.datatype], cloud.point_step
    if field.offset + width > step:
        raise ClarkeError(f"its field {name} ends beyond its point_step of {step}")
    row = cloud.width * step
    row_step = cloud.row_step or row
    if cloud.height > 1 and row_step < row:
        raise ClarkeError(f"its row_step is {row_step}, but a row takes {row} bytes")
    if len(cloud.data) < (needed := (cloud.height - 1) * row_step + row):
        raise ClarkeError(f"it has {len(cloud.data)} bytes of data, but needs {needed}")
    kind = f"{'>' if cloud.is_bigendian else '<'}f{width}"
    shape = (cloud.height, cloud.width)
    values: Array = np.ndarray(shape, kind, cloud.data, field.offset, (row_step, step))
    return values.astype(np.float64).ravel()
