"""`calibrate`, and its result."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError, unknown
from clarke_core._estimation.calibration.channels import describe_errors
from clarke_core._estimation.calibration.coverage import (
    covered_shares,
    describe_gaps,
    workspace_error,
)
from clarke_core._estimation.calibration.elastic import ElasticFit
from clarke_core._estimation.calibration.ideal import IdealFit
from clarke_core._estimation.calibration.loads import RowLoads
from clarke_core._estimation.calibration.log import Fit, Log, as_log, without_lost
from clarke_core._estimation.calibration.pairs import with_tension_found
from clarke_core._estimation.calibration.poses import (
    pose_numbers,
    poses_needed,
    shares,
)
from clarke_core._estimation.calibration.prediction import predict_tips, settled
from clarke_core._estimation.calibration.sizes import check_log
from clarke_core._estimation.calibration.validation import held_out_error, outlier_limit
from clarke_core._robot import Array, Robot, check_robot, offsets, total_length

MODELS: dict[str, type[Fit]] = {"ideal": IdealFit, "elastic": ElasticFit}
_MOST_ROWS = 6000
_FAR_MOUNT = 0.15  # Of the robot's length.


@dataclass(frozen=True, eq=False)
class Calibration:
    """Errors are the RMS distance [m] of the tip's marker from the log's.

    A `held_out_error` or `workspace_error` that the log cannot tell is None: `notes` says why.
    `error_before` is NaN for tensions on a robot that has no stiffness yet, and both errors are
    for a log without the tip's position. `notes` has the errors of all else that was measured.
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
    # The fitted numbers in SI, by names such as "segment_1.stiffness.bending" and "marker[2]".
    parameters: Mapping[str, float] = field(default_factory=dict)
    # The standard deviation of each. It is infinite where the log cannot tell the number.
    uncertainties: Mapping[str, float] = field(default_factory=dict)


def calibrate(
    robot: Robot,
    joints: ArrayLike | None,
    tips: ArrayLike | None = None,
    model: str = "elastic",
    *,
    markers: Mapping[float, ArrayLike] | None = None,
    fit_lengths: bool = False,
    progress: Callable[[str], None] | None = None,
    tensions: ArrayLike | None = None,
    readings: Mapping[str, ArrayLike] | None = None,
    payloads: ArrayLike | None = None,
    loads: RowLoads | None = None,
) -> Calibration:
    """Fit an `elastic` or an `ideal` robot to a log, whose rows are in the order of recording.

    `joints` (rows, actuators) are readings, and `tips` are positions (rows, 3), poses (rows, 4, 4)
    or orientations (rows, 3, 3) in the tracker's frame. `markers` holds more positions (rows, 3)
    by their arc length, and `readings` those of the robot's sensors by name, whose mounts are then
    fitted. What is NaN is skipped, and so is a lost marker: zeros, a sentinel or a frozen value.
    `fit_lengths` fits the lengths in place of the marker's height. With paired tendons, `joints`
    has a column for each joint or for each motor, and the pairs stay opposite.

    `tensions` (rows, tendons) in N are measured beside the joints, with NaN where there is no cell.
    If `joints` is None, or has only the stage's axes, extensions and twists, they take the place
    of the displacements, as in a log of hanging weights.

    `payloads` (rows,) in kg hang at the tip, beside the file's. `loads` has a `Load` in base_link,
    a list of them or None for each row. Both give the forces their true scale, as tensions do.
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
    markers = {} if markers is None else markers
    log = as_log(robot, joints, tips, markers, tensions, readings, payloads, loads)
    log, notes = without_lost(robot, log)
    notes += check_log(robot, log, kind.least_travel)
    rows = log.some_rows(_MOST_ROWS)
    few, report = log.part(rows), progress or _silent
    fit = kind(robot, few, fit_lengths, report)
    predicted = [predict_tips(r, *log.inputs, log.loading) for r in (robot, fit.robot)]
    before, after = np.linalg.norm(np.subtract(predicted, log.tips), axis=2)
    has_shape, has_tip = np.isfinite(predicted[1][:, 0]), np.isfinite(few.tips[:, 0])
    poses = pose_numbers(robot, few)
    limit = outlier_limit(after[rows][has_tip], shares(poses[has_tip]))
    is_trusted = ~(after[rows] > limit)
    visited = few.readings[is_trusted]  # An outlier's joints may be what is wrong.
    if few.forces is not None:
        is_trusted &= has_shape[rows]
        loaded = few.loading.part(is_trusted).on(fit.robot)
        shapes = settled(fit.robot, few.forces[is_trusted], True, loads=loaded)
        visited = shapes.joints + offsets(fit.robot)
    covered = covered_shares(fit.robot, visited)

    held_out = everywhere = None
    remarks: list[str] = []
    if (count := int(poses.max()) + 1) < poses_needed(robot):
        notes.append(
            f"no held-out error: the log has {count} different poses (rows with nearly the same "
            f"joints count once), and a test on unseen ones needs {poses_needed(robot)}. "
            "New poses may be missed by far more than the log's"
        )
    else:
        held_out, remarks = held_out_error(
            fit, lambda part: kind(robot, part, fit_lengths, _silent), few, poses, report
        )
    if held_out is not None:
        firsts = np.unique(poses[is_trusted], return_index=True)[1]
        everywhere = workspace_error(fit.robot, visited[firsts], covered, held_out)
    notes += [*describe_gaps(robot, covered), *_describe_sensors(robot, fit, few), *remarks]
    notes += fit.notes()
    if failed := int(np.sum(~has_shape)):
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
        *fit.figures,
    )


def _describe_sensors(robot: Robot, fit: Fit, log: Log) -> list[str]:
    """Give the errors of what stands in for the tip, of sensors and of tensions."""
    notes = []
    own = [i for i, c in enumerate(log.channels) if c.sensor or c.joints or not log.has("tip")]
    if own:
        misses = np.where(log.seen, np.linalg.norm(fit.misses(log), axis=2), np.nan)
        errors = describe_errors([log.channels[i] for i in own], [_rms(misses[:, i]) for i in own])
        notes.append(f"RMS error on the log's rows: {errors}")
    logged = {channel.sensor for channel in log.channels}
    if kept := [s.name for s in robot.sensors if s.kind != "tension" and s not in logged]:
        notes.append(
            f"the fit has no readings of {', '.join(kept)}: such a mount is kept as it was, "
            "even where the fit has turned the holes"
        )
    for old, new in zip(robot.sensors, fit.robot.sensors, strict=True):
        if (way := math.dist(old.position, new.position)) > _FAR_MOUNT * total_length(robot):
            notes.append(
                f"{old.name} comes out {way * 1e3:.0f} mm from where the file mounts it: unless "
                "it is there, its arc length or something else in the file or the log is wrong"
            )
    return notes


def _silent(_: str) -> None:
    pass


def _rms(misses: Array) -> float:
    known = misses[np.isfinite(misses)]
    return float(np.sqrt(np.mean(known**2))) if len(known) else np.nan
