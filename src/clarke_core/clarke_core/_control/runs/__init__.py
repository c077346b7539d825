"""The pipeline without ROS, and the record of a run."""

from clarke_core._control.runs.pipeline import random_moves, simulate, simulate_until_interrupted
from clarke_core._control.runs.playback import Passage, passages, tip_difference
from clarke_core._control.runs.record import (
    Recording,
    Run,
    Summary,
    actuator_rates,
    linear_joints,
    summarise,
)
from clarke_core._control.runs.statics import run_statics
from clarke_core._control.runs.zeros import ZeroWatch
