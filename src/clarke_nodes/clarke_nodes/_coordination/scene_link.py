"""The messages between the coordinator and the scene node."""

import time
from collections.abc import Callable

from clarke_core import Move
from clarke_core._control.coordinator import RemoteScene, Verdict
from clarke_core._robot import Array
from clarke_interfaces.msg import MoveCheck, MoveVerdict
from clarke_nodes._coordination.steps import Steps
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import path_message
from clarke_nodes._ros.node import RobotNode


def connect_scene(
    node: RobotNode, steps: Steps, patience: float, on_answer: Callable[[], None]
) -> RemoteScene:
    checks = topics.MOVE_CHECK.publisher(node)

    def send(number: int, move: Move, rates: Array) -> None:
        check = MoveCheck(id=number, path=path_message(move), rates=rates.tolist())
        steps.add(lambda: checks.publish(check))

    def on_verdict(m: MoveVerdict) -> None:
        scene.on_verdict(m.id, Verdict(m.obstruction, m.goal_is_clear, m.share))
        on_answer()

    scene = RemoteScene(send, patience, time.time_ns())
    topics.MOVE_VERDICT.subscribe(node, on_verdict)
    topics.SCENE_STATUS.subscribe(node, lambda m: scene.on_status(m.epoch, m.plan, m.obstruction))
    return scene
