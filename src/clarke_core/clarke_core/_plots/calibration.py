"""The figure of a calibration."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from clarke_core._model import Array
from clarke_core._plots.canvas import figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def calibration_figure(tips: Array, before: Array, after: Array) -> Figure:
    """Compare measured tip positions (n, 3) with those of the old and the new model."""
    page = figure(13, 4.6)
    *views, shares = page.subplots(1, 3)
    views[1].sharex(views[0])
    views[1].sharey(views[0])
    every = max(1, len(tips) // 2000)
    for axis, name, model, colour in zip(
        views, ("before", "after"), (before, after), ("C1", "C0"), strict=True
    ):
        errors = np.sort(1e3 * np.linalg.norm(model - tips, axis=1))
        axis.plot(*1e3 * tips[::every, :2].T, ".", color="0.6", ms=3, label="measured")
        axis.plot(*1e3 * model[::every, :2].T, ".", color=colour, ms=2, label="model")
        title = f"{name}: {np.sqrt(np.mean(errors**2)):.2f} mm RMS"
        axis.set(title=title, xlabel="x [mm]", ylabel="y [mm]", aspect="equal")
        axis.legend(loc="upper right")
        shares.plot(errors, np.linspace(0, 100, len(errors)), color=colour, label=name)
    shares.set(xlabel="tip error [mm]", ylabel="rows within it [%]")
    shares.grid(alpha=0.3)
    shares.legend()
    return page
