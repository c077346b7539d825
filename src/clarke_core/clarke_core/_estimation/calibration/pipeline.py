"""`calibrate`, and its result."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError, unknown
from clarke_core._estimation.calibration.coverage import (
    covered_shares,
    describe_gaps,
    workspace_error,
)
from clarke_core._estimation.calibration.elastic import ElasticFit
from clarke_core._estimation.calibration.ideal import IdealFit
from clarke_core._estimation.calibration.log import Fit, as_log, without_lost
from clarke_core._estimation.calibration.pairs import with_tension_found
from clarke_core._estimation.calibration.poses import (
    pose_numbers,
    poses_needed,
    shares,
)
from clarke_core._estimation.calibration.prediction import predict_tips, settled
from clarke_core._estimation.calibration.sizes import check_calibration, check_pulled
from clarke_core._estimation.calibration.validation import held_out_error, outlier_limit
from clarke_core._robot import Array, Robot, check_robot, offsets

MODELS: dict[str, type[Fit]] = {"ideal": IdealFit, "elastic": ElasticFit}
_MOST_ROWS = 6000


@dataclass(frozen=True, eq=False)
class Calibration:
    """Errors are the RMS distance [m] of the tip's marker from the log's.

    A `held_out_error` or `workspace_error` that the log cannot tell is None: `notes` says why.
    `error_before` is NaN for tensions on a robot that has no stiffness yet.
    """

    robot: Robot
    error_before: float
    error_after: float
    held_out_error: float | None  # On poses like the log's that a fit did not see, but no outliers.
    outliers: int
    notes: tuple[str, ...]  # What was chosen, and what the log cannot determine.
    error_without_outliers: float | None = None  # `error_after` of the other rows.
    coverage: float | None = None  # The mean share of a segment's range that the log spans.
    workspace_error: float | None = None  # An estimate for poses anywhere within the limits.


def calibrate(
    robot: Robot,
    joints: ArrayLike | None,
    tips: ArrayLike,
    model: str = "elastic",
    *,
    markers: Mapping[float, ArrayLike] | None = None,
    fit_lengths: bool = False,
    progress: Callable[[str], None] | None = None,
    tensions: ArrayLike | None = None,
) -> Calibration:
    """Fit an `elastic` or an `ideal` robot to a log, whose rows are in the order of recording.

    `joints` (rows, actuators) are readings, and `tips` are positions (rows, 3) or poses
    (rows, 4, 4) in the tracker's frame. `markers` holds more positions (rows, 3) by their arc
    length. What is NaN is skipped, and so is a lost marker: zeros, a sentinel or a frozen value.
    `fit_lengths` fits the lengths in place of the marker's height. With paired tendons, `joints`
    has a column for each joint or for each motor, and the pairs stay opposite.

    `tensions` (rows, tendons) in N take the place of the displacements, as in a log of hanging
    weights. `joints` is then None, or has only the stage's axes, extensions and twists.
    """
    check_robot(robot)
    if robot._own:
        raise ClarkeError(
            f"calibrate fits the numbers of a robot file, which {robot._model.name} does not read: "
            "fit that model yourself, or calibrate the robot as load_robot returns it"
        )
    if model not in list(MODELS):
        raise ClarkeError(unknown("model", model, MODELS))
    kind = MODELS[model]
    log, notes = without_lost(
        robot, as_log(robot, joints, tips, {} if markers is None else markers, tensions)
    )
    if log.forces is None:
        notes += check_calibration(robot, log.readings, log.tips, kind.least_travel)
    else:
        check_pulled(robot, log.readings, log.tips)
    rows = log.some_rows(_MOST_ROWS)
    few, report = log.part(rows), progress or _silent
    fit = kind(robot, few, fit_lengths, report)
    before, after = (
        np.linalg.norm(predict_tips(r, *log.inputs) - log.tips, axis=1) for r in (robot, fit.robot)
    )
    poses = pose_numbers(robot, few)
    limit = outlier_limit(after[rows], shares(poses))
    is_trusted = ~(after[rows] > limit)
    visited = few.readings[is_trusted]  # An outlier's joints may be what is wrong.
    if few.forces is not None:
        is_trusted &= np.isfinite(after[rows])
        visited = settled(fit.robot, few.forces[is_trusted], True).joints + offsets(fit.robot)
    covered = covered_shares(fit.robot, visited)

    held_out = everywhere = None
    remarks: list[str] = []
    if (count := int(poses.max()) + 1) < poses_needed(robot):
        notes.append(
            f"no held-out error: the log has {count} different poses, and a test on unseen ones "
            f"needs {poses_needed(robot)}. New poses may be missed by far more than the log's"
        )
    else:
        held_out, remarks = held_out_error(
            fit, lambda part: kind(robot, part, fit_lengths, _silent), few, poses, report
        )
        firsts = np.unique(poses[is_trusted], return_index=True)[1]
        everywhere = workspace_error(fit.robot, visited[firsts], covered, held_out)
    notes += [*describe_gaps(robot, covered), *remarks, *fit.notes()]
    if failed := int(np.isnan(after).sum()):
        notes.append(f"the fitted robot has no stable shape in {failed} rows")
    return Calibration(
        with_tension_found(robot, fit.robot),
        _rms(before),
        _rms(after),
        held_out,
        int(np.sum(after > limit)),
        tuple(notes),
        _rms(after[after <= limit]),
        float(covered.mean()),
        everywhere,
    )


def _silent(_: str) -> None:
    pass


def _rms(misses: Array) -> float:
    known = misses[np.isfinite(misses)]
    return float(np.sqrt(np.mean(known**2))) if len(known) else np.nan
