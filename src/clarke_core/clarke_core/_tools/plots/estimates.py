"""The figure of a log's estimate."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from clarke_core._estimation.offline import History
from clarke_core._robot import Robot
from clarke_core._tools.plots.canvas import grid

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_NAMED = 12


def estimate_figure(robot: Robot, history: History) -> Figure:
    """Show the tip and the uncertainty, and the force and the tensions if they can be told."""
    places = [f"at {at * 1e3:g} mm" for at in history.arc_lengths[:-1]]
    curves = {
        "tip [mm]": (1e3 * history.points[:, -1], list("xyz")),
        "95% region [mm]": (1e3 * history.uncertainties, [*places, "tip"]),
        "force [N]": (history.forces, list("xyz")),
        "tension [N]": (history.tensions, list(robot._tendon_names)),
    }
    curves = {label: own for label, own in curves.items() if np.isfinite(own[0]).any()}
    page, axes = grid(list(curves), ["the estimate, in the world"])
    times = history.times - history.times[0] * (abs(history.times[0]) > 1e5)  # Not since 1970.
    for axis, (values, names) in zip(axes[:, 0], curves.values(), strict=True):
        for column, name in zip(values.T, names, strict=True):
            label = name + ": not told" * (not np.isfinite(column).any())
            axis.plot(times, column, ".-" if len(times) < 200 else "-", lw=1, ms=3, label=label)
        if len(names) <= _MOST_NAMED:
            axis.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize=7, frameon=False)
    axes[1, 0].set_yscale("log")
    if "tension [N]" in curves and robot.limits.tension:
        axes[-1, 0].axhline(robot.limits.tension, color="red", ls="--", lw=1)
    return page
