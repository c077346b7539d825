"""An elastic robot in MuJoCo. It shares no equations with the mechanics or the kinematics."""

from clarke_core._models.mujoco.bodies import cylinder_inertia
from clarke_core._models.mujoco.elements import add
from clarke_core._models.mujoco.links import segment_mass
from clarke_core._models.mujoco.mjcf import assumed_masses, left_out, to_mjcf
from clarke_core._models.mujoco.simulation import MujocoRobot, check_mujoco
