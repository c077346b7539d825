"""The pipeline without ROS, and the record of a run."""

from clarke_core._runs.pipeline import random_moves, simulate
from clarke_core._runs.record import Recording, Run, summarise

__all__ = ["Recording", "Run", "random_moves", "simulate", "summarise"]
