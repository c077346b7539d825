"""`clarke demo --follow`: threads a path on the graph, comes back, and says how near it kept."""

from functools import partial
from pathlib import Path
from typing import Any

from builtin_interfaces.msg import Time
from rclpy.action import ActionClient
from rclpy.task import Future

from clarke_bringup._recorder import Recorder
from clarke_core import ClarkeError, Robot, Run, Scene, encode
from clarke_core._planning.follow_the_leader import check_advance
from clarke_core._robot import Array
from clarke_core._tools.cli import add_path_options, path_from, print_following, run_motion
from clarke_core._tools.plots import save_motion
from clarke_core._tools.shell import Parser
from clarke_interfaces.action import Follow
from clarke_interfaces.msg import MotionStatus
from clarke_nodes._client.following import follow_goal, retract_goal
from clarke_nodes._ros.lockstep import Follower, sample_stride

ROLE = "recorder"
ANIMATION = "follow.gif"
_PAUSE = 1.0  # s at rest after each goal.


class FollowRecorder(Recorder):
    """Sends the `goals` in turn, and records until the last has ended or one has failed.

    In lockstep a tick waits until a goal has been accepted, so that every run is the same.
    """

    def __init__(self, goals: list[Follow.Goal], **options: Any) -> None:
        super().__init__(**options)
        self._goals, self._action = goals, ActionClient(self, Follow, "follow")
        self._follower = Follower(self, ROLE)
        self._is_sending = self._is_open = False
        self._due = 0

    def _on_motion(self, message: MotionStatus) -> None:
        if message.moving:
            due = message.tick + round(_PAUSE * self.robot.control.rate)
            self._due = due - due % sample_stride(self.robot)  # Lockstep waits only at those.
        if not self._is_open and message.tick >= self._due and self._last is None:
            if self.move == len(self._goals):
                self._last = message.tick
            elif not self._action.server_is_ready():
                return
            else:
                self._is_sending = self._is_open = True
                sent = self._action.send_goal_async(self._goals[self.move])
                sent.add_done_callback(partial(self._on_accepted, message.header.stamp))
                self.move += 1
        if not self._is_sending:
            self._follower.done(message.header.stamp)

    def _on_accepted(self, stamp: Time, sent: Future) -> None:
        self._is_sending = False
        sent.result().get_result_async().add_done_callback(self._on_result)
        self._follower.done(stamp)

    def _on_result(self, answer: Future) -> None:
        result, self._is_open = answer.result().result, False
        if not (result.success or self._is_closed):
            self.hold, self._last = self.hold or result.message, self.tick


def read_goals(
    file: str | bool, options: list[str], robot: Robot, scene_file: str
) -> tuple[Path, Array, list[Follow.Goal]]:
    """Return the path's file, its points in base_link, and the goals that go there and back.

    `options` are those of `clarke follow`. If `file` is True, the scene's own path is meant.
    """
    if file is True:
        if not scene_file:
            raise ClarkeError("--follow needs a file, or a --scene that has a path beside it")
        file, options = str(Path(scene_file).with_suffix(".csv")), ["--frame=world", *options]
        if not Path(file).is_file():
            raise ClarkeError(f"the scene has no path of its own, {file}: give --follow a file")
    parser = Parser(prog="clarke demo --follow")
    add_path_options(parser)
    arguments = parser.parse_args([str(file), *options])
    check_advance(robot)
    path, speed = path_from(arguments, robot), arguments.speed
    goals = [follow_goal(path, speed, arguments.tolerance, ""), retract_goal(speed)]
    return Path(arguments.path), path, goals


def report_following(run: Run, path: Array, scene: Scene | None, folder: Path) -> None:
    """The figures are those of the simulated joints at every tick, and not of the plan."""
    print_following(run.robot, encode(run.robot, run.actual), path, scene)
    try:
        save_motion(run_motion(run, path), scene or Scene(), folder / ANIMATION)
    except ClarkeError as error:
        print(f"animation skipped: {error}")
