"""What a run leaves behind: run.csv, summary.json, figures and a few lines."""

import json
from functools import partial
from pathlib import Path

import numpy as np

from clarke_core._control.plant import amount
from clarke_core._control.runs import Run, Summary, linear_joints, run_statics, summarise
from clarke_core._errors import ClarkeError
from clarke_core._formats.files import FilePath, check_outputs, write_csv, write_text
from clarke_core._planning.scene import Scene
from clarke_core._robot import Array, Robot
from clarke_core._tools.plots import (
    Motion,
    coordinates_figure,
    limits_figure,
    save,
    scene_figure,
    shape_figure,
    tracking_figure,
)
from clarke_core._tools.shell import FAILED, INTERRUPTED, compile_notice

_FIGURES = {
    "coordinates": coordinates_figure,
    "tracking": tracking_figure,
    "limits": limits_figure,
    "shape": shape_figure,
}


def check_folder(folder: Path, robot_file: FilePath) -> None:
    names = ["run.csv", "summary.json", *(f"{name}.png" for name in _FIGURES)]
    check_outputs([folder / name for name in names], [robot_file])


def report(run: Run, folder: Path, scene: Scene | None = None, path: Array | None = None) -> int:
    """Write the run's files, print its figures, and return the command's exit code.

    The figure of its shapes shows the `scene`, and the `path` (n, 3) that it has followed.
    """
    if len(run.time):
        _write(run, folder, scene, path)
    else:
        print("nothing was recorded")
    if run.stopped:
        print(f"stopped early: {run.stopped}")
    return {"": 0, "interrupted": INTERRUPTED}.get(run.stopped, FAILED)


def _write(run: Run, folder: Path, scene: Scene | None, path: Array | None) -> None:
    kinds = {"desired": run.desired, "measured": run.measured, "actual": run.actual}
    header = ["time", *(f"{joint}/{kind}" for joint in run.robot.joint_names for kind in kinds)]
    values = np.stack(list(kinds.values()), axis=-1).reshape(len(run.time), -1)
    write_csv(folder / "run.csv", header, np.column_stack([run.time, values]))
    summary = summarise(run)
    write_text(folder / "summary.json", json.dumps(summary, indent=2) + "\n")

    print(f"{summary['ticks']} ticks, {summary['duration']:.1f} s")
    if linear_joints(run.robot):
        _print_segments(summary)
    _print_stage(run.robot, summary)
    if run.robot._model.has_tensions:
        _print_tension(run)
    figures = dict(_FIGURES)
    if scene or path is not None:
        figures["shape"] = lambda run: scene_figure(run_motion(run, path), scene or Scene())
    try:
        for name, draw in figures.items():
            save(draw(run), folder / f"{name}.png")
    except ClarkeError as error:
        print(f"figures skipped: {error}")
    print(f"results are in {folder}")


def run_motion(run: Run, path: Array | None) -> Motion:
    return Motion(run.robot, run.time, run.setpoints[:, 0], run.actual, path)


def _print_segments(summary: Summary) -> None:
    print(
        f"tracking error     {summary['rms_error'] * 1e3:.4f} mm RMS, "
        f"{summary['max_error'] * 1e3:.4f} mm at most"
    )
    _print_peak(
        "velocity",
        "mm/s",
        summary["peak_velocity"],
        summary["velocity_limit"],
        summary["velocity_share"],
    )
    _print_peak(
        "acceleration",
        "mm/s²",
        summary["peak_acceleration"],
        summary["acceleration_limit"],
        summary["acceleration_share"],
    )


def _print_stage(robot: Robot, summary: Summary) -> None:
    for name, figures in summary.get("stage", {}).items():
        shown = partial(amount, robot, name)
        print(
            f"{name:<18} error {shown(figures['rms_error'])} RMS, {shown(figures['max_error'])} "
            f"at most; peaks {shown(figures['peak_velocity'])}/s of "
            f"{shown(figures['velocity_limit'])}/s, {shown(figures['peak_acceleration'])}/s² of "
            f"{shown(figures['acceleration_limit'])}/s²"
        )


def _print_tension(run: Run) -> None:
    with compile_notice():
        state = run_statics(run)[1]
    if state.tensions[state.success].size:
        print(f"peak tension       {np.abs(state.tensions[state.success]).max():.3f} N")
    if not state.success.all():
        reason = state.reason[~state.success][0]
        print(f"warning: no shape in {1 - state.success.mean():.1%} of the run: {reason}")


def _print_peak(name: str, unit: str, peak: float, limit: float, share: float) -> None:
    print(
        f"peak {name:<13} {peak * 1e3:.3f} of {limit * 1e3:.3f} {unit} "
        f"(the busiest actuator at {share:.1%})"
    )
