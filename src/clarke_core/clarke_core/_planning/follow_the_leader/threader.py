"""Threads a robot along paths or by hand, and remembers the way back."""

import math
from dataclasses import replace
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._planning.centre_lines import CentreLine, as_centre_line
from clarke_core._planning.follow_the_leader.chain import Chain, Lead
from clarke_core._planning.follow_the_leader.deviation import deviations, largest
from clarke_core._planning.follow_the_leader.fitting import Fit
from clarke_core._planning.follow_the_leader.laying import laid
from clarke_core._planning.follow_the_leader.planning import plan_threading
from clarke_core._planning.follow_the_leader.reasons import check_advance
from clarke_core._planning.follow_the_leader.stages import Pace, Threading
from clarke_core._planning.follow_the_leader.steering import Course, steer
from clarke_core._planning.follow_the_leader.track import Track
from clarke_core._planning.scene import Scene
from clarke_core._planning.search import STANDOFF
from clarke_core._planning.trajectories import Move, as_speed, share_within_limits
from clarke_core._robot import Array, Robot, as_configuration, as_finite

# Shares of the robot's length.
_PADDING = 3e-3  # That is kept from a wall beyond the margin, for the way between two shapes.
_OFF = 0.15  # A body that is further from its track has left it.
_SAME = 5e-4  # The older track counts only where it is nearer by this.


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
        # The newest, and the one before it. A move from there may end before it gets onto the new.
        self._tracks: tuple[Track, ...] = ()
        self._speed: float | None = None  # At which the robot came.
        self._course: Course | None = None
        self._fit: Fit | None = None  # That which laid the track.

    @property
    def is_led(self) -> bool:
        """Whether the track was laid with a `lead`."""
        return self._fit is not None and self._fit.lead is not None

    def follow(
        self,
        robot: Robot,
        start: ArrayLike,
        path: ArrayLike | CentreLine,
        scene: Scene | None = None,
        speed: float | None = None,
        tolerance: float | None = None,
        lead: Lead | None = None,
    ) -> Threading:
        check_advance(robot)
        q, line = as_configuration(robot, start, "start"), as_centre_line(path)
        pace = Pace(speed if speed is None else as_speed(speed))
        tolerance = tolerance if tolerance is None else as_tolerance(tolerance)
        fit = _fit(robot, scene, lead)
        came = self._so_far(fit.chain, q)
        plan, track = plan_threading(fit, came, line, pace, tolerance)
        self._tracks = track, came
        self.path, self._speed, self._course, self._fit = line, pace.speed, None, fit
        return plan

    def retract(
        self,
        robot: Robot,
        start: ArrayLike,
        scene: Scene | None = None,
        speed: float | None = None,
        lead: Lead | None = None,
    ) -> Threading:
        """Return the move back to where the threading began, by default as fast as it came."""
        check_advance(robot)
        q, fit = as_configuration(robot, start, "start"), _fit(robot, scene, lead)
        pace = Pace(self._speed if speed is None else as_speed(speed))
        if not self._tracks:
            raise ClarkeError("there is nothing to retract: the robot has followed no path")
        if (came := self._way_to(fit.chain, q)) is None:
            raise ClarkeError(
                "there is no way back: other moves have taken the robot off its track"
            )
        if came.is_empty(robot):
            raise ClarkeError("there is nothing to retract: the robot is where its track begins")
        return pace.back(fit, came)

    def steer(
        self, robot: Robot, q: Array, advance: float, turn: ArrayLike, scene: Scene | None = None
    ) -> tuple[Array, str]:
        """Return the rates (dof,) of one step by hand, and what is in the way.

        `advance` [m/s] retracts if it is negative, and `turn` [rad/s] is toward the tip's x and y.
        """
        check_advance(robot)
        advance, turn = float(as_finite(advance, "advance")), as_finite(turn, "turn", ("x", "y"))
        fit = self._fit
        if self.path or not (fit and fit.robot is robot and fit.scene is scene):
            fit = _fit(robot, scene, None, STANDOFF)
        came = self._so_far(fit.chain, q)
        step = steer(fit, came, self._course, advance, turn)
        self._course = step.course
        if step.track is not None:
            fastest = max(advance, 0, (self._speed or 0) * (len(came) > 1))
            self.path, self._speed, self._fit = None, fastest or None, fit
            self._tracks = (step.track,)
        return step.rates * share_within_limits(robot, q, step.rates), step.note

    def progress(self, robot: Robot, q: Array) -> tuple[Array, float | None]:
        """Return the points (n, 3) that the tip has laid up to `q`, and the body's deviation [m].

        That is from its path or track. Before it has entered one, there is neither.
        """
        fit, nothing = self._fit, (np.empty((0, 3)), None)
        if fit is None or (came := self._way_to(fit.chain, q)) is None:
            return nothing
        came = came if self.path else laid(fit.chain, came, goes_on=False)
        if not came.depth:
            return nothing
        tips = came.tips[max(int((came.depths > 0).argmax()) - 1, 0) :]
        if came.line is None:
            return tips, None
        found = deviations(robot, q[None], came.line, fit.lead, came.depths[-1:])[1]
        return tips if self.path else came.line.between(0.0, came.depth), float(largest(found)[0])

    def _so_far(self, chain: Chain, q: Array) -> Track:
        """Return the way to `q` for a new one to go on from. Off the track, that begins here."""
        came = self._way_to(chain, q, from_start=False)
        return came or Track.at(q, chain.tips(q))

    def _way_to(self, chain: Chain, q: Array, from_start: bool = True) -> Track | None:
        """Return the way by which the robot came to `q`, or None if that is not on the track."""
        if not self._tracks:
            return None
        tip, best, least = chain.tips(q), None, _OFF * chain.length
        for track in self._tracks:
            if bool(chain.lead) != self.is_led:
                track = replace(track, tips=chain.tips(track.shapes))
            came = track.up_to(chain.robot, q, tip)
            offset = math.dist(tip, came.tips[-1]) if chain.lead else came.offset(chain, q)
            if offset < least:
                best, least = came, offset - _SAME * chain.length
        if best is None or (self.path and len(best) < 2 and not from_start):
            return None
        return best.ending_in(chain.robot, q, tip, is_gradual=chain.lead is not None)


def as_tolerance(tolerance: object) -> float:
    if not (isinstance(tolerance, Real) and 0 < float(tolerance) < math.inf):
        raise ClarkeError(f"tolerance is {tolerance!r}, but must be a length above 0 m")
    return float(tolerance)


def _fit(robot: Robot, scene: Scene | None, lead: Lead | None, standoff: float = 0.0) -> Fit:
    return Fit(robot, scene, lead, _PADDING * robot._model.length + standoff)
