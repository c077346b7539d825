"""Figures of a run, after paper B's Fig. 8 to 10."""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from clarke_core._control.law import decay
from clarke_core._control.runs import Run, actuator_rates, run_statics
from clarke_core._models import draw_shape, plotted_blocks
from clarke_core._robot import Array, Block, Robot, actuation
from clarke_core._tools.plots.canvas import figure, fit_space, grid
from clarke_core._tools.plots.robots import draw_robot

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from numpy.typing import NDArray

_MOST_ROWS = 8


def coordinates_figure(run: Run) -> Figure:
    columns = ["Clarke coordinates [mm]", "velocity [mm/s]", "acceleration [mm/s²]"]
    page, rows = _rows(run.robot, columns)
    legend: list[str] = []
    for row, block, scale in rows:
        for order, axis in enumerate(row):
            axis.plot(run.time, scale * run.setpoints[:, order, block.coordinates])
        names = [name.removeprefix(f"{block.owner}_") for name in block.names]
        if block.kind == "bend" and names != legend:
            row[0].legend(legend := names, fontsize=8)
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
    """Draw each of `columns` over the desired displacements, and then the errors.

    Where nothing is desired, as in a hold, the background is grey.
    """
    page, rows = _rows(robot, [*columns, "error [mm]"])
    edges = np.flatnonzero(np.diff(np.isnan(desired).all(axis=1), prepend=False, append=False))
    for row, block, scale in rows:
        for axis, (start, end) in product(row, time[edges.clip(max=len(time) - 1)].reshape(-1, 2)):
            axis.axvspan(start, end, color="0.88", lw=0)
        for axis, values in zip(row, columns.values(), strict=False):
            axis.plot(time, scale * values[:, block.joints], lw=1)
            axis.plot(time, scale * desired[:, block.joints], "k--", lw=0.7)
        row[-1].plot(time, scale * errors[:, block.joints], lw=0.5)
    return page


def limits_figure(run: Run) -> Figure:
    robot, rates, actuators = run.robot, actuator_rates(run), actuation(run.robot)
    columns = ["actuator velocity [mm/s]", "actuator acceleration [mm/s²]"]
    page, rows = _rows(robot, columns + ["tension [N]"] * robot._model.has_tensions)
    for row, block, scale in rows:
        own = np.isin(actuators.names, block.joint_names)
        for order, limits in enumerate((actuators.velocity, actuators.acceleration)):
            row[order].plot(run.time, scale * rates[:, order, own], lw=1)
            for limit in np.unique([-limits[own], limits[own]]):
                row[order].axhline(scale * limit, color="k", ls="--", lw=0.7)
    if robot._model.has_tensions:
        ticks, state = run_statics(run)
        for row, block, _ in rows:
            row[2].plot(run.time[ticks], state.tensions[:, block.joints], lw=1)
            row[2].set_visible(block.kind == "bend")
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
            joints = run.actual[ticks[row]]
            drawing = draw_shape(robot, robot._model.driven(joints), joints)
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


def _rows(
    robot: Robot, columns: list[str]
) -> tuple[Figure, list[tuple[NDArray[np.object_], Block, float]]]:
    """Return a figure, and each row with its block and the factor from SI to its unit.

    `columns` are the titles for a bend. Where the rows differ in kind, each has its own.
    """
    names, blocks = zip(
        *list(plotted_blocks(robot).items())[: len(robot.stage) + _MOST_ROWS], strict=True
    )
    page, axes = grid(list(names), columns)
    is_mixed = any(block.kind != "bend" for block in blocks)
    for row, block in zip(axes, blocks, strict=True) if is_mixed else ():
        for axis, title in zip(row, columns, strict=True):
            own = title if block.kind == "bend" else title.replace("Clarke coordinates", "position")
            axis.set_title(own.replace("[mm", f"[{block.shown_unit[0]}"), fontsize=10)
    scales = [block.shown_unit[1] for block in blocks]
    return page, list(zip(axes, blocks, scales, strict=True))
