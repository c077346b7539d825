"""Making and saving figures, without a display."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from clarke_core._errors import ClarkeError, require
from clarke_core._formats.files import FilePath, replacing
from clarke_core._robot import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from mpl_toolkits.mplot3d import Axes3D  # type: ignore[import-untyped]
    from numpy.typing import NDArray


def figure(width: float, height: float) -> Figure:
    module = require("matplotlib.figure", "drawing")
    page: Figure = module.Figure(figsize=(width, height), dpi=110, constrained_layout=True)
    return page


def grid(
    rows: list[str], columns: list[str], x_label: str = "time [s]"
) -> tuple[Figure, NDArray[np.object_]]:
    """Return a figure and its axes (rows, columns), labelled on the left and on top."""
    page = figure(max(4.4 * len(columns), 8), 1.9 * len(rows) + 0.9)
    axes = page.subplots(len(rows), len(columns), sharex=True, squeeze=False)
    for axis, label in zip(axes[:, 0], rows, strict=True):
        axis.set_ylabel(label)
    for top, bottom, title in zip(axes[0], axes[-1], columns, strict=True):
        top.set_title(title, fontsize=10)
        bottom.set_xlabel(x_label)
    for axis in axes.flat:
        axis.grid(alpha=0.3)
    return page, axes


def fit_space(axis: Axes3D, points: Array) -> None:
    """Give 3D axes equal scales around `points` (n, 3) [mm]."""
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    half = 0.55 * np.ptp(points, axis=0).max() or 1.0
    for name, centre in zip("xyz", middle, strict=True):
        axis.set(**{f"{name}lim": (centre - half, centre + half), f"{name}label": f"{name} [mm]"})
    axis.set_box_aspect((1, 1, 1), zoom=0.85)
    axis.locator_params(nbins=4)


def save(page: Figure, path: FilePath) -> None:
    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ClarkeError(f"{path}: a figure's name must end in .png, .svg or .pdf")
    with replacing(path) as scratch:
        page.savefig(scratch)
