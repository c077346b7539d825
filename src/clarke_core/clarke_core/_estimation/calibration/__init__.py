"""Fitting a robot to a log of joint values and tip positions."""

from clarke_core._estimation.calibration.pipeline import MODELS, Calibration, calibrate
from clarke_core._estimation.calibration.prediction import predict_tips
from clarke_core._estimation.calibration.sizes import check_replay
from clarke_core._estimation.calibration.wrong_size import WrongSize, likely_unit
