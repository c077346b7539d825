"""A coordinator and its generators at 1 kHz, whose ticks and background work a test sets off."""

import math
from array import array

import numpy as np
import rclpy
from harness import QUICK, until
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from trajectory_msgs.msg import JointTrajectory

from clarke_core import decode
from clarke_interfaces.action import Move
from clarke_interfaces.msg import Configuration, PlantStatus, Tick
from clarke_nodes._coordination.coordinator import Coordinator
from clarke_nodes._loop.generator import Generator
from clarke_nodes._ros import topics
from clarke_nodes._ros.intra_process import connect
from clarke_nodes._ros.node import RobotNode

RATE = 1000
FILE = QUICK | {
    "control": {"rate": RATE, "kp": 1},
    "limits": {"velocity": 0.04, "acceleration": 0.4},
    "safety": {"timeout": 60},
}


class ScriptedPlant:
    """Its robot is always at the last setpoint."""

    def __init__(self, lab):
        context = rclpy.Context()
        rclpy.init(context=context, args=[])
        lab.callback(context.try_shutdown)
        self._executor = SingleThreadedExecutor(context=context)
        lab.callback(self._executor.shutdown)

        def make(kind, name, **values):
            values["robot"] = lab.write_robot(FILE)
            overrides = [Parameter(key, value=value) for key, value in values.items()]
            node = kind(
                **name, context=context, namespace=lab.namespace, parameter_overrides=overrides
            )
            lab.callback(node.destroy_node)
            return node

        node, coordinator = make(RobotNode, {"name": "plant"}), make(Coordinator, {})
        self.robot, self.index, self.epoch = node.robot, 0, 0
        self._background = coordinator.background
        self._background.attach(lambda: None)
        self._ticks = topics.TICK.intra_process_publisher(node)
        self._goals = topics.GOAL.intra_process_publisher(node)
        self._trajectories = topics.JOINT_TRAJECTORY.intra_process_publisher(node)
        self._action = ActionClient(node, Move, "move")
        lab.callback(self._action.destroy)
        self._parts, self.plans, nodes = {}, [], [node, coordinator]
        topics.MOTION.subscribe(node, lambda status: setattr(self, "motion", status))
        topics.CLARKE_TRAJECTORY.subscribe(node, lambda m: self.plans.append(m), "segment_1")
        for name in (segment.name for segment in self.robot.segments):
            nodes.append(make(Generator, {"name_override": f"{name}_generator"}, segment=name))
            topics.CLARKE_DESIRED.subscribe(node, lambda m, n=name: self._on_setpoint(n, m), name)
        connect(each.endpoints for each in nodes)
        for each in nodes:
            self._executor.add_node(each)
        self._q, self.motion = np.zeros(4), topics.MOTION.type()
        self.spin_until(self._action.server_is_ready)
        lab.callback(lambda: self.result(self.send()))  # No task is left half done.

    def _on_setpoint(self, name, m):
        self._parts[name] = np.array([m.position, m.velocity, m.acceleration])[:, :2]

    def spin_until(self, condition):
        def holds():
            return any(self._executor.spin_once(timeout_sec=0) or condition() for _ in range(20))

        until(holds)

    def begin_epoch(self, q, state=PlantStatus.RUNNING, reason=""):
        self.epoch += 1
        self._status = PlantStatus(state=state, reason=reason, epoch=self.epoch, anchor=q.tolist())
        self.states, self.plans = [], []
        self.tick(10)

    def tick(self, count):
        """Let ticks pass, in which the background gets no time."""
        for _ in range(count):
            self.index += 1
            self._parts.clear()
            plan = self.motion.plan if self.motion.epoch == self.epoch else 0
            tick = Tick(index=self.index, plan=plan, status=self._status)
            tick.measured = array("d", decode(self.robot, self._q))
            self._ticks.publish(tick)
            self.states.append(np.hstack([self._parts[s.name] for s in self.robot.segments]))
            self._q = self.states[-1][0]

    def work(self, most=math.inf):
        """Run the background's items, or the first ones."""
        while self._background.items and (most := most - 1) >= 0:
            self._background.items.popleft()()

    def run(self, ticks, delay=10):
        for _ in range(ticks // delay):
            self.tick(delay)
            self.work()

    def settle(self):
        self.run(20)
        while self.motion.moving:
            self.run(10)
        self.run(20)

    def aim(self, goal):
        self._goals.publish(Configuration(q=goal.tolist()))

    def brake(self):
        self._trajectories.publish(JointTrajectory())

    def answer(self, future):
        self.spin_until(future.done)
        return future.result()

    def send(self, **fields):
        """The coordinator has read the goal once it answers a later request."""
        handle = self.answer(self._action.send_goal_async(Move.Goal(**fields)))
        self.answer(self._action.send_goal_async(Move.Goal()))
        return handle

    def result(self, handle):
        self.work()
        return self.answer(handle.get_result_async()).result

    def heads_for(self, goal):
        return any(np.allclose([m.goal.rho_re, m.goal.rho_im], goal[:2]) for m in self.plans)

    def assert_smooth(self):
        joints = decode(self.robot, np.array(self.states))
        limits = np.array([[0.04], [0.4]]) * (1 + 1e-9)
        assert np.all(np.abs(joints[:, 1:]) <= limits)
        assert np.all(np.abs(np.diff(joints[:, :2], axis=0)) <= limits / RATE)
        starts = [plan.start_tick for plan in self.plans]
        assert starts == sorted(starts)
