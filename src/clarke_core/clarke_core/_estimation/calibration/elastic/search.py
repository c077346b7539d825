"""The first elastic fit, from a file that may give no stiffness and the wrong order of joints."""

from dataclasses import replace
from functools import reduce

import numpy as np

from clarke_core._estimation.calibration.elastic.parameters import Parameters
from clarke_core._estimation.calibration.elastic.problem import ElasticSolution, Problem
from clarke_core._estimation.calibration.elastic.ranking import better
from clarke_core._estimation.calibration.first_guess import first_guess, nearest_rotation
from clarke_core._estimation.calibration.geometry import without_yaw
from clarke_core._estimation.calibration.least_squares import Prior, least_squares
from clarke_core._estimation.calibration.log import Log
from clarke_core._estimation.calibration.prediction import logged_joints, settled
from clarke_core._models.arcs import base_pose, to_rotation_vectors
from clarke_core._robot import Array, Robot, Segment, layout, total_length

_ROWS = 240
# `bending`, `axial`, and the pretension in radii: from stiff to soft tendons, then soft backbones.
_STARTS = ((-3.0, -2.0, 0.1), (-0.5, -2.0, 0.2), (-0.5, -2.0, 1.0), (-2.0, 2.0, 0.2))
_STIFFNESSES = np.arange(9, -9, -0.7)  # `bending`, where tensions drive the robot.
_REGULAR = 0.35  # rad, within which guessed holes are taken for the file's, turned or mirrored.
_SHORT_LEVER = 0.15  # Of the robot's length. Nearer to the tip, the guess of the holes is doubted.


def search(nominal: Robot, log: Log, fit_lengths: bool) -> ElasticSolution:
    """Return a fit without a load or a correction, to some of the rows."""
    guess = first_guess(nominal.ideal, log.readings, log.tips)
    base = without_yaw(nominal, guess.base)[0]
    parameters = Parameters(nominal, log, base, fit_lengths)
    problem, prior = Problem(parameters, log.thinned(_ROWS), is_coarse=True), parameters.prior
    doubted, beyond = [], total_length(nominal)
    for index, (segment, holes) in enumerate(zip(nominal.segments, guess.holes, strict=True)):
        beyond -= segment.length
        if not segment.joints:
            continue
        x, y = (base[:3, :2].T @ guess.base[:3, :2]) @ holes.T
        angles, is_regular = _regular(segment, np.arctan2(y, x))
        prior = prior.but(parameters.joints_of("angle", index), mean=angles)
        if not is_regular or beyond + segment.length / 2 < _SHORT_LEVER * total_length(nominal):
            doubted.append(index)

    best = _from_starts(problem, prior)
    for index in doubted:
        best = reduce(better, _other_layouts(best, index), best)
    return least_squares(problem, best.prior, best.values, 6)


def prefers_negated(fit: ElasticSolution) -> bool:
    """Tell whether the joints explain the tips far better if they are negative when pulled."""
    parameters, log = fit.problem.parameters, fit.problem.log
    if parameters.nominal.actuation == "lengths" or parameters.is_pulled:
        return False
    readings = log.readings.copy()
    readings[:, len(parameters.nominal.stage) :] *= -1
    angles = parameters.at["angle"]
    problem = Problem(parameters, replace(log, readings=readings), is_coarse=True)
    negated = _from_starts(problem, fit.prior.but(angles, mean=fit.prior.mean[angles] + np.pi))
    return better(fit, negated, by=1 / 1.5**2) is negated


def _regular(segment: Segment, angles: Array) -> tuple[Array, bool]:
    for hand in (1, -1):
        gaps = np.exp(1j * (angles - hand * np.array(segment.angles)))
        if np.abs(np.angle(gaps / gaps.sum())).max() < _REGULAR:
            return hand * np.array(segment.angles) + np.angle(gaps.sum()), True
    return angles, False


def _from_starts(problem: Problem, prior: Prior) -> ElasticSolution:
    """Try each start with few parameters, and go on from the best with all."""
    at, rough, fits = problem.parameters.at, problem.parameters.tempered(prior, 0.0), []
    for values in (_pulled_starts if problem.parameters.is_pulled else _starts)(problem, prior):
        _aim_mount(problem, values)
        fits.append(
            least_squares(problem, rough.but(at["mount"], mean=values[at["mount"]]), values, 5)
        )
    best = reduce(better, fits)
    return least_squares(
        problem, prior.but(at["mount"], mean=best.values[at["mount"]]), best.values, 6
    )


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
        miss = np.median(np.linalg.norm(problem.residuals(values)[:, 0], axis=1))
        if miss > 1.1 * (least := min(least, miss)):
            break
    return starts[-3:]


def _aim_mount(problem: Problem, values: Array) -> None:
    """Set how the tracked body sits on the tip, from the mean over the rows."""
    log, robot = problem.log, problem.parameters.robot(values)
    if log.rotations is not None:
        tips = base_pose(robot.base) @ settled(robot, *log.inputs).tip
        mounts = np.swapaxes(tips[:, :3, :3], 1, 2) @ log.rotations
        mount = nearest_rotation(np.nansum(mounts, axis=0))
        values[problem.parameters.at["mount"]] = to_rotation_vectors(mount)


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
