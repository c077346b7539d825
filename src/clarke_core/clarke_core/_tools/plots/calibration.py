"""The figure of a calibration."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from clarke_core._robot import Array
from clarke_core._tools.plots.canvas import figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_POINTS = 3000


def calibration_figure(tips: Array, before: Array, after: Array) -> Figure:
    """Show where the old and the new model miss the measured tips (n, 3): in space, and by row."""
    models = {"before": before, "after": after}
    if np.isnan(before).all():  # As for tensions, where the file had no stiffness.
        del models["before"]
    page = figure(14, 4.25 * len(models))
    axes = page.subplots(len(models), 3, squeeze=False)
    rows = np.arange(0, len(tips), 1 + len(tips) // _MOST_POINTS)
    for (*views, by_row), (name, model) in zip(axes, models.items(), strict=True):
        errors = 1e3 * np.linalg.norm(model - tips, axis=1)
        known = errors[np.isfinite(errors)] if np.isfinite(errors).any() else np.zeros(1)
        top = max(float(np.quantile(known, 0.99)), 1e-3)
        worst_last = rows[np.argsort(errors[rows])]
        for axis, upward in zip(views, (1, 2), strict=True):
            x, y = 1e3 * tips[worst_last][:, [0, upward]].T
            dots = axis.scatter(x, y, c=errors[worst_last], s=9, cmap="plasma_r", vmin=0, vmax=top)
            axis.set(xlabel="measured x [mm]", ylabel=f"measured {'xyz'[upward]} [mm]")
            axis.set_aspect("equal", adjustable="datalim")
        page.colorbar(dots, ax=views[1], label="tip error [mm]", extend="max")
        views[0].set_title(f"{name}: {np.sqrt(np.mean(known**2)):.2f} mm RMS", loc="left")
        by_row.plot(rows, errors[rows], ".", ms=2.5)
        by_row.set(xlabel="row of the log", ylabel="tip error [mm]")
        by_row.set_ylim(bottom=0)
        by_row.grid(alpha=0.3)
    return page
