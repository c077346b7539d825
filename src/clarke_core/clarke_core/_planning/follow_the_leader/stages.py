"""Tracks as moves. A threading may have three such stages: back out, approach and advance."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._planning.centre_lines import ways_along
from clarke_core._planning.collision import Checker
from clarke_core._planning.follow_the_leader.chain import Chain
from clarke_core._planning.follow_the_leader.fitting import Fit
from clarke_core._planning.follow_the_leader.reasons import at_depth
from clarke_core._planning.follow_the_leader.track import Track
from clarke_core._planning.trajectories import Move, curve_move, join, overload, rest
from clarke_core._robot import Array, Robot

_ROW = 0.03  # Units of shape between the rows that stand for an approach.


@dataclass(frozen=True, eq=False)
class Threading:
    """A move along a track."""

    move: Move
    track: Track  # Its rows are in the order of the move,
    times: Array  # which passes them at these times.
    entry: float = 0.0  # s at which the robot begins to advance.
    deviation: float = 0.0  # m: the worst from then on,
    worst_depth: float = 0.0  # and where that is.
    remark: str = ""

    @property
    def leads(self) -> Array:
        """Rows (n, 4) of a time, and of where the tip or the marker is meant to be then."""
        return np.column_stack([self.times, self.track.tips])

    @property
    def halfway(self) -> Array:
        """The times of the rows, and those in the middle between them."""
        rows = np.arange(len(self.times))
        return np.asarray(np.interp(np.arange(2 * len(rows) - 1) / 2, rows, self.times))

    def in_halves(self, chain: Chain) -> Track:
        """Return the track with a row at each of those, so that the way back keeps to this move."""
        shapes = self.move.position(self.halfway)
        return Track(shapes, chain.tips(shapes), self.depth_at(self.halfway), self.track.line)

    def depth_at(self, times: ArrayLike) -> Array:
        return np.asarray(np.interp(np.asarray(times), self.times, self.track.depths))

    def obstruction(self, checker: Checker | None) -> ClarkeError | None:
        if checker and self.move.duration and (found := checker.obstruction(self.move)):
            return at_depth(float(self.depth_at(found.proven)), checker.explain(self.move, found))
        return None

    def overload(self, robot: Robot) -> ClarkeError | None:
        found = overload(robot, self.move)
        return at_depth(float(self.depth_at(found.time)), found.reason) if found else None

    def __add__(self, later: Threading) -> Threading:
        times = np.append(self.times[:-1], later.times + self.move.duration)
        move, entry = join(self.move, later.move), self.move.duration + later.entry
        return replace(later, move=move, track=self.track + later.track, times=times, entry=entry)


@dataclass(frozen=True)
class Pace:
    speed: float | None  # m/s that the tip does not pass.

    def timed(self, robot: Robot, track: Track) -> Threading:
        if len(track) < 2:
            return Threading(rest(track.shapes[0]), track, np.zeros(1))
        clock = ways_along(track.tips) / (self.speed or np.inf)
        move = curve_move(robot, track.shapes, track.places(robot), clock)
        return Threading(move, track, move._times)

    def proven(self, fit: Fit, track: Track, where: str) -> Threading:
        """Return the `timed` move, or raise if it is not clear or needs too much tension."""
        stage = self.timed(fit.robot, track)
        if fault := stage.obstruction(fit.checker) or stage.overload(fit.robot):
            raise ClarkeError(f"{where}, {fault}")
        return stage

    def back(self, fit: Fit, track: Track) -> Threading:
        return self.proven(fit, track[::-1], "on the way back")


def sampled(fit: Fit, move: Move) -> Track:
    """Return an ordinary move as a track at depth 0."""
    fine = np.linspace(0, move.duration, 257)
    ways = ways_along(move.position(fine) / fit.units)
    even = np.linspace(0, ways[-1], int(np.ceil(ways[-1] / _ROW)) + 1)
    shapes = move.position(np.interp(even, ways, fine))
    return Track(shapes, fit.chain.tips(shapes), np.zeros(len(shapes)))
