"""The figure of where the tip can go, and of how freely it moves there."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._robot import Array, Robot, sample_evenly
from clarke_core._tools.plots.canvas import figure, fit_space

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLOURS = ("height", "dexterity")
_SAMPLES = 8000
_NO_MOTION = 1e-5  # Of the quickest direction. A Jacobian by differences is no better.


def dexterity(robot: Robot, q: Array) -> Array:
    """Return for `q` (n, dof) the tip's speed in its slowest direction over that in its quickest.

    That is the inverse condition number of the tip position's Jacobian, with each coordinate in
    units of its own speed limit. A direction counts if the tip can move along it in any of `q`, so
    a planar robot is judged in its plane.
    """
    speeds = np.linalg.svd(robot._model.tip_jacobians(q)[:, :3] / robot._weights, compute_uv=False)
    shares = speeds / np.maximum(speeds[:, :1], 1e-300)
    directions = np.count_nonzero(shares.max(axis=0) > _NO_MOTION)
    if directions < 2:
        raise ClarkeError(
            "dexterity compares directions, but this robot's tip moves along only one"
        )
    return np.asarray(shares[:, directions - 1])


def workspace_figure(robot: Robot, colour: str = COLOURS[0]) -> Figure:
    q = sample_evenly(robot, _SAMPLES, seed=0)
    tips = 1e3 * robot._model.shape(q).tip[:, :3, 3]
    q, tips = (rows[np.isfinite(tips[:, 0])] for rows in (q, tips))
    values = tips[:, 2]
    style: dict[str, Any] = {}
    if colour == "dexterity":
        values, style = dexterity(robot, q), {"vmin": 0, "cmap": "plasma"}
        order = np.argsort(values)  # Of the shapes that reach one place, the best is seen.
        tips, values = tips[order], values[order]
    x, y, z = tips.T
    page = figure(11, 5.5)
    space = page.add_subplot(1, 2, 1, projection="3d", title=f"{len(x)} random tip positions")
    space.scatter(x, y, z, c=values, s=1, depthshade=not style, **style)
    fit_space(space, np.vstack([tips, np.zeros(3)]))
    side = page.add_subplot(1, 2, 2, xlabel="distance from the z axis [mm]", ylabel="z [mm]")
    dots = side.scatter(np.hypot(x, y), z, c=values, s=3 if style else 1, **style)
    side.set_aspect("equal", adjustable="datalim")
    side.grid(alpha=0.3)
    if style:
        page.colorbar(dots, label="dexterity: the tip's slowest over its quickest direction")
    return page
