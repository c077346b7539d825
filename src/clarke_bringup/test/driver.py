"""The test's own end of the ros2_control topics. It keeps every command, and can misbehave."""

import numpy as np
from harness import QUICK, RATE, TIMEOUT, until
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState

from clarke_core import decode, load_robot
from clarke_nodes._ros import topics

TRAVEL = 0.045
HARDWARE = QUICK | {
    "limits": {"velocity": 0.01, "acceleration": 0.05},
    "safety": {"timeout": TIMEOUT, "tracking_tolerance": 0.015, "residual_tolerance": 0.005},
    "hardware": {"driver": "ros2_control", "defaults": {"travel": [-TRAVEL, TRAVEL]}},
}
SPEED_LIMIT = 2 * 0.01  # The guard's default: twice the velocity limit.
STEP = SPEED_LIMIT / RATE
FOUND = np.array([0.004, 0.003, -0.002, 0.001])
FAR = np.array([-0.012, -0.008, 0.01, 0.0])
TENSION = np.repeat([0.002, 0.0012], [5, 3])


def listen(probe):
    """Return the commands that drivers would see, for each way to subscribe."""
    topic, seen = topics.DRIVER_COMMANDS["Float64MultiArray"], {}
    for reliability in (ReliabilityPolicy.RELIABLE, ReliabilityPolicy.BEST_EFFORT):
        for depth in (1, 1000):
            commands = seen[f"{reliability.name}, depth {depth}"] = []
            qos = QoSProfile(depth=depth, reliability=reliability)
            probe.node.create_subscription(topic.type, topic.name, commands.append, qos)
    return seen


def assert_no_step(seen):
    """Check all that `listen` has collected, once every subscriber has had more."""
    counts = {way: len(commands) for way, commands in seen.items()}
    until(lambda: all(len(seen[way]) > count + 1 for way, count in counts.items()))
    for way, commands in seen.items():
        steps = np.abs(np.diff([command.data for command in list(commands)], axis=0)) / STEP
        assert steps.max() <= 1 + 1e-9, f"{steps.max()} steps at {way}"


class Driver:
    """An ideal servo, found bent and under tension. `distort` may change or drop each state."""

    def __init__(self, probe, robot=HARDWARE, lossless=True):
        self.robot = load_robot(robot)
        self.found = decode(self.robot, FOUND) + TENSION
        self.commands = []
        self.distort = lambda state: state
        self._node = probe.node
        self._states = topics.DRIVER_STATES.publisher(probe.node)
        topic = topics.DRIVER_COMMANDS["Float64MultiArray"]
        topic.subscribe(probe.node, self._on_command, depth=10_000, lossless=lossless)
        probe.node.create_timer(1 / self.robot.control.rate, self._publish)

    @property
    def position(self):
        return self.commands[-1] if self.commands else self.found

    def begin_move(self, client, duration=3 * TIMEOUT):
        """Return in the middle of a move, which goes on for well over the timeout."""
        client.resume()
        before = self.position
        client.move_to(FAR, duration=duration, wait=False)
        until(lambda: np.abs(self.position - before).max() > 5e-4)

    def assert_safe(self, lost=1):
        """Check every command so far. Between two of them, `lost` others may be missing."""
        commands = np.array([self.found, *self.commands])
        assert np.isfinite(commands).all()
        assert np.abs(commands).max() <= TRAVEL
        step = SPEED_LIMIT / self.robot.control.rate
        steps = np.abs(np.diff(commands, axis=0)).max(axis=1) / step
        assert steps.max() <= 1 + lost + 1e-9, f"{steps.max()} steps at command {steps.argmax()}"
        np.testing.assert_allclose(commands[:, :5].mean(axis=1), TENSION[0], atol=1e-12)
        np.testing.assert_allclose(commands[:, 5:].mean(axis=1), TENSION[5], atol=1e-12)

    def freeze(self):
        """Report the present position from now on, with fresh stamps. Return it."""
        frozen = self.position

        def distort(state):
            state.position = frozen.tolist()
            return state

        self.distort = distort
        return frozen

    def assert_resumes_in_place(self, client, held=None):
        held = self.position if held is None else held
        client.resume()
        count = len(self.commands)
        until(lambda: len(self.commands) > count + 30)
        self.distort = lambda state: state
        np.testing.assert_allclose(self.position, held, rtol=0, atol=1e-9)
        assert np.abs(held - decode(self.robot, FAR) - TENSION).max() > 0.002
        client.move_to(client.state().q * 0.9)
        self.assert_safe(lost=0)

    def _on_command(self, message):
        self.commands.append(np.array(message.data))

    def _publish(self):
        state = JointState(name=self.robot.joint_names, position=self.position.tolist())
        state.header.stamp = self._node.get_clock().now().to_msg()
        if state := self.distort(state):
            self._states.publish(state)
