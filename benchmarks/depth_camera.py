"""A depth camera that sees a running robot on a table, and a ball. The tests use it too.

Its 640 × 480 points come at 30 Hz and best effort, in its optical frame, late, noisy and with NaN
for no reading. A PointStamped on `ball` puts the ball there, in base_link.
"""

import itertools
import sys
from array import array
from collections import deque

import numpy as np
from geometry_msgs.msg import PointStamped
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header

from clarke_core import Robot, backbone, load_robot
from clarke_core._models.arcs import to_poses
from clarke_core._robot import Array, body_radius, total_length
from clarke_interfaces.msg import MotionStatus
from clarke_nodes._ros import topics
from clarke_nodes._ros.frames import fill_transforms, transforms_message
from clarke_nodes._ros.running import make_executor, ros_session
from clarke_nodes._ros.tracker_input import read_point

BALL_GOAL = topics.Topic("ball", PointStamped, latched=True)
BALL_SHOWN = topics.Topic("ball_shown", Header, latched=True)  # When its first cloud was sent.
WIDTH, HEIGHT, RATE = 640, 480, 30
BALL = 0.06  # Its radius, in lengths of the robot, as are the next three.
_EYE, _FOCUS, _NOISE, _RANGE = (1.3, 1.3, 1.1), (0, 0, 0.45), 0.002, 8
_TABLE = -0.0125  # Its height in lengths: between two layers of voxels, so that noise fills both.
_FOCAL = 554  # Pixels, for a view of 60°.
_LATENCY = 3  # Messages on `motion`, which is about 50 ms.
_HOLES = 0.05  # The share of pixels without a reading.
_FRAME = "camera_depth_optical_frame"


class Renderer:
    """`pose` (4, 4) is that of the optical frame in base_link."""

    def __init__(self, robot: Robot) -> None:
        self._robot, self._length = robot, total_length(robot)
        eye, ahead = self._length * np.array(_EYE), np.subtract(_FOCUS, _EYE)
        right = np.cross(ahead, [0, 0, 1])
        axes = np.array([right, np.cross(ahead, right), ahead]).T
        self.pose = np.eye(4)
        self.pose[:3, :3], self.pose[:3, 3] = axes / np.linalg.norm(axes, axis=0), eye
        rows, columns = (np.indices((HEIGHT, WIDTH)).T - [HEIGHT / 2, WIDTH / 2]).T / _FOCAL
        self._rays = np.stack([columns, rows, np.ones_like(rows)], axis=-1).astype(np.float32)
        depths = (_TABLE * self._length - eye[2]) / (self._rays @ self.pose[2, :3])
        self._table = np.where((depths > 0) & (depths < _RANGE * self._length), depths, np.inf)
        self._table = self._table.astype(np.float32)
        random = np.random.default_rng(0)
        errors = random.normal(0, _NOISE * self._length, (7, HEIGHT, WIDTH))
        errors[random.random(errors.shape) < _HOLES] = np.nan
        self._noise = itertools.cycle([(e, self._points(self._table + e)) for e in errors])
        for _ in range(10):  # Loading the compiled kinematics later would make a cloud seconds old.
            self.render(np.zeros(robot.dof), None, np.empty((HEIGHT, WIDTH, 4), np.float32))

    def render(self, q: Array, ball: Array | None, image: Array) -> None:
        """Fill `image` (HEIGHT, WIDTH, 4) with x, y, z and a colour."""
        places = np.linspace(0, self._length, 40)
        centres = backbone(self._robot, q, places)[:, :3, 3]
        radius = min(map(body_radius, self._robot.segments))
        spheres = [(centre, radius) for centre in centres]
        spheres += [] if ball is None else [(ball, BALL * self._length)]
        depths, (errors, background) = self._table.copy(), next(self._noise)
        for centre, size in spheres:
            self._draw(depths, (centre - self.pose[:3, 3]) @ self.pose[:3, :3], size)
        image[:], hit = background, np.divmod(np.flatnonzero(depths < self._table), WIDTH)
        image[..., :3][hit] = self._rays[hit] * (depths[hit] + errors[hit])[:, None]

    def _points(self, depths: Array) -> Array:
        image = np.zeros((HEIGHT, WIDTH, 4), np.float32)
        image[..., :3] = self._rays * np.where(np.isinf(depths), np.nan, depths)[..., None]
        return image

    def _draw(self, depths: Array, centre: Array, radius: float) -> None:
        u, v = centre[:2] / centre[2] * _FOCAL + [WIDTH / 2, HEIGHT / 2]
        half = 1.3 * radius / centre[2] * _FOCAL
        window = tuple(slice(max(int(x - half), 0), max(int(x + half) + 1, 0)) for x in (v, u))
        rays = self._rays[window]
        squares, along = np.einsum("ijk,ijk->ij", rays, rays), rays @ centre
        with np.errstate(invalid="ignore"):
            nearest = along - np.sqrt(along**2 - squares * (centre @ centre - radius**2))
        depths[window] = np.fmin(depths[window], nearest / squares)


class DepthCamera:
    def __init__(self, node: Node, robot: Robot) -> None:
        self._renderer = Renderer(robot)
        self._motions: deque[MotionStatus] = deque(maxlen=_LATENCY)
        self._ball: Array | None = None
        self._node, self._is_news, self._shown = node, False, BALL_SHOWN.publisher(node)
        fields = [
            PointField(name=name, offset=4 * index, datatype=PointField.FLOAT32, count=1)
            for index, name in enumerate(("x", "y", "z", "rgb"))
        ]
        self._cloud = PointCloud2(
            height=HEIGHT, width=WIDTH, fields=fields, point_step=16, row_step=16 * WIDTH
        )
        self._cloud.header.frame_id, self._cloud.data = (
            _FRAME,
            array("B", bytes(16 * WIDTH * HEIGHT)),
        )
        self._clouds = node.create_publisher(PointCloud2, "obstacle_cloud", qos_profile_sensor_data)
        mount = transforms_message(["base_link", _FRAME])
        fill_transforms(mount, node.get_clock().now().to_msg(), to_poses(self._renderer.pose[None]))
        topics.TF_STATIC.publisher(node).publish(mount)
        topics.MOTION.subscribe(node, lambda motion: self._motions.append(motion))
        BALL_GOAL.subscribe(node, self._on_ball)
        node.create_timer(1 / RATE, self._capture)

    def _on_ball(self, message: PointStamped) -> None:
        self._ball, self._is_news = read_point(message.point), True

    def _capture(self) -> None:
        if self._motions and (seen := self._motions[0]).measured:
            image = np.frombuffer(self._cloud.data, np.float32).reshape(HEIGHT, WIDTH, 4)
            self._renderer.render(np.array(seen.measured), self._ball, image)
            self._cloud.header.stamp = seen.header.stamp
            if self._is_news:
                self._is_news = False
                self._shown.publish(Header(stamp=self._node.get_clock().now().to_msg()))
            self._clouds.publish(self._cloud)


if __name__ == "__main__":
    with ros_session() as signals:
        camera, executor = Node("camera"), make_executor()
        DepthCamera(camera, load_robot(sys.argv[1]))
        executor.add_node(camera)
        while not signals:
            executor.spin_once(timeout_sec=0.1)
        executor.shutdown()
        camera.destroy_node()
