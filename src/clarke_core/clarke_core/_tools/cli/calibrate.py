"""Fit a robot to a log of joint values or tensions, and tip positions."""

import argparse
import math
import sys
from pathlib import Path

from clarke_core._errors import ClarkeError, rounded
from clarke_core._estimation.calibration import MODELS, Calibration, calibrate, predict_tips
from clarke_core._formats.files import check_outputs, load_robot, save_robot
from clarke_core._formats.logs import read_tracked, tendon_places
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
        "default: ideal, or elastic with --tensions",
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
    is_pulled = arguments.tensions is not None
    model = arguments.model or ("elastic" if is_pulled else "ideal")
    robot, kind = load_robot(arguments.robot), MODELS[model]
    check_outputs([arguments.out], inputs(arguments))
    plot = arguments.out.with_suffix(".png")
    check_outputs([plot], inputs(arguments))
    if plot == arguments.out:
        raise ClarkeError("--out is the fitted robot file, so it cannot end in .png")
    if not kind.uses_markers and (arguments.orientation or arguments.marker):
        raise ClarkeError("--orientation and --marker need --model elastic")
    log = read_tracked(robot, tracker_request(arguments), kind.uses_markers, print)

    joints, tensions = log.readings, None
    if is_pulled:
        joints, tensions = joints[:, ~tendon_places(robot)], joints[:, tendon_places(robot)]
    with read_in(*log.units):
        result = calibrate(
            robot,
            joints,
            tips_or_poses(log),
            model,
            markers=log.markers,
            fit_lengths=arguments.fit_lengths,
            progress=lambda text: print(text, file=sys.stderr),
            tensions=tensions,
        )
    lines = [*_errors(result), *result.notes]
    save_robot(result.robot, arguments.out, "\n".join(["Fitted by clarke calibrate.", *lines]))
    print(*lines, f"wrote {arguments.out}", sep="\n")
    before, after = (predict_tips(r, log.readings, is_pulled) for r in (robot, result.robot))
    try:
        save(calibration_figure(log.tips, before, after), plot)
        print(f"wrote {plot}")
    except ClarkeError as error:
        print(f"plot skipped: {error}")
    return 0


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
