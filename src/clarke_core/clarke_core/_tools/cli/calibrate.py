"""Fit a robot to a log of joint values or tensions, and of its tip or its sensors."""

import argparse
import math
import sys
from pathlib import Path

import numpy as np

from clarke_core._errors import ClarkeError, rounded
from clarke_core._estimation.calibration import (
    MODELS,
    Calibration,
    as_loading,
    calibrate,
    describe_figures,
    predict_tips,
)
from clarke_core._formats.files import check_outputs, load_robot, save_robot
from clarke_core._formats.logs import Tracked, read_tracked, tendon_places
from clarke_core._robot import Robot, weighing_mass
from clarke_core._tools.cli.log_options import add_log_options, inputs, read_in
from clarke_core._tools.cli.tracker_options import (
    add_tracker_options,
    tips_or_poses,
    tracker_request,
)
from clarke_core._tools.plots import calibration_figure, save


def configure(parser: argparse.ArgumentParser) -> None:
    add_log_options(parser)
    add_tracker_options(parser)
    parser.add_argument(
        "--model",
        choices=list(MODELS),
        help="elastic has tendons that stretch and go slack, and predicts better; "
        "default: ideal, unless the log has no tip, or has sensors, tensions or a payload, "
        "or --orientation is given, or the file has masses but no stiffness",
    )
    parser.add_argument(
        "--fit-lengths",
        action="store_true",
        help="fit the segments' lengths, in place of the marker's height",
    )
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="FITTED.yaml",
        help="the plot goes beside it, as FITTED.png",
    )


def run(arguments: argparse.Namespace) -> int:
    robot = load_robot(arguments.robot)
    has_forces = arguments.tensions is not None or arguments.payload
    lacks_stiffness = weighing_mass(robot) and not robot.is_elastic
    model = arguments.model
    if not model and (has_forces or lacks_stiffness or arguments.orientation):
        model = "elastic"
    check_outputs([arguments.out], inputs(arguments))
    plot = arguments.out.with_suffix(".png")
    check_outputs([plot], inputs(arguments))
    if plot == arguments.out:
        raise ClarkeError("--out is the fitted robot file, so it cannot end in .png")
    if model != "elastic" and (arguments.orientation or arguments.marker):
        raise ClarkeError("--orientation and --marker need --model elastic")
    request = tracker_request(robot, arguments)
    log = read_tracked(robot, request, MODELS[model].uses_markers if model else None, print)
    has_tips = bool(np.isfinite(log.tips).any())
    has_more = log.sensed or log.markers or log.quaternions is not None

    joints, tensions = log.readings, log.tensions
    if log.is_pulled:
        joints, tensions = joints[:, ~tendon_places(robot)], joints[:, tendon_places(robot)]
    with read_in(*log.units):
        result = calibrate(
            robot,
            joints,
            tips_or_poses(log),
            model or ("elastic" if has_more else "ideal"),
            markers=log.markers,
            fit_lengths=arguments.fit_lengths,
            progress=lambda text: print(text, file=sys.stderr),
            tensions=tensions,
            readings=log.sensed,
            payloads=log.payloads,
        )
    lines = _errors(result) if has_tips else [f"workspace: the log covers {result.coverage:.0%}"]
    lines += [
        *result.notes,
        *describe_figures(result.robot, result.parameters, result.uncertainties),
    ]
    save_robot(result.robot, arguments.out, "\n".join(["Fitted by clarke calibrate.", *lines]))
    print(*lines, f"wrote {arguments.out}", sep="\n")
    try:
        _plot(robot, result.robot, log, plot)
        print(f"wrote {plot}")
    except ClarkeError as error:
        print(f"plot skipped: {error}")
    return 0


def _plot(drawn: Robot, fitted: Robot, log: Tracked, path: Path) -> None:
    if not (seen := np.isfinite(log.tips).all(axis=1)).any():
        raise ClarkeError("it shows the tip's positions, and the log has none")
    loading = as_loading(drawn, len(log.tips), log.payloads, None)
    before, after = (predict_tips(r, log.readings, log.is_pulled, loading) for r in (drawn, fitted))
    save(calibration_figure(log.tips[seen], before[seen], after[seen]), path)


def _errors(result: Calibration) -> list[str]:
    before = f"{result.error_before * 1e3:.3f} mm RMS"
    lines = [
        f"tip error: {'unknown' if math.isnan(result.error_before) else before} before, "
        f"{result.error_after * 1e3:.3f} mm after, with {result.outliers} outliers"
    ]
    if result.outliers and result.error_without_outliers is not None:
        lines[0] += f", and {result.error_without_outliers * 1e3:.3f} mm without them"
    if result.held_out_error is not None:
        lines.append(
            f"held-out tip error: {result.held_out_error * 1e3:.3f} mm RMS, "
            "on poses of the log that a fit did not see, without outliers"
        )
    expected = "the error over all of it is unknown"
    if result.workspace_error is not None:
        expected = (
            f"expect about {rounded(result.workspace_error * 1e3, 2):g} mm RMS over all of it"
        )
    return [*lines, f"workspace: the log covers {result.coverage:.0%}; {expected}"]
