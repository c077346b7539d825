"""The shape and the force on the robot, from its model and its sensors: an iterated Kalman filter.

`states.py` says what is estimated, and docs/estimator.md why.
"""

from clarke_core._estimation.estimator.estimate import Estimate
from clarke_core._estimation.estimator.estimator import Estimator
