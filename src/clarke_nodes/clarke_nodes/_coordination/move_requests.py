"""What the coordinator can be asked to do, and the move that each kind of order becomes."""

import time
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from rclpy.action.server import ServerGoalHandle
from rclpy.client import Client
from rclpy.task import Future

from clarke_core import ClarkeError, Move, Robot
from clarke_core._model import Array
from clarke_core._motion import arrive, brake, jog, join, just_passed, lateness, merge, redirect
from clarke_interfaces.srv import PlanPath
from clarke_nodes._ros.messages import read_path

_JOG_LIFE = 0.15  # s for which one jog message lasts.


@dataclass(kw_only=True, eq=False)
class Order(ABC):
    patience: ClassVar[float] = 10.0  # s for the plant and the controllers to start.

    profile: str
    handle: ServerGoalHandle | None = None  # Of the action goal, if it is one.
    due: int = 0  # ns on the ROS clock before which it must not start.
    queues: bool = False  # Whether it waits for an earlier one of its kind, as part of a stream.
    remarks: list[str] = field(default_factory=list)  # How the move differs from what was asked.
    since: float = field(default_factory=time.monotonic)

    @abstractmethod
    def advance(self, robot: Robot, remainder: Move, planner: Client) -> tuple[Move | None, bool]:
        """Return the move that takes over from `remainder`, if any, and whether it is the last."""

    def prepare(self, start: Array, planner: Client) -> None:  # noqa: B027
        """Use the time until the order is due, when the robot may well rest at `start`."""

    def headed(self, present: Array) -> Array:
        """Return the goal, if it is known yet, and else the `present` one."""
        return present

    @property
    def is_planning(self) -> bool:
        """Whether the kinematics node was asked, and its answer is not used yet."""
        return False

    @property
    def is_waiting(self) -> bool:
        """Whether that answer has yet to come."""
        return False

    def withdraw(self, planner: Client) -> None:  # noqa: B027
        """Give up what was asked of the kinematics node."""


@dataclass(kw_only=True, eq=False)
class BrakeOrder(Order):
    def advance(self, robot: Robot, remainder: Move, planner: Client) -> tuple[Move, bool]:
        return brake(robot, remainder, self.profile), True


@dataclass(kw_only=True, eq=False)
class JogOrder(Order):
    rates: Array

    def advance(self, robot: Robot, remainder: Move, planner: Client) -> tuple[Move, bool]:
        return jog(robot, remainder, self.rates, _JOG_LIFE, self.profile), True


@dataclass(kw_only=True, eq=False)
class GoalOrder(Order):
    goal: Array  # Segments that it leaves as NaN keep their present goal.
    duration: float = 0.0

    def headed(self, present: Array) -> Array:
        return np.where(np.isnan(self.goal), present, self.goal)

    def advance(self, robot: Robot, remainder: Move, planner: Client) -> tuple[Move, bool]:
        goal = self.headed(remainder.goal)
        return redirect(robot, remainder, goal, self.profile, self.duration), True


@dataclass(kw_only=True, eq=False)
class PointOrder(GoalOrder):
    """A trajectory of one point. It needs no planner, so a stream of them is followed."""

    def advance(self, robot: Robot, remainder: Move, planner: Client) -> tuple[Move, bool]:
        move = arrive(robot, remainder, self.goal, self.duration)
        self.remarks.append(lateness(move, self.duration))
        return move, True


@dataclass(kw_only=True, eq=False)
class PathOrder(Order):
    """What the kinematics node plans from rest: a tip goal, a line or via points."""

    patience: ClassVar[float] = 60.0  # s for that node, which compiles on its first start.

    request: PlanPath.Request
    _answer: Future | None = None
    _braked: bool = False

    def prepare(self, start: Array, planner: Client) -> None:
        self._response(planner, start)

    def advance(self, robot: Robot, remainder: Move, planner: Client) -> tuple[Move | None, bool]:
        response = self._response(
            planner, remainder.goal if self._braked else remainder.position(0)
        )
        if response is None:
            return None, False
        self._answer = None
        path = read_path(response.path, robot.dof)
        ends_there = np.allclose(remainder.goal, self.request.start, rtol=0, atol=1e-12)
        if ends_there and (self._braked or remainder.duration == 0):
            move: Move | None = join(remainder, path)
        else:
            move = self._taking_over(robot, remainder, path)
        if move is not None:
            self.remarks += [response.message, self._difference(move, path)]
            return move, True
        # Now that the path is known to be good, brake and plan it from there.
        self._braked = True
        return brake(robot, remainder, self.profile), False

    @property
    def is_planning(self) -> bool:
        return self._answer is not None

    @property
    def is_waiting(self) -> bool:
        return self._answer is not None and not self._answer.done()

    def withdraw(self, planner: Client) -> None:
        if self.is_waiting:
            planner.remove_pending_request(self._answer)

    def _response(self, planner: Client, start: Array) -> PlanPath.Response | None:
        if self._answer is None and planner.service_is_ready():
            self.request.start = start.tolist()
            self._answer = planner.call_async(self.request)
        if self._answer is None or not self._answer.done():
            return None
        response = self._answer.result()
        if not response.success:
            raise ClarkeError(response.message)
        return response

    def _taking_over(self, robot: Robot, remainder: Move, path: Move) -> Move | None:
        if self.request.via or self.request.straight:
            return None
        return redirect(robot, remainder, path.goal, self.profile, self.request.duration)

    def _difference(self, move: Move, path: Move) -> str:
        return ""


@dataclass(kw_only=True, eq=False)
class TrajectoryOrder(PathOrder):
    times: Array
    has_rates: bool

    def _taking_over(self, robot: Robot, remainder: Move, path: Move) -> Move | None:
        if remainder.duration == 0:
            return None
        passed = just_passed(robot, remainder, path, self.times)
        self.times = self.times[passed:]
        self.request.trajectory.points = self.request.trajectory.points[passed:]
        return merge(robot, remainder, path, self.times, self.has_rates)

    def _difference(self, move: Move, path: Move) -> str:
        if abs(move.duration - path.duration) < 1e-3:
            return ""
        return f"after the motion that it takes over, it lasts {move.duration:.4g} s"
