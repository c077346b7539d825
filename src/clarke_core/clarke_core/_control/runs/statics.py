"""The shapes and tensions of an elastic robot along a run."""

import numpy as np

from clarke_core._control.runs.record import Run
from clarke_core._models.rod import Equilibrium, driven
from clarke_core._robot import Array

_MOST_TICKS = 2000


def run_statics(run: Run) -> tuple[Array, Equilibrium]:
    """Return evenly spread ticks, and the states of their actual joints."""
    ticks = np.linspace(0, len(run.time) - 1, min(len(run.time), _MOST_TICKS)).astype(int)
    return ticks, driven(run.robot, run.actual[ticks])
