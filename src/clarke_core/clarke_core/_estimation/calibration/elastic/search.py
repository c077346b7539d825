"""The first elastic fit, from a file that may give no stiffness and the wrong order of joints."""

from dataclasses import replace
from functools import reduce

import numpy as np

from clarke_core._estimation.calibration.elastic.aiming import aimed, centred
from clarke_core._estimation.calibration.elastic.parameters import Parameters
from clarke_core._estimation.calibration.elastic.problem import ElasticSolution, Problem
from clarke_core._estimation.calibration.elastic.ranking import better
from clarke_core._estimation.calibration.first_guess import Guess, first_guess
from clarke_core._estimation.calibration.geometry import base_size, moved_base, without_yaw
from clarke_core._estimation.calibration.least_squares import Prior, least_squares
from clarke_core._estimation.calibration.log import Log
from clarke_core._estimation.calibration.prediction import logged_joints
from clarke_core._estimation.calibration.rough_guess import rough_guess
from clarke_core._robot import Array, Robot, Segment, layout, total_length

_ROWS = 240
# `bending`, `axial`, and the pretension in radii: from stiff to soft tendons, then soft backbones.
_STARTS = ((-3.0, -2.0, 0.1), (-0.5, -2.0, 0.2), (-0.5, -2.0, 1.0), (-2.0, 2.0, 0.2))
_STIFFNESSES = np.arange(9, -9, -0.7)  # `bending`, where tensions drive the robot.
_REGULAR = 0.35  # rad, within which guessed holes are taken for the file's, turned or mirrored.
_SHORT_LEVER = 0.15  # Of the robot's length. Nearer to the tip, the guess of the holes is doubted.


def search(nominal: Robot, log: Log, fit_lengths: bool) -> ElasticSolution:
    """Return a fit to some of the rows, without a correction or a weight that is yet unknown."""
    tips = log.near_tip(nominal)
    guess = first_guess(nominal.ideal, *tips) if tips else rough_guess(nominal.ideal, log)
    base = without_yaw(nominal, guess.base)[0]
    if log.loading.wrenches.any() and base_size(nominal) == 5:
        base = _as_drawn(nominal, guess, base)
    parameters = Parameters(nominal, log, base, fit_lengths)
    problem, prior = Problem(parameters, log.thinned(_ROWS), is_coarse=True), parameters.prior
    doubted, beyond = [], total_length(nominal)
    for index, (segment, holes) in enumerate(zip(nominal.segments, guess.holes, strict=True)):
        beyond -= segment.length
        if not segment.joints:
            continue
        angles, is_regular = _regular(segment, _angles(holes, guess, base))
        prior = prior.but(parameters.joints_of("angle", index), mean=angles)
        if not is_regular or beyond + segment.length / 2 < _SHORT_LEVER * total_length(nominal):
            doubted.append(index)

    best = _from_starts(problem, prior)
    for index in doubted if tips else ():
        best = reduce(better, _other_layouts(best, index), best)
    return least_squares(problem, best.prior, best.values, 6)


def prefers_negated(fit: ElasticSolution) -> bool:
    """Tell whether the joints explain the tips far better if they are negative when pulled."""
    parameters, log = fit.problem.parameters, fit.problem.log
    if parameters.nominal.actuation == "lengths" or parameters.forces.is_pulled:
        return False
    readings = log.readings.copy()
    readings[:, len(parameters.nominal.stage) :] *= -1
    angles = parameters.at["angle"]
    problem = Problem(parameters, replace(log, readings=readings), is_coarse=True)
    negated = _from_starts(problem, fit.prior.but(angles, mean=fit.prior.mean[angles] + np.pi))
    return better(fit, negated, by=1 / 1.5**2) is negated


def _angles(holes: Array, guess: Guess, base: Array) -> Array:
    x, y = (base[:3, :2].T @ guess.base[:3, :2]) @ holes.T
    return np.asarray(np.arctan2(y, x))


def _as_drawn(nominal: Robot, guess: Guess, base: Array) -> Array:
    """Turn the base so that the holes are where the file has them, since loads are given so."""
    found = _angles(np.vstack(guess.holes), guess, base)
    gap = np.mean(np.exp(1j * (found - np.concatenate([s.angles for s in nominal.segments]))))
    return moved_base(base, np.eye(6)[5] * np.angle(gap)) if abs(gap) > 0.5 else base


def _regular(segment: Segment, angles: Array) -> tuple[Array, bool]:
    for hand in (1, -1):
        gaps = np.exp(1j * (angles - hand * np.array(segment.angles)))
        if np.abs(np.angle(gaps / gaps.sum())).max() < _REGULAR:
            return hand * np.array(segment.angles) + np.angle(gaps.sum()), True
    return angles, False


def _from_starts(problem: Problem, prior: Prior) -> ElasticSolution:
    """Try each start with few parameters, and go on from the best with all."""
    parameters, fits = problem.parameters, []
    rough = parameters.tempered(prior, 0.0)
    for values in (_pulled_starts if parameters.forces.is_pulled else _starts)(problem, prior):
        fits.append(least_squares(problem, *aimed(problem, rough, values, is_new=True), 5))
    values = reduce(better, fits).values
    if parameters.forces.load:  # What the loads do may have been lost among the first misses.
        values = aimed(problem, rough, values, is_new=False)[1]
    return least_squares(problem, centred(problem, prior, values), values, 6)


def _starts(problem: Problem, prior: Prior) -> list[Array]:
    parameters, at = problem.parameters, problem.parameters.at
    nominal = parameters.nominal
    joints = logged_joints(nominal, problem.log.readings)
    pulls = [joints[:, own] for segment, own, _ in layout(nominal) if segment._tells_offset]
    level = np.median(np.hstack(pulls)) if pulls else 0.0
    starts = [prior.mean.copy() for _ in _STARTS]
    for values, (bending, axial, pretension) in zip(starts, _STARTS, strict=True):
        values[at["all bending"]], values[at["all axial"]] = bending, axial
        values[at["pretension"]] = pretension * parameters.radius - level
    return starts + [prior.mean.copy()] * nominal.is_elastic  # The file's own is worth a try too.


def _pulled_starts(problem: Problem, prior: Prior) -> list[Array]:
    """Soften the backbone until the tensions would move the tips too far. Start on both sides."""
    at, starts, least = problem.parameters.at, [], np.inf
    for bending in _STIFFNESSES:
        values = prior.mean.copy()
        values[at["all bending"]], values[at["all axial"]] = bending, -max(bending, 0) - 2
        starts.append(values)
        turned = aimed(problem, prior, values, is_new=True)[1]
        misses = np.linalg.norm(problem.residuals(turned)[:, 0], axis=1)
        miss = np.median(misses[problem.log.channels[0].seen])
        if miss > 1.1 * (least := min(least, miss)):
            break
    return starts[-3:]


def _other_layouts(fit: ElasticSolution, index: int) -> list[ElasticSolution]:
    parameters, fits = fit.problem.parameters, []
    own, drawn = parameters.joints_of("angle", index), parameters.nominal.segments[index].angles
    for hand in (1, -1):
        for turn in np.arange(3) * 2 * np.pi / 3:
            prior = fit.prior.but(own, mean=hand * np.array(drawn) + turn)
            values = fit.values.copy()
            values[parameters.at["turn"].start + index] = 0.0
            for kind in ("angle", "radius", "offset", "spring"):
                part = parameters.joints_of(kind, index)
                values[part] = prior.mean[part]
            values[parameters.at["scale"].start + index] = 0.0
            fits.append(least_squares(fit.problem, prior, values, 4))
    return fits
