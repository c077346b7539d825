"""Judges each move before it runs, and the one that runs whenever the scene changes."""

import math
from functools import partial

import numpy as np

from clarke_core import ClarkeError, Move, Scene
from clarke_core._planning.collision import Contact
from clarke_core._planning.search import Constraints, jog_share, warm_up
from clarke_core._planning.trajectories import RESERVE, cut, overload
from clarke_core._robot import Array
from clarke_interfaces.msg import MoveCheck, MoveVerdict, SceneStatus
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import read_path
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.scheduled_moves import ScheduledMove, follow_moves
from clarke_nodes._ros.tf.frames import Frames
from clarke_nodes._ros.tf.waiting import Lookups

_HEARTBEAT = 0.1  # s


class MoveChecker:
    """Without a scene, it checks the tensions alone."""

    def __init__(self, node: RobotNode, frames: Frames, scene: Scene | None) -> None:
        self._robot, self._constraints = node.robot, Constraints(node.robot, scene)
        self._frames, self._lookups = frames, Lookups(node, frames.timeout)
        warm_up(self._constraints, searches=False)
        self._verdict, self._status = MoveVerdict(), SceneStatus()
        self._cleared = b""  # The newest move that was found clear of the present scene.
        self._running: ScheduledMove | None = None
        self._nearest: tuple[Array, Contact] | None = None  # So a robot at rest costs nothing.
        self._verdicts = topics.MOVE_VERDICT.publisher(node)
        self._statuses = topics.SCENE_STATUS.publisher(node)
        self._motion = topics.MOTION.newest(node)
        topics.MOVE_CHECK.subscribe(node, self._on_check)
        follow_moves(node, self._on_move)
        node.every(_HEARTBEAT, lambda: self._statuses.publish(self._status))

    def on_change(self, scene: Scene | None) -> None:
        self._constraints = Constraints(self._frames.robot, scene)
        self._cleared, self._nearest = b"", None
        self._review()

    def follow_base(self) -> str:
        """Return why the base has no place in the scene, if so. That stops the move that runs."""
        try:
            self._place()
        except ClarkeError as error:
            self._review(str(error))
            return str(error)
        return ""

    def _place(self) -> None:
        scene = self._constraints.scene
        needs_world = scene is not None and bool(scene.names)
        if self._frames.placed(needs_world) is not self._constraints.robot:
            self.on_change(scene)

    def contact(self) -> Contact | None:
        """Return what the commanded shape is nearest to. While none is, the measured one counts."""
        motion, checker = self._motion.get(), self._constraints.checker
        q = np.array(motion.desired or motion.measured if motion else [])
        if not checker or len(q) != self._robot.dof or not np.isfinite(q).all():
            return None
        if self._nearest is None or not np.array_equal(self._nearest[0], q):
            try:
                self._nearest = q, checker.contact(q)
            except ClarkeError:  # A lab's own model has failed, which fk_publisher reports.
                return None
        return self._nearest[1]

    def _on_check(self, check: MoveCheck) -> None:
        """A check is repeated until it is answered."""
        self._lookups.submit(partial(self._answer, check), partial(self._refuse, check))

    def _refuse(self, check: MoveCheck, reason: str) -> None:
        self._verdicts.publish(MoveVerdict(id=check.id, obstruction=reason))

    def _answer(self, check: MoveCheck) -> None:
        if check.id != self._verdict.id:
            self._place()
            self._verdict = self._judge(read_path(check.path, self._robot.dof), check)
        self._verdicts.publish(self._verdict)

    def _judge(self, move: Move, check: MoveCheck) -> MoveVerdict:
        robot, checker = self._constraints.robot, self._constraints.checker
        verdict = MoveVerdict(id=check.id, goal_is_clear=True, share=1.0)
        if check.rates:
            rates = np.array(check.rates)
            verdict.share, ahead = jog_share(self._constraints, move.position(0), rates)
            if not verdict.share:
                verdict.obstruction = ahead
                return verdict
        elif overload(robot, move, RESERVE):
            verdict.share = 0.0
        may_overload = check.rates or not verdict.share
        if may_overload and (found := overload(robot, move)):
            verdict.obstruction, verdict.goal_is_clear = str(found), False
        elif not checker or (obstruction := checker.obstruction(move)) is None:
            self._cleared = move._coefficients.tobytes()
        elif not check.rates and (flaw := checker.flaw(move.goal, "the goal")):
            verdict.obstruction, verdict.goal_is_clear = flaw, False
        else:
            verdict.obstruction = checker.explain(move, obstruction)
        return verdict

    def _on_move(self, scheduled: ScheduledMove) -> None:
        """The scene may have changed since the verdict."""
        self._running, self._status = scheduled, SceneStatus()
        if scheduled.move._coefficients.tobytes() != self._cleared:
            self._review()

    def _review(self, reason: str = "") -> None:
        running, motion = self._running, self._motion.get()
        if running is None or self._status.plan:
            return
        ticks = motion.tick - running.start if motion and motion.epoch == running.epoch else 0
        left = cut(running.move, max(ticks, 0) / self._robot.control.rate, math.inf)
        try:
            if left.duration and not reason:
                reason = self._constraints.fault(left)
        except ClarkeError as error:
            reason = str(error)
        if left.duration and reason:
            self._status = SceneStatus(epoch=running.epoch, plan=running.plan, obstruction=reason)
            self._statuses.publish(self._status)
