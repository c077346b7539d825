"""An elastic robot in MuJoCo. It shares no equations with the mechanics or the kinematics."""

from clarke_core._physics.mjcf import left_out, to_mjcf
from clarke_core._physics.simulation import MujocoRobot, check_mujoco

__all__ = ["MujocoRobot", "check_mujoco", "left_out", "to_mjcf"]
