"""The stages of a threading as moves: back out, approach and advance. Each is checked whole."""

from dataclasses import dataclass, replace

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._planning.collision import Checker
from clarke_core._planning.follow_the_leader.centre_line import CentreLine, ways_along
from clarke_core._planning.follow_the_leader.deviation import worst_deviation
from clarke_core._planning.follow_the_leader.fitting import Fit
from clarke_core._planning.follow_the_leader.marching import ON_PATH, march
from clarke_core._planning.follow_the_leader.reasons import at_depth, mm
from clarke_core._planning.follow_the_leader.track import Track
from clarke_core._planning.trajectories import Move, curve_move, join, rest
from clarke_core._robot import Array, Robot

_FINENESS = (1.0, 0.5, 0.25)
_ROW = 0.03  # Units of shape between the rows that stand for an approach.


@dataclass(frozen=True, eq=False)
class Threading:
    """A move along a track."""

    move: Move
    track: Track  # Its rows are in the order of the move.
    times: Array  # At which the move passes them.
    entry: float = 0.0  # s at which the robot begins to advance.
    deviation: float = 0.0  # m. The worst from then on.
    worst_depth: float = 0.0
    remark: str = ""

    def depth_at(self, time: float) -> float:
        return float(np.interp(time, self.times, self.track.depths))

    @property
    def leads(self) -> Array:
        """Rows (n, 4) of a time, and of where the tip or the marker is meant to be then."""
        return np.column_stack([self.times, self.track.tips])

    def __add__(self, later: "Threading") -> "Threading":
        times = np.append(self.times[:-1], later.times + self.move.duration)
        move, entry = join(self.move, later.move), self.move.duration + later.entry
        return replace(later, move=move, track=self.track + later.track, times=times, entry=entry)


def timed(robot: Robot, track: Track, speed: float | None, profile: str) -> Threading:
    """Return the move through the shapes of `track`, with the tip no faster than `speed` [m/s]."""
    if len(track) < 2:
        return Threading(rest(track.shapes[0]), track, np.zeros(1))
    clock = ways_along(track.tips) / (speed or np.inf)
    move = curve_move(robot, track.shapes, track.places(robot), clock, profile)
    return Threading(move, track, move._times)


def sampled(fit: Fit, move: Move) -> Track:
    """Return an ordinary move as a track at depth 0."""
    fine = np.linspace(0, move.duration, 257)
    ways = ways_along(move.position(fine) / fit.units)
    shapes = move.position(np.interp(np.linspace(0, ways[-1], int(ways[-1] / _ROW) + 2), ways, fine))
    return Track(shapes, fit.chain.tips(shapes), np.zeros(len(shapes)))


def proven(fit: Fit, track: Track, speed: float | None, profile: str, where: str) -> Threading:
    """Return the `timed` move, or raise if it is not clear."""
    stage = timed(fit.robot, track, speed, profile)
    if len(track) > 1 and (fault := obstruction(fit.checker, stage)):
        raise ClarkeError(f"{where}, {fault}")
    return stage


def advance(
    fit: Fit, start: Track, line: CentreLine, aside: float, speed: float | None, profile: str
) -> Threading:
    """Return the move from the end of `start` to that of `line`, as `march` finds it.

    If the way between its shapes is at fault, they are taken closer, and further from the walls.
    """
    for fineness in _FINENESS:
        swerve = aside if fineness == _FINENESS[-1] else 0.7 * ON_PATH * fit.chain.length
        padded = replace(fit, padding=fit.padding / fineness)
        stage = timed(fit.robot, march(padded, start, line, aside, fineness), speed, profile)
        if not (fault := _swerve(fit, stage, swerve) or obstruction(fit.checker, stage)):
            time, worst = worst_deviation(fit.robot, stage.move, line, fit.lead)
            return replace(stage, deviation=worst, worst_depth=stage.depth_at(time))
    assert fault is not None
    raise fault


def obstruction(checker: Checker | None, stage: Threading) -> ClarkeError | None:
    if checker and (found := checker.obstruction(stage.move)):
        return at_depth(stage.depth_at(found.proven), checker.explain(stage.move, found))
    return None


def _swerve(fit: Fit, stage: Threading, most: float) -> ClarkeError | None:
    """Tell where the tip is further from the line between two shapes than in them, by over `most`."""
    track, middles = stage.track, (stage.times[:-1] + stage.times[1:]) / 2
    if track.line is None or not len(middles):
        return None
    tips = fit.chain.tips(stage.move.position(middles))
    at_rows, between = track.line.nearest(track.tips)[1], track.line.nearest(tips)[1]
    excess = between - np.maximum(at_rows[:-1], at_rows[1:])
    if excess.max() <= most:
        return None
    reason = f"the tip would swerve by {mm(excess.max())}, as the shape changes too quickly"
    return at_depth(float(track.depths[excess.argmax()]), reason)
