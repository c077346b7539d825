"""Frames that a test puts on TF, and what the nodes say of them."""

import numpy as np
from geometry_msgs.msg import TransformStamped
from scipy.spatial.transform import Rotation
from tf2_msgs.msg import TFMessage

from clarke_nodes._ros import topics


def pose(position=(0, 0, 0), turn=(0, 0, 0)):
    """`turn` is a rotation vector."""
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_rotvec(turn).as_matrix(), position
    return matrix


def seen_from(frame, point):
    """Return a point of the world in the frame that has this pose there."""
    return np.linalg.solve(frame, np.append(point, 1))[:3]


def transform(parent, child, matrix, stamp):
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id, message.header.stamp = parent, stamp
    r, t = message.transform.rotation, message.transform.translation
    r.x, r.y, r.z, r.w = Rotation.from_matrix(matrix[:3, :3]).as_quat().tolist()
    t.x, t.y, t.z = matrix[:3, 3].tolist()
    return message


class Broadcaster:
    """Sends what `moving` holds at 50 Hz: poses or functions of time, by parent and child."""

    def __init__(self, probe):
        self._node, self._static, self.moving, self.count = probe.node, [], {}, 0
        self._statics = topics.TF_STATIC.publisher(probe.node)
        self._transforms = topics.TF.publisher(probe.node)
        self._diagnostics = probe.record(topics.DIAGNOSTICS)
        probe.node.create_timer(0.02, self._send_moving)

    def fix(self, parent, child, matrix):
        self._static.append(transform(parent, child, matrix, self._node.get_clock().now().to_msg()))
        self._statics.publish(TFMessage(transforms=self._static))

    def send(self, parent, child, matrix, stamp):
        self._transforms.publish(TFMessage(transforms=[transform(parent, child, matrix, stamp)]))

    def status(self, name):
        """Return the newest line of that node on /diagnostics."""
        name = f"{self._node.get_namespace()}/{name}"
        found = [s for array in list(self._diagnostics) for s in array.status if s.name == name]
        return found[-1].message if found else ""

    def _send_moving(self):
        now = self._node.get_clock().now()
        for link, matrix in list(self.moving.items()):
            value = matrix(now.nanoseconds / 1e9) if callable(matrix) else matrix
            self.send(*link, value, now.to_msg())
        self.count += 1
