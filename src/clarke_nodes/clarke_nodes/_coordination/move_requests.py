"""What the coordinator can be asked to do, and the move that each kind of request becomes."""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from rclpy.action.server import ServerGoalHandle

from clarke_core import Move, Robot
from clarke_core._planning.trajectories import (
    Timeline,
    arrive,
    brake,
    brake_on_path,
    envelope,
    jog,
    jog_rates,
    lateness,
    nudge,
    redirect,
)
from clarke_core._robot import Array
from clarke_interfaces.msg import TipTarget
from clarke_nodes._coordination.path_client import PathClient

_JOG_LIFE = 0.15  # s for which one jog message lasts.


@dataclass(frozen=True)
class Plan:
    move: Move
    remark: str = ""  # How the move differs from what was asked.
    sequel: MoveRequest | None = None  # What remains to be done, if the move only leads up to it.


@dataclass(eq=False)
class Aim:
    """Where the tracker is to see the marker, at the end of a move."""

    target: TipTarget
    on_path: bool = False  # Whether the way counts too.
    deviation: list[float] = field(default_factory=list)  # That for which the move is planned.


@dataclass(kw_only=True, eq=False)
class MoveRequest(ABC):
    patience: ClassVar[float] = 10.0  # s for the plant and the controllers to start.

    profile: str
    handle: ServerGoalHandle | None = None  # Of the action goal, if it is one.
    due: int = 0  # ns on the ROS clock before which it must not start.
    queues: bool = False  # Whether it waits for an earlier one of its kind, as part of a stream.
    remark: str = ""  # How it was changed when it was read.
    aim: Aim | None = None
    is_optional: bool = False  # Whether nobody needs to know that it was refused.
    insists: bool = False  # Whether newer goals of a topic wait for it.
    among_obstacles: bool = False
    setbacks: int = 0  # How often the scene node has not found its move clear.
    since: float = field(default_factory=time.monotonic)

    @abstractmethod
    def plan(self, robot: Robot, remainder: Move) -> Plan:
        """Return what takes over from `remainder`. As a background job, it changes nothing."""

    def prepare(self, planner: PathClient, timeline: Timeline, start: int) -> bool:
        """Fetch what `plan` needs for a start at that tick, and tell whether it is here."""
        return True

    def headed(self, present: Array) -> Array:
        """Return the goal, if it is known yet, and else the `present` one."""
        return present

    @property
    def has_asked(self) -> bool:
        """Whether the kinematics node was asked for a path."""
        return False

    @property
    def is_canceled(self) -> bool:
        return self.handle is not None and bool(self.handle.is_cancel_requested)

    def withdraw(self, planner: PathClient) -> None:  # noqa: B027
        """Give up what was asked of the kinematics node."""

    def _braking(self, robot: Robot, remainder: Move) -> Move:
        return (brake_on_path if self.among_obstacles else brake)(robot, remainder, self.profile)


@dataclass(kw_only=True, eq=False)
class BrakeRequest(MoveRequest):
    def plan(self, robot: Robot, remainder: Move) -> Plan:
        return Plan(self._braking(robot, remainder))


@dataclass(kw_only=True, eq=False)
class JogRequest(MoveRequest):
    rates: Array
    share: float = 1.0  # Of the rates, which leaves room to stop before an obstacle.

    def plan(self, robot: Robot, remainder: Move) -> Plan:
        rates = self.rates
        if self.share < 1:
            rates = self.share * jog_rates(envelope(robot, self.profile), rates)
        return Plan(jog(robot, remainder, rates, _JOG_LIFE, self.profile))


@dataclass(kw_only=True, eq=False)
class NudgeRequest(MoveRequest):
    """The tracker's correction of the move that runs. It is no move of its own."""

    shift: Array

    def plan(self, robot: Robot, remainder: Move) -> Plan:
        return Plan(nudge(robot, remainder, self.shift, self.profile))


@dataclass(kw_only=True, eq=False)
class GoalRequest(MoveRequest):
    goal: Array  # Segments that it leaves as NaN keep their present goal.
    duration: float = 0.0

    def headed(self, present: Array) -> Array:
        return np.where(np.isnan(self.goal), present, self.goal)

    def plan(self, robot: Robot, remainder: Move) -> Plan:
        goal = self.headed(remainder.goal)
        return Plan(redirect(robot, remainder, goal, self.profile, self.duration))


@dataclass(kw_only=True, eq=False)
class PointRequest(GoalRequest):
    """A trajectory of one point. It needs no planner, so a stream of them is followed."""

    def plan(self, robot: Robot, remainder: Move) -> Plan:
        move = arrive(robot, remainder, self.goal, self.duration)
        return Plan(move, lateness(move, self.duration))


def join_remarks(*remarks: str) -> str:
    return "; ".join(filter(None, remarks))
