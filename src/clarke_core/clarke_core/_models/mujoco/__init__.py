"""An elastic robot in MuJoCo. It shares no equations with the mechanics or the kinematics."""

from clarke_core._models.mujoco.chain import Contact
from clarke_core._models.mujoco.elements import add
from clarke_core._models.mujoco.mjcf import to_mjcf
from clarke_core._models.mujoco.notes import assumed_masses, left_out
from clarke_core._models.mujoco.obstacles import Fixture
from clarke_core._models.mujoco.simulation import MujocoRobot, as_push, check_mujoco
from clarke_core._models.mujoco.solids import Solid, body_at, segment_mass, stretch
