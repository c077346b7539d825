"""Fit a robot's geometry to a log of joint values and tip positions."""

import argparse
import sys
from pathlib import Path

import numpy as np

from clarke_core._calibration import Calibration, calibrate, predict_tips
from clarke_core._cli.log_options import add_log_options, names, read_log
from clarke_core._errors import ClarkeError
from clarke_core._files import check_outputs, load_robot, save_robot
from clarke_core._plots import calibration_figure, save


def configure(parser: argparse.ArgumentParser) -> None:
    add_log_options(parser)
    parser.add_argument(
        "--tip",
        type=names,
        default="tip_x,tip_y,tip_z",
        metavar="X,Y,Z",
        help="default: tip_x,tip_y,tip_z",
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
    if len(arguments.tip) != 3:
        raise ClarkeError(f"--tip names {len(arguments.tip)} columns, but needs 3")
    check_outputs([arguments.out], [arguments.robot, arguments.log])
    plot = arguments.out.with_suffix(".png")
    check_outputs([plot], [arguments.robot, arguments.log])
    if plot == arguments.out:
        raise ClarkeError("--out is the fitted robot file, so it cannot end in .png")
    values, complete = read_log(robot, arguments, arguments.tip)
    readings, tips = values[complete, :-3], values[complete, -3:]

    result = calibrate(
        robot, readings, tips, arguments.fit_lengths, lambda text: print(text, file=sys.stderr)
    )
    before, after = predict_tips(robot, readings), predict_tips(result.robot, readings)
    old, new = (1e3 * np.sqrt(np.mean(np.sum((p - tips) ** 2, axis=1))) for p in (before, after))
    notes = [
        f"tip error: {old:.3f} mm RMS before, {new:.3f} mm after, with {result.outliers} outliers",
        *_caveats(result),
    ]
    save_robot(result.robot, arguments.out, "\n".join(["Fitted by clarke calibrate.", *notes]))
    print(*notes, f"wrote {arguments.out}", sep="\n")
    try:
        save(calibration_figure(tips, before, after), plot)
        print(f"wrote {plot}")
    except ClarkeError as error:
        print(f"plot skipped: {error}")
    return 0


def _caveats(result: Calibration) -> list[str]:
    lists = {
        "this log cannot determine": result.undetermined,
        "this log cannot determine a shift of all holes alike (kept) in": result.off_centre,
        "at the edge of what is plausible, so check the columns and units": result.at_bounds,
    }
    return [
        "no log of tip positions can determine a turn of the base about its own axis, or an offset "
        "common to a segment's joints (kept as they were)",
        *(f"{title}: {', '.join(items)}" for title, items in lists.items() if items),
    ]
