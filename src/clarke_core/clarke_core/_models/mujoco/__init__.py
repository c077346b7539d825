"""An elastic robot in MuJoCo. It shares no equations with the mechanics or the kinematics."""

from clarke_core._models.mujoco.elements import add
from clarke_core._models.mujoco.mjcf import assumed_masses, left_out, to_mjcf
from clarke_core._models.mujoco.simulation import MujocoRobot, check_mujoco
from clarke_core._models.mujoco.solids import Solid, body_at, outermost_hole, segment_mass, stretch
