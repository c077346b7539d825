"""The action goals that a client has sent. They outlive a link, so a new one can cancel them."""

import time
import uuid
from typing import Any

from action_msgs.msg import GoalInfo, GoalStatus
from action_msgs.srv import CancelGoal
from rclpy.action.client import ClientGoalHandle
from rclpy.task import Future

from clarke_core import ClarkeError
from clarke_nodes._client.link import Link, Steps
from clarke_nodes._client.state import until_resting
from clarke_nodes._client.touch import error_of
from clarke_nodes._ros.actions import AnyGoal, action_of

MOVE_TIMEOUT = 120.0  # s
_IN_FLIGHT = 2.0  # s after which a goal that the server still does not know was lost.
_RETRY = 0.02  # s


class Goal:
    def __init__(self, request: AnyGoal) -> None:
        self.action = action_of(request)
        self.id = GoalInfo().goal_id
        self.id.uuid = list(uuid.uuid4().bytes)
        self.is_accepted = self.has_begun = self.is_withdrawn = False
        self._asked_on: Link | None = None
        self._result = Future()

    @property
    def has_ended(self) -> bool:
        return bool(self._result.done())

    def ask_for_result(self, link: Link) -> None:
        """Do so early: the server soon forgets a goal that has ended."""
        if self._asked_on is not link and not self.has_ended:
            self._asked_on, self._result = link, self._handle(link).get_result_async()

    def meet_server(self, link: Link) -> Steps[None]:
        yield from link.until(link.actions[self.action].server_is_ready, "no robot has answered")
        # The server may know of us a little later than we know of it.
        yield from link.refresh("no robot has answered")

    def until_ended(self, link: Link, timeout: float) -> Steps[Any]:
        if self._asked_on is not link and not self.has_ended:
            yield from self.meet_server(link)
            self.ask_for_result(link)
        yield from link.until(self._result.done, "the move has not ended", timeout)
        return self._result.result()

    def cancel(self, link: Link) -> Steps[bool]:
        """Return whether the move has yet to end. A cancel can overtake its goal, so it insists."""
        if self.has_ended:
            return False
        link.hurry(lambda former: self._handle(former).cancel_goal_async())
        yield from link.until(link.actions[self.action].server_is_ready, "no robot has answered")
        denied = None
        while True:
            answer: CancelGoal.Response = yield from link.ask(
                self._handle(link).cancel_goal_async, "no answer to cancel"
            )
            if answer.return_code != CancelGoal.Response.ERROR_UNKNOWN_GOAL_ID:
                return True
            now = time.monotonic()
            denied = denied or now
            if self.is_accepted or now - denied > _IN_FLIGHT:
                return False
            while time.monotonic() < now + _RETRY:
                yield

    def _handle(self, link: Link) -> ClientGoalHandle:
        response = self.action.Impl.SendGoalService.Response(accepted=True)
        return ClientGoalHandle(link.actions[self.action], self.id, response)


class Goals:
    """Only the worker's thread changes this."""

    def __init__(self) -> None:
        self.cancels = 0  # How many there have been.
        self._open: list[Goal] = []  # Those that may move the robot, newest first.
        self._last: Goal | None = None  # The one that `wait` has yet to report on.

    @property
    def any_stands(self) -> bool:
        return any(not (goal.has_ended or goal.is_withdrawn) for goal in self._open)

    def send(
        self, link: Link, request: AnyGoal, cancels: int, wait: bool, timeout: float
    ) -> Steps[str]:
        """Send a goal, and wait until its move has begun or, with `wait`, has ended.

        `cancels` is the count at which the move was asked for. One more since then refuses it.
        Return the remark on a move that has ended.
        """
        goal = Goal(request)
        yield from goal.meet_server(link)
        if cancels != self.cancels:
            raise ClarkeError("canceled")
        self._open = [goal, *(other for other in self._open if not other.has_ended)]
        answer = link.actions[goal.action].send_goal_async(
            request, lambda _: setattr(goal, "has_begun", True), goal.id
        )
        yield from link.until(answer.done, "no answer to the goal")
        goal.is_accepted = True
        goal.ask_for_result(link)
        if not goal.is_withdrawn:
            self._last = goal
        if not wait:
            yield from link.until(
                lambda: goal.has_ended or goal.has_begun, "the move has not begun", timeout
            )
        return (yield from self._conclude(link, goal, timeout)) if wait or goal.has_ended else ""

    def wait(self, link: Link, timeout: float) -> Steps[str | None]:
        if self._last is None:
            return until_resting(link, timeout)
        return self._conclude(link, self._last, timeout)

    def cancel(self, link: Link) -> Steps[None]:
        """Brake whatever moves the robot, and wait until it rests."""
        goals = self._give_up()
        yield from link.halt("cancel")
        yield from self._cancel_each(link, goals)  # One may still have been on its way.
        yield from until_resting(link, MOVE_TIMEOUT)

    def withdraw(self, link: Link) -> Steps[None]:
        """Cancel our own goals, and wait until they have ended. Those of others go on."""
        return self._cancel_each(link, self._give_up())

    def _conclude(self, link: Link, goal: Goal, timeout: float) -> Steps[str]:
        answer = yield from goal.until_ended(link, timeout)
        if self._last is goal:
            self._last = None
        if answer.status == GoalStatus.STATUS_UNKNOWN:
            raise ClarkeError("the robot no longer knows how the move has ended")
        if not answer.result.success:
            raise error_of(answer.result)
        return str(answer.result.message)

    def _give_up(self) -> list[Goal]:
        self.cancels, self._last = self.cancels + 1, None
        for goal in self._open:
            goal.is_withdrawn = True
        return self._open

    def _cancel_each(self, link: Link, goals: list[Goal]) -> Steps[None]:
        ending = []
        for goal in goals:
            if (yield from goal.cancel(link)):
                ending.append(goal)
        for goal in ending:
            yield from goal.until_ended(link, MOVE_TIMEOUT)
        self._open = [goal for goal in self._open if goal not in goals]
