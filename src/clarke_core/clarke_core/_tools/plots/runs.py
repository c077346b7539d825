"""Figures of a run, after paper B's Fig. 8 to 10."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from clarke_core._control.law import decay
from clarke_core._control.runs import Run, actuator_rates, run_statics
from clarke_core._models import draw_shape
from clarke_core._robot import Array, Robot, actuation
from clarke_core._tools.plots.canvas import figure, fit_space, grid
from clarke_core._tools.plots.robots import draw_robot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 8


def coordinates_figure(run: Run) -> Figure:
    columns = ["Clarke coordinates [mm]", "velocity [mm/s]", "acceleration [mm/s²]"]
    page, axes = grid(_rows(run.robot), columns)
    for row, own in zip(axes, run.robot.coordinate_slices, strict=False):
        for order, axis in enumerate(row):
            axis.plot(run.time, 1e3 * run.setpoints[:, order, own][:, :2])
    axes[0, 0].legend(["rho_re", "rho_im"], fontsize=8)
    return page


def tracking_figure(run: Run) -> Figure:
    desired = run.desired
    columns = {
        "open loop: measured, desired dashed [mm]": open_loop(run) + run.measured - run.actual,
        "closed loop: measured, desired dashed [mm]": run.measured,
    }
    return joints_figure(run.robot, run.time, desired, columns, run.actual - desired)


def joints_figure(
    robot: Robot, time: Array, desired: Array, columns: dict[str, Array], errors: Array
) -> Figure:
    """Draw each of `columns` over the desired displacements, and then the errors."""
    page, axes = grid(_rows(robot), [*columns, "error [mm]"])
    for row, segment, own in zip(axes, robot.segments, robot.joint_slices, strict=False):
        part = slice(own.start, own.start + segment.joints)
        for axis, values in zip(row, columns.values(), strict=False):
            axis.plot(time, 1e3 * values[:, part], lw=1)
            axis.plot(time, 1e3 * desired[:, part], "k--", lw=0.7)
        row[-1].plot(time, 1e3 * errors[:, part], lw=0.5)
    return page


def limits_figure(run: Run) -> Figure:
    robot, rates = run.robot, actuator_rates(run)
    columns = ["actuator velocity [mm/s]", "actuator acceleration [mm/s²]"]
    page, axes = grid(_rows(robot), columns + ["tension [N]"] * robot._model.has_tensions)
    for row, own in zip(axes, actuation(robot).displacements, strict=False):
        for order, limit in enumerate((robot.limits.velocity, robot.limits.acceleration)):
            row[order].plot(run.time, 1e3 * rates[:, order, own], lw=1)
            for sign in (-1, 1):
                row[order].axhline(1e3 * sign * limit, color="k", ls="--", lw=0.7)
    if robot._model.has_tensions:
        ticks, state = run_statics(run)
        for row, segment, own in zip(axes, robot.segments, robot.joint_slices, strict=False):
            row[2].plot(run.time[ticks], state.tensions[:, own][:, : segment.joints], lw=1)
    return page


def shape_figure(run: Run) -> Figure:
    robot, (ticks, shapes) = run.robot, run_statics(run)
    page, tips = figure(12, 8), shapes.tip[:, :3, 3]
    drawn, points = [], [np.zeros((1, 3)), 1e3 * tips[np.isfinite(tips[:, 0])]]
    for panel, row in enumerate(np.linspace(0, len(ticks) - 1, 6).astype(int), start=1):
        title = f"{run.time[ticks[row]]:.1f} s"
        drawn.append(page.add_subplot(2, 3, panel, projection="3d", title=title))
        drawn[-1].plot(*1e3 * tips[: row + 1].T, color="0.6", lw=0.7)
        if np.isfinite(tips[row, 0]):
            drawing = draw_shape(robot, robot._model.driven(run.actual[ticks[row]]))
            points.append(draw_robot(drawn[-1], robot, drawing))
    for axis in drawn:
        fit_space(axis, np.vstack(points))
    return page


def open_loop(run: Run) -> Array:
    """Return where the joints would have been, had the desired ones been sent as commands."""
    a = decay(run.robot.simulation.time_constant, run.robot.control.rate)
    desired = run.desired
    joints = desired.copy()
    for tick in range(1, len(joints)):
        joints[tick] = a * joints[tick - 1] + (1 - a) * desired[tick - 1]
    return joints


def _rows(robot: Robot) -> list[str]:
    return [segment.name for segment in robot.segments[:_MOST_ROWS]]
