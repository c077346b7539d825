"""The marker in the world: goals for it, the tracker's loop, and the true robot."""

from clarke_core._control.tracking.aiming import aim, aim_via, marker_lead, unhurried
from clarke_core._control.tracking.correction import Correction
from clarke_core._control.tracking.deviation import read_deviation
from clarke_core._control.tracking.history import is_dated
from clarke_core._control.tracking.learning import Learner
from clarke_core._control.tracking.marker import Marker
from clarke_core._control.tracking.pattern import POSES_A_SEGMENT, calibration_pattern
from clarke_core._control.tracking.resting import LEAST_SAMPLES, is_steady, mean_quaternion
from clarke_core._control.tracking.truth import PHYSICS, TrueRobot, check_truth
from clarke_core._control.tracking.watch import TrackerWatch, lost_marker
