"""Figures. matplotlib is loaded when the first one is made."""

from clarke_core._tools.plots.calibration import calibration_figure
from clarke_core._tools.plots.canvas import grid, save
from clarke_core._tools.plots.estimates import estimate_figure
from clarke_core._tools.plots.robots import robot_figure
from clarke_core._tools.plots.runs import (
    coordinates_figure,
    joints_figure,
    limits_figure,
    open_loop,
    shape_figure,
    tracking_figure,
)
from clarke_core._tools.plots.scenes import save_motion, scene_figure
from clarke_core._tools.plots.shots import Motion
from clarke_core._tools.plots.workspace import COLOURS, workspace_figure
