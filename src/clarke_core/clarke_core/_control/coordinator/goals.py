"""What the coordinator can be asked for, and the move that each kind of goal becomes.

Goals are plain data, since they are planned in another process.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from clarke_core._planning import trajectories
from clarke_core._planning.trajectories import Move
from clarke_core._robot import Array, Robot

_JOG_LIFE = 0.15  # s for which one jog message lasts.


@dataclass(frozen=True)
class Plan:
    move: Move
    remark: str = ""  # How the move differs from what was asked.
    sequel: Goal | None = None  # What remains to be done, if the move only leads up to it.
    reference: Move | None = None  # The marker's way in the world, for a tracker. Both end at once.


@dataclass(frozen=True)
class Verdict:
    """What the scene says of a move."""

    obstruction: str = ""  # Why the move is not clear. Empty if it is.
    goal_is_clear: bool = True
    share: float = 1.0  # Of a jog's rates, which leaves it room to stop.

    @property
    def is_near_tension_limit(self) -> bool:
        """Of a move that is no jog. `MoveVerdict` has no field for it, so it comes as no share."""
        return not self.share


@dataclass(frozen=True, kw_only=True, eq=False)
class Goal(ABC):
    profile: str
    brakes_on_path: bool = False  # Beside the path there may be an obstacle.
    retries: int = 0  # How often the scene has not found its move clear.

    @abstractmethod
    def plan(self, robot: Robot, remainder: Move) -> Plan:
        """Return what takes over from `remainder`, the rest of the running move."""

    def destination(self, present: Array) -> Array:
        """Return where it leads, if that is known yet, and else the `present` destination."""
        return present

    def may_run(self, verdict: Verdict) -> bool:
        """Tell whether its move may go on the timeline as it was planned."""
        return not verdict.obstruction

    def alternative(self, move: Move, verdict: Verdict) -> Goal | None:
        """Return what is worth trying after its `move` was found blocked, if anything."""
        return None

    def _braking(self, robot: Robot, remainder: Move) -> Move:
        brake = trajectories.brake_on_path if self.brakes_on_path else trajectories.brake
        return brake(robot, remainder, self.profile)


class Brake(Goal):
    def plan(self, robot: Robot, remainder: Move) -> Plan:
        return Plan(self._braking(robot, remainder))


@dataclass(frozen=True, kw_only=True, eq=False)
class Jog(Goal):
    rates: Array
    share: float = 1.0  # As in a verdict.

    def plan(self, robot: Robot, remainder: Move) -> Plan:
        rates = self.rates
        if self.share < 1:
            limits = trajectories.envelope(robot, self.profile)
            rates = self.share * trajectories.jog_rates(limits, rates)
        return Plan(trajectories.jog(robot, remainder, rates, _JOG_LIFE, self.profile))

    def may_run(self, verdict: Verdict) -> bool:
        """The first after a pause was planned at full speed, and is slowed even if it is clear."""
        is_hasty = not self.retries and 0 < verdict.share < self.share / 2
        return super().may_run(verdict) and not is_hasty

    def alternative(self, move: Move, verdict: Verdict) -> Goal | None:
        return replace(self, retries=self.retries + 1) if 0 < verdict.share < self.share else None


@dataclass(frozen=True, kw_only=True, eq=False)
class Nudge(Goal):
    """The tracker's correction of the running move. It is no move of its own."""

    shift: Array
    is_announced: bool  # Whether it shows in the destination, so that the tracker waits for it.

    def plan(self, robot: Robot, remainder: Move) -> Plan:
        return Plan(trajectories.nudge(robot, remainder, self.shift, self.profile))

    def destination(self, present: Array) -> Array:
        return present + self.shift if self.is_announced else present


@dataclass(frozen=True, kw_only=True, eq=False)
class Target(Goal):
    q: Array  # Coordinates that are NaN keep their present destination.
    duration: float = 0.0

    def plan(self, robot: Robot, remainder: Move) -> Plan:
        q = self.destination(remainder.goal)
        return Plan(trajectories.redirect(robot, remainder, q, self.profile, self.duration))

    def destination(self, present: Array) -> Array:
        return np.where(np.isnan(self.q), present, self.q)

    def alternative(self, move: Move, verdict: Verdict) -> Goal | None:
        detour = Detour(profile=self.profile, q=self.destination(move.goal), duration=self.duration)
        return detour if verdict.goal_is_clear else None


class Point(Target):
    """A trajectory of one point. It needs no path, so a stream of them is followed."""

    def plan(self, robot: Robot, remainder: Move) -> Plan:
        move = trajectories.arrive(robot, remainder, self.q, self.duration)
        return Plan(move, trajectories.lateness(move, self.duration))

    def alternative(self, move: Move, verdict: Verdict) -> Goal | None:
        return None


@dataclass(frozen=True, kw_only=True, eq=False)
class Path(Goal):
    """A tip goal, a line, via points or a path of the tip. The kinematics node solves it."""

    duration: float = 0.0
    has_own_way: bool = True  # Otherwise any way to the end of the path will do.
    has_braked: bool = False
    origin: Array | None = None  # From where, at rest, the `solution` was asked for.
    passes_origin: bool = False  # Whether the running move does not end there.
    solution: Plan | None = None

    def plan(self, robot: Robot, remainder: Move) -> Plan:
        assert self.solution is not None and self.origin is not None
        path, left = self.solution.move, self
        ends_there = np.allclose(remainder.goal, self.origin, rtol=0, atol=1e-12)
        if ends_there and (self.has_braked or remainder.duration == 0):
            move: Move | None = trajectories.join(remainder, path)
        else:
            left = self._still_ahead(robot, remainder, path)
            move = None if self.retries else left._taking_over(robot, remainder, path)
        if move is not None:
            remark = join_remarks(self.solution.remark, self._difference(move, path))
            return replace(self.solution, move=move, remark=remark)
        # The path is known to be good, so brake and have it solved from there.
        sequel = replace(left, has_braked=True, solution=None)
        return Plan(self._braking(robot, remainder), sequel=sequel)

    def alternative(self, move: Move, verdict: Verdict) -> Goal | None:
        """Its path is clear from rest, but its takeover was not."""
        return replace(self, retries=self.retries + 1)

    def _still_ahead(self, robot: Robot, remainder: Move, path: Move) -> Path:
        """Return the goal without what the robot has passed already."""
        return self

    def _taking_over(self, robot: Robot, remainder: Move, path: Move) -> Move | None:
        if self.has_own_way:
            return None
        return trajectories.redirect(robot, remainder, path.goal, self.profile, self.duration)

    def _difference(self, move: Move, path: Move) -> str:
        return ""


@dataclass(frozen=True, kw_only=True, eq=False)
class Detour(Path):
    """A target to which the direct way is blocked."""

    q: Array

    def destination(self, present: Array) -> Array:
        return self.q


class Follow(Path):
    """The body follows its tip along a path, or backs out. Whatever brakes it keeps to its way."""


@dataclass(frozen=True, kw_only=True, eq=False)
class TimedPath(Path):
    """A trajectory of the joints."""

    times: Array  # Of its last points: those that the robot has not passed yet.
    has_rates: bool

    def _still_ahead(self, robot: Robot, remainder: Move, path: Move) -> Path:
        if remainder.duration == 0:
            return self
        passed = trajectories.just_passed(robot, remainder, path, self.times)
        return replace(self, times=self.times[passed:])

    def _taking_over(self, robot: Robot, remainder: Move, path: Move) -> Move | None:
        if remainder.duration == 0:
            return None
        return trajectories.merge(robot, remainder, path, self.times, self.has_rates)

    def _difference(self, move: Move, path: Move) -> str:
        if abs(move.duration - path.duration) < 1e-3:
            return ""
        return f"after the motion that it takes over, it lasts {move.duration:.4g} s"


def join_remarks(*remarks: str) -> str:
    return "; ".join(filter(None, remarks))
