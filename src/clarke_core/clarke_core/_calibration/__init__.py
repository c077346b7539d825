"""Fitting a robot to a log of joint values and tip positions."""

from clarke_core._calibration.calibrating import MODELS, Calibration, calibrate
from clarke_core._calibration.prediction import predict_tips

__all__ = ["MODELS", "Calibration", "calibrate", "predict_tips"]
