"""The point of the robot that a goal is for."""

from dataclasses import dataclass
from typing import Protocol

from numpy.typing import ArrayLike

from clarke_core._models import (
    IKResult,
    Tolerance,
    forward_kinematics,
    nearest_solution,
    solve_locally,
)
from clarke_core._robot import Array, Robot


class Effector(Protocol):
    """The tip in the base frame, or a point that is fixed to it, in another frame."""

    @property
    def robot(self) -> Robot: ...

    def poses(self, q: Array) -> Array:
        """Return the poses (..., 4, 4) for configurations (..., dof)."""

    def solve_locally(
        self, mode: int, target: Array, starts: Array, tolerance: Tolerance
    ) -> IKResult:
        """Descend from each of `starts` (n, dof). `mode` and `target` are from `as_targets`."""

    def nearest(
        self, target: ArrayLike, start: Array, direction: ArrayLike | None, tolerance: Tolerance
    ) -> IKResult:
        """Return the solution that is nearest to `start`, or else the nearest miss."""


@dataclass(frozen=True)
class Tip:
    robot: Robot
    through: tuple[float, ...] = ()  # Arc lengths, whose points follow in a target.

    def poses(self, q: Array) -> Array:
        return forward_kinematics(self.robot, q)

    def solve_locally(
        self, mode: int, target: Array, starts: Array, tolerance: Tolerance
    ) -> IKResult:
        return solve_locally(self.robot, mode, target, starts, tolerance, self.through)

    def nearest(
        self, target: ArrayLike, start: Array, direction: ArrayLike | None, tolerance: Tolerance
    ) -> IKResult:
        return nearest_solution(self.robot, target, start, direction, tolerance)
