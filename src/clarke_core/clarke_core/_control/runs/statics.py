"""The shapes and tensions along a run."""

import numpy as np

from clarke_core._control.runs.record import Run
from clarke_core._models import Shape
from clarke_core._robot import Array

_MOST_TICKS = 2000


def run_statics(run: Run) -> tuple[Array, Shape]:
    """Return evenly spread ticks, and the shapes of their actual joints."""
    ticks = np.linspace(0, len(run.time) - 1, min(len(run.time), _MOST_TICKS)).astype(int)
    return ticks, run.robot._model.driven(run.actual[ticks])
