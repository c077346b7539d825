"""Reads the points of a serialised PointCloud2."""

import numpy as np
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header

from clarke_core import ClarkeError
from clarke_core._robot import Array
from clarke_nodes._scene.cdr import Cursor

_WIDTHS = {PointField.FLOAT32: 4, PointField.FLOAT64: 8}


def read_cloud(data: bytes) -> tuple[Header, Array]:
    """Return the header, and x, y and z as (3, n). They stay float32 if they are."""
    # rclpy would copy the megabytes twice, so it gets the message without them.
    cursor = Cursor(data)
    cursor.skip("iIsII")
    cursor.skip("sIBI" * cursor.number() + "BII")
    start, size = cursor.offset, cursor.number()
    cloud: PointCloud2 = deserialize_message(data[:start] + bytes(8), PointCloud2)
    return cloud.header, _columns(cloud, memoryview(data)[cursor.offset :][:size])


def _columns(cloud: PointCloud2, payload: memoryview) -> Array:
    if not cloud.width * cloud.height:
        if len(payload):
            raise ClarkeError(f"it has data, but is {cloud.width} wide and {cloud.height} high")
        return np.zeros((3, 0))
    columns = [_column(cloud, payload, name) for name in "xyz"]
    with np.errstate(invalid="ignore"):  # Widening a signalling NaN would warn.
        return np.array(columns, dtype=np.result_type(*columns)).reshape(3, -1)


def _column(cloud: PointCloud2, payload: memoryview, name: str) -> Array:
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
    if len(payload) < (needed := (cloud.height - 1) * row_step + row):
        raise ClarkeError(f"it has {len(payload)} bytes of data, but needs {needed}")
    kind = f"{'>' if cloud.is_bigendian else '<'}f{width}"
    shape = (cloud.height, cloud.width)
    values: Array = np.ndarray(shape, kind, payload, field.offset, (row_step, step))
    return values
