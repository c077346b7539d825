"""Fitting a robot to a log of joint values, and of what a tracker and other sensors measured."""

from clarke_core._estimation.calibration.loads import as_loading
from clarke_core._estimation.calibration.pipeline import MODELS, Calibration, calibrate
from clarke_core._estimation.calibration.prediction import predict, predict_tips
from clarke_core._estimation.calibration.sizes import check_replay
from clarke_core._estimation.calibration.uncertainty import describe_figures
from clarke_core._estimation.calibration.wrong_size import WrongSize, likely_unit
