"""What the coordinator's node adds to the core's state machine: steps, and the action's server."""

import time
from pathlib import Path

import numpy as np
import pytest
import rclpy
from harness import QUICK, until
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.task import Future

from clarke_core import decode
from clarke_interfaces.action import Move
from clarke_interfaces.msg import Configuration, PlantStatus, SceneStatus, Tick
from clarke_nodes._coordination.node import CoordinatorNode
from clarke_nodes._coordination.steps import Steps
from clarke_nodes._ros import topics
from clarke_nodes._ros.intra_process import connect
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.running import make_executor, spin_until

GOAL = [0.002, -0.003, 0.0, 0.002]


class Desk:
    """A coordinator in this process, whose ticks the test publishes."""

    def __init__(self, lab, **parameters):
        context = rclpy.Context()
        rclpy.init(context=context, args=[])
        lab.callback(context.try_shutdown)
        self.executor = SingleThreadedExecutor(context=context)
        lab.callback(self.executor.shutdown)
        parameters["robot"] = lab.write_robot(QUICK | {"safety": {"timeout": 60}})
        given = [Parameter(name, value=value) for name, value in parameters.items()]
        options = {"context": context, "namespace": lab.namespace, "parameter_overrides": given}
        self.node, self.coordinator = RobotNode("plant", **options), CoordinatorNode(**options)
        self.goals = topics.GOAL.intra_process_publisher(self.node)
        self._ticks = topics.TICK.intra_process_publisher(self.node)
        self.index, self.shares, self.announced, self.reports = 0, [], [], 0
        topics.MOTION.subscribe(self.node, self._on_motion)
        for segment in self.node.robot.segments:
            topics.CLARKE_TRAJECTORY.subscribe(self.node, self.shares.append, segment.name)
        connect([self.node.endpoints, self.coordinator.endpoints])
        for node in (self.node, self.coordinator):
            self.executor.add_node(node)
            lab.callback(node.destroy_node)

    def _on_motion(self, status):
        self.reports += 1
        if status.plan:
            self.announced.append((status.tick, len(self.shares)))

    def tick(self):
        self.index += 1
        status = PlantStatus(state=PlantStatus.RUNNING, epoch=1, anchor=[0.0] * 4)
        measured = decode(self.node.robot, np.zeros(4)).tolist()
        self._ticks.publish(Tick(index=self.index, status=status, measured=measured))

    def until(self, condition):
        def holds():
            for _ in range(20):
                self.executor.spin_once(timeout_sec=0)
            return self.tick() or condition()

        return until(holds)


def test_steps_keep_their_order_and_wait_for_a_tick_once_their_time_is_used():
    steps, done = Steps(1e-3), []
    steps.add(lambda: steps.add(lambda: done.append("third")))
    steps.add(lambda: done.append("second"))
    steps.on_tick(lambda: (done.append("tick"), time.sleep(2e-3)))
    assert done == ["tick"]
    steps.flush()
    assert done == ["tick", "second", "third"]


def test_a_move_reaches_every_segment_before_its_news_though_the_steps_get_no_time(
    lab, monkeypatch
):
    monkeypatch.setattr("clarke_nodes._coordination.steps._SHARE", 1e-9)
    desk = Desk(lab)
    desk.goals.publish(Configuration(q=GOAL))
    tick, shares = until(lambda: desk.tick() or desk.announced)[0]
    assert shares == 2 and tick < desk.shares[0].start_tick


def test_the_action_gives_feedback_and_a_cancel_ends_it(lab):
    desk, feedback = Desk(lab), []
    action = ActionClient(desk.node, Move, "move")
    lab.callback(action.destroy)
    desk.until(action.server_is_ready)
    sent = action.send_goal_async(Move.Goal(q=GOAL, duration=1e3), feedback.append)
    handle, newest = desk.until(sent.result), desk.until(lambda: feedback)[-1].feedback
    assert newest.remaining > 900 and len(newest.desired) == len(newest.measured) == 4
    handle.cancel_goal_async()
    answer = desk.until(handle.get_result_async().result)
    assert (answer.status, answer.result.message) == (5, "canceled") and len(answer.result.q) == 4


def test_in_lockstep_the_first_goal_is_for_the_same_tick_however_late_the_scene_node_starts(lab):
    desk, requests = Desk(lab, lockstep=True, planner=True, scene="empty"), []
    topics.GOAL_REQUEST.subscribe(desk.node, requests.append)
    scene = topics.SCENE_STATUS.publisher(desk.node)
    desk.tick()

    def goes_on():
        scene.publish(SceneStatus())
        for _ in range(20):
            desk.executor.spin_once(timeout_sec=0)
        return requests or desk.reports

    until(goes_on)
    assert not desk.reports


def test_a_flood_of_warnings_is_logged_once_a_second(lab, capfd):
    desk, begun = Desk(lab), time.monotonic()
    for _ in range(1000):
        desk.goals.publish(Configuration(q=[0.0]))
        desk.tick()
    assert 1 <= capfd.readouterr().err.count("move refused") <= 1 + time.monotonic() - begun


def test_the_control_loops_process_loads_no_large_library(lab):
    pytest.importorskip("ruckig")
    lab.may_fork = False  # A fork would have numba.
    lab.graph().client().move_to(GOAL, profile="time_optimal")
    libraries = Path(f"/proc/{lab.processes['coordinator'].pid}/maps").read_text()
    for name in ("numba/", "scipy/", "ruckig", "mujoco/", "matplotlib/"):
        assert f"/{name}" not in libraries


@pytest.mark.parametrize("kind", [make_executor, SingleThreadedExecutor])
def test_spinning_keeps_nothing_of_each_turn(lab, kind):
    rclpy.init(args=[])
    lab.callback(rclpy.try_shutdown)
    node, executor, end, kept = rclpy.create_node("desk"), kind(), Future(), []
    lab.callback(node.destroy_node)
    lab.callback(executor.shutdown)
    executor.add_node(node)

    def turn():
        kept.append(len(end._callbacks))
        if len(kept) == 20:
            end.set_result(None)

    node.create_timer(0.001, turn)
    spin_until(end, executor)
    assert kept[19] == kept[0]
