"""The stages of a threading as moves: back out, approach and advance. Each is checked whole."""

from dataclasses import dataclass, replace

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._planning.collision import Checker
from clarke_core._planning.follow_the_leader.centre_line import CentreLine, ways_along
from clarke_core._planning.follow_the_leader.fitting import Fit
from clarke_core._planning.follow_the_leader.marching import march
from clarke_core._planning.follow_the_leader.reasons import at_depth, mm
from clarke_core._planning.follow_the_leader.track import Track
from clarke_core._planning.trajectories import Move, curve_move, join, rest, stretch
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
    remark: str = ""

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
    least = np.diff(ways_along(track.tips)) / (speed or np.inf)
    move = curve_move(robot, track.shapes, track.places(robot), least, profile)
    return Threading(move, track, move._times)


def sampled(fit: Fit, move: Move, speed: float | None) -> Threading:
    """Return an ordinary move as a stage at depth 0, slowed so that the tip keeps `speed`."""
    fine = np.linspace(0, move.duration, 257)
    shapes = move.position(fine)
    ways = ways_along(shapes / fit.units)
    peak = np.diff(ways_along(fit.tips(shapes))).max() / max(fine[1], 1e-300)
    times = np.interp(np.linspace(0, ways[-1], int(ways[-1] / _ROW) + 2), ways, fine)
    shapes, factor = move.position(times), max(1.0, peak / (speed or np.inf))
    track = Track(shapes, fit.tips(shapes), np.zeros(len(times)))
    return Threading(stretch(move, factor), track, times * factor)


def advance(
    fit: Fit, start: Track, line: CentreLine, miss: float, speed: float | None, profile: str
) -> Threading:
    """Return the move from `start` to the end of `line`. The tip may `miss` it by so much [m]."""
    for fineness in _FINENESS:
        stage = timed(fit.robot, march(fit, start, line, miss, fineness), speed, profile)
        if not (fault := _swerve(fit, stage, miss) or obstruction(fit.checker, stage)):
            return stage
    assert fault is not None
    raise fault


def obstruction(checker: Checker | None, stage: Threading) -> ClarkeError | None:
    if checker and (found := checker.obstruction(stage.move)):
        depth = float(np.interp(found.proven, stage.times, stage.track.depths))
        return at_depth(depth, checker.explain(stage.move, found))
    return None


def _swerve(fit: Fit, stage: Threading, miss: float) -> ClarkeError | None:
    """Tell where the tip is further from the line between two shapes than it may be in them."""
    track, middles = stage.track, (stage.times[:-1] + stage.times[1:]) / 2
    if track.line is None or not len(middles):
        return None
    tips = fit.tips(stage.move.position(middles))
    at_rows, between = track.line.nearest(track.tips)[1], track.line.nearest(tips)[1]
    excess = between - np.maximum(at_rows[:-1], at_rows[1:])
    if excess.max() <= 0.6 * miss:
        return None
    reason = f"the tip would swerve by {mm(excess.max())}, as the shape changes too quickly"
    return at_depth(float(track.depths[excess.argmax()]), reason)
