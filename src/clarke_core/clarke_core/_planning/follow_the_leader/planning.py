"""Plans the whole move along a path: back out to where it begins, approach it, and advance."""

import math
from dataclasses import replace

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._planning.centre_lines import CentreLine
from clarke_core._planning.follow_the_leader.deviation import worst_deviation
from clarke_core._planning.follow_the_leader.entering import approach, depth_on, fork
from clarke_core._planning.follow_the_leader.fitting import Fit
from clarke_core._planning.follow_the_leader.marching import ON_PATH, march
from clarke_core._planning.follow_the_leader.reasons import at_depth, at_most, mm
from clarke_core._planning.follow_the_leader.stages import Pace, Threading, sampled
from clarke_core._planning.follow_the_leader.track import Track

_ASIDE = 5e-3  # Of the robot's length, by which a tip may miss its path: see `march`.
_FINENESS = (1.0, 0.5, 0.25)


def plan_threading(
    fit: Fit, came: Track, path: CentreLine, pace: Pace, tolerance: float | None
) -> tuple[Threading, Track]:
    """Return the move from the end of `came` to that of `path`, and the way back from there."""
    robot, remarks = fit.robot, []
    kept, line = fork(robot, came, path) or (came[: 1 if came.depth else None], path)
    stage = pace.back(fit, came[len(kept) - 1 :])
    if came.depth - kept.depth > ON_PATH * fit.chain.length:
        remarks.append(f"it first backs out by {mm(came.depth - kept.depth)}")
    if line is path:
        if (depth := depth_on(robot, path, kept.shapes[-1], kept.tips[-1])) is None:
            way = sampled(fit, approach(fit, kept.shapes[-1], path))
            drive = pace.proven(fit, way, "on the approach")
            remarks.append(f"an approach takes {drive.move.duration:.3g} s")
            stage, kept = stage + drive, kept + way
        else:
            kept = kept.with_depth(depth)
    aside = max(_ASIDE * fit.chain.length + 2 * path.noise, tolerance or 0)
    ahead = _advance(fit, kept, line, aside, pace)
    if fault := ahead.overload(robot):
        raise fault
    if tolerance and ahead.deviation > tolerance:
        stray = f"the body would stray {at_most(ahead.deviation)} from the path"
        raise at_depth(ahead.worst_depth, f"{stray}, and the tolerance is {mm(tolerance)}")
    remark = "; ".join([*remarks, *_remarks(fit, ahead, line, pace)])
    return replace(stage + ahead, remark=remark), kept + ahead.in_halves(fit.chain)


def _advance(fit: Fit, start: Track, line: CentreLine, aside: float, pace: Pace) -> Threading:
    """Where the way between two shapes is at fault, take all closer, and keep more room."""
    for fineness in _FINENESS:
        stage = pace.timed(fit.robot, march(fit, start, line, aside, fineness))
        swerve = aside if fineness == _FINENESS[-1] else 0.8 * ON_PATH * fit.chain.length
        if fault := stage.obstruction(fit.checker):
            fit = replace(fit, padding=2 * fit.padding)
        elif not (fault := _swerve(fit, stage, line, swerve)):
            depth, worst = worst_deviation(fit, stage, line)
            return replace(stage, deviation=worst, worst_depth=depth)
    assert fault is not None
    raise fault


def _swerve(fit: Fit, stage: Threading, line: CentreLine, most: float) -> ClarkeError | None:
    """Tell where the tip, between two shapes, is over `most` further off the line than in them."""
    track, middles = stage.track, stage.halfway[1::2]
    at_rows = line.nearest(track.tips)[1]
    between = line.nearest(fit.chain.tips(stage.move.position(middles)))[1]
    excess = between - 1.5 * np.maximum(at_rows[:-1], at_rows[1:])
    if excess.max(initial=0) <= most:
        return None
    reason = f"the tip would swerve by {mm(excess.max())}, as the shape changes too quickly"
    return at_depth(float(track.depths[excess.argmax()]), reason)


def _remarks(fit: Fit, stage: Threading, line: CentreLine, pace: Pace) -> list[str]:
    track, duration, found = stage.track, stage.move.duration, []
    if line.noise:
        found.append(f"noise of {mm(line.noise, 2)} is smoothed")
    way = track.depth - track.depths[0]
    if pace.speed and duration > 1.2 * way / pace.speed + 1:
        found.append(f"the limits slow the tip to {mm(way / duration, 2)}/s on average")
    if (short := math.dist(track.tips[-1], line.points[-1])) > ON_PATH * fit.chain.length:
        found.append(f"the tip ends {mm(short)} from the path's end")
    return [*found, f"the body stays within {at_most(stage.deviation)} of the path"]
