"""Threads a robot along paths or by hand, and remembers the way back."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._planning.collision import Checker
from clarke_core._planning.follow_the_leader.centre_line import CentreLine, as_centre_line
from clarke_core._planning.follow_the_leader.chain import Lead
from clarke_core._planning.follow_the_leader.deviation import deviations
from clarke_core._planning.follow_the_leader.entering import approach, depth_on, fork
from clarke_core._planning.follow_the_leader.fitting import Fit
from clarke_core._planning.follow_the_leader.reasons import at_depth, at_most, check_advance, mm
from clarke_core._planning.follow_the_leader.stages import (
    Threading,
    advance,
    proven,
    sampled,
)
from clarke_core._planning.follow_the_leader.steering import Steering, steer
from clarke_core._planning.follow_the_leader.track import Track
from clarke_core._planning.scene import Scene
from clarke_core._planning.trajectories import Move, as_speed
from clarke_core._robot import Array, Robot, as_configuration

# Shares of the robot's length.
_ASIDE = 5e-3  # By which a tip may miss its path, if it cannot get there or only by a flip.
_PADDING = 3e-3  # That is kept from a wall beyond the margin, for the way between two shapes.
_OFF = 0.15  # A body that is further from its track has left it.

_BACK = "on the way back"


def follow_the_leader(
    robot: Robot,
    start: ArrayLike,
    path: ArrayLike,
    scene: Scene | None = None,
    speed: float | None = None,
    tolerance: float | None = None,
) -> Move:
    """Return the move from rest at `start` that threads the whole body along `path`.

    `path` (n, 3) is in base_link. If it does not begin at the tip, an approach comes first.
    The tip goes at `speed` [m/s] where the limits allow, and by default as fast as they do. With a
    `scene`, the move is proven clear, and leaves the path where a wall demands that. It is refused
    if its `path_deviation` would pass `tolerance` [m].
    """
    return Threader().follow(robot, start, path, scene, speed, tolerance).move


class Threader:
    """It finds the robot on its track by its shape, so it need not know what became of a move.

    A `lead` is for a marker, whose tracker may have added to the shapes. A copy is independent.
    """

    def __init__(self) -> None:
        self.path: CentreLine | None = None  # Of the newest `follow`, until a hand takes over.
        self._track: Track | None = None
        self._robot: Robot | None = None
        self._speed: float | None = None  # At which the robot came.
        self._steering = Steering()

    def follow(
        self,
        robot: Robot,
        start: ArrayLike,
        path: ArrayLike | CentreLine,
        scene: Scene | None = None,
        speed: float | None = None,
        tolerance: float | None = None,
        profile: str = "",
        lead: Lead | None = None,
    ) -> Threading:
        check_advance(robot)
        q, path = as_configuration(robot, start, "start"), as_centre_line(path)
        speed, profile = speed if speed is None else as_speed(speed), profile or robot.profile
        allowed = _as_tolerance(tolerance)
        fit = _fit(robot, scene, lead)
        aside = max(_ASIDE * fit.chain.length + 2 * path.noise, tolerance or 0)
        came = self._way_to(fit, q, lead is not None) or Track.at(q, fit.chain.tips(q))
        kept, line = fork(robot, came, path) or (came[:1], path)
        stage, remarks = proven(fit, came[len(kept) - 1 :][::-1], speed, profile, _BACK), []
        if stage.move.duration:
            remarks.append(f"it first backs out by {mm(came.depth - kept.depth)}")
        if line is path:
            if (depth := depth_on(robot, path, kept.shapes[0], kept.tips[0])) is None:
                way = sampled(fit, approach(fit, kept.shapes[0], path, profile))
                drive = proven(fit, way, speed, profile, "on the approach")
                remarks.append(f"an approach takes {drive.move.duration:.3g} s")
                stage, kept = stage + drive, drive.track
            else:
                kept = replace(kept, depths=np.array([depth]))
        ahead = _within(
            fit,
            allowed,
            partial(advance, start=kept, line=line, aside=aside, speed=speed, profile=profile),
        )
        if path.noise:
            remarks.append(f"noise of {mm(path.noise, 2)} is smoothed")
        remarks.append(f"the body stays within {at_most(ahead.deviation)} of the path")
        self._robot, self._track, self._speed, self.path = robot, kept + ahead.track, speed, path
        self._steering = Steering()
        return replace(stage + ahead, remark="; ".join(remarks))

    def retract(
        self,
        robot: Robot,
        start: ArrayLike,
        scene: Scene | None = None,
        speed: float | None = None,
        profile: str = "",
        lead: Lead | None = None,
    ) -> Threading:
        """Return the move back to where the threading began, by default as fast as it came."""
        check_advance(robot)
        q, fit = as_configuration(robot, start, "start"), _fit(robot, scene, lead)
        speed = self._speed if speed is None else as_speed(speed)
        if self._track is None:
            raise ClarkeError("there is nothing to retract: the robot has followed no path")
        if (came := self._way_to(fit, q, lead is not None)) is None:
            raise ClarkeError(
                "there is no way back: other moves have taken the robot off its track"
            )
        if len(came) < 2:
            raise ClarkeError("there is nothing to retract: the robot is where its track begins")
        return proven(fit, came[::-1], speed, profile or robot.profile, _BACK)

    def steer(
        self, robot: Robot, q: Array, advance: float, turn: ArrayLike, scene: Scene | None = None
    ) -> tuple[Array, str]:
        """Return the rates (dof,) of one step by hand, and what is in the way.

        `advance` [m/s] retracts if it is negative, and `turn` [rad/s] is toward the tip's x and y.
        """
        check_advance(robot)
        fit = _fit(robot, scene, None, padding=3 * _PADDING)
        came = self._way_to(fit, q, False) or Track.at(q, fit.chain.tips(q))
        rates, note, track, self._steering = steer(
            fit, came, self._steering, advance, np.asarray(turn, dtype=float)
        )
        if track is not None:
            self._robot, self._track, self.path = robot, track, None
            self._speed = max(advance, 0) or self._speed
        return rates, note

    def track(self, q: Array) -> Array:
        """Return the points (n, 3) that the tip has laid, up to where it is in `q`."""
        if self._robot is None or (came := self._way_to(Fit(self._robot), q, False)) is None:
            return np.empty((0, 3))
        return came.tips[max(int((came.depths > 0).argmax()) - 1, 0) :][
            : len(came) * bool(came.depth)
        ]

    def deviation(self, robot: Robot, q: Array) -> float | None:
        """Return how far [m] the body in `q` is from its path or track, if it has entered one."""
        came = self._way_to(Fit(robot), q, False) if self._track else None
        if came is None or came.line is None or not came.depth:
            return None
        return float(np.nanmax(deviations(robot, q[None], came.line)[1], initial=0))

    def _way_to(self, fit: Fit, q: Array, is_corrected: bool) -> Track | None:
        """Return the way by which the robot came to `q`, or None if that is not on the track."""
        if self._track is None:
            return None
        tip = fit.chain.tips(q)
        came = self._track.up_to(fit.robot, q, tip)
        offset = math.dist(tip, came.tips[-1]) if is_corrected else came.offset(fit.chain, q)
        if offset > _OFF * fit.chain.length:
            return None
        return came.ending_in(fit.robot, q, tip, is_corrected)


def _fit(robot: Robot, scene: Scene | None, lead: Lead | None, padding: float = _PADDING) -> Fit:
    checker = None if scene is None else Checker(robot, scene)
    return Fit(robot, checker, lead, padding * robot._model.length)


def _within(fit: Fit, tolerance: float, plan: Callable[[Fit], Threading]) -> Threading:
    """Return the plan, and if it strays too far one that trades its mean deviation for the worst."""
    best = plan(fit)
    if best.deviation > tolerance:
        with suppress(ClarkeError):
            best = min(
                best, plan(replace(fit, tolerance=0.9 * tolerance)), key=lambda t: t.deviation
            )
    if best.deviation > tolerance:
        stray = f"the body would stray {at_most(best.deviation)} from the path"
        raise at_depth(best.worst_depth, f"{stray}, and the tolerance is {mm(tolerance)}")
    return best


def _as_tolerance(tolerance: object) -> float:
    if tolerance is None:
        return math.inf
    if not (isinstance(tolerance, Real) and 0 < float(tolerance) < math.inf):
        raise ClarkeError(f"tolerance is {tolerance!r}, but must be a length above 0 m")
    return float(tolerance)
