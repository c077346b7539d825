"""The public names, which `clarke_core` hands out."""

from clarke_core._avoidance import plan_move, solve_ik
from clarke_core._calibration import Calibration, calibrate
from clarke_core._collision import clearance
from clarke_core._control import Controller
from clarke_core._errors import ClarkeError, ClarkeWarning
from clarke_core._files import load_robot, load_scene, save_robot
from clarke_core._kinematics import (
    IKResult,
    backbone,
    forward_kinematics,
    ik_from_ends,
    segment_ik,
    tip_jacobian,
)
from clarke_core._mechanics import Equilibrium, Load, equilibrium
from clarke_core._model import (
    Robot,
    Segment,
    clarke_matrix,
    decode,
    encode,
    from_joint_lengths,
    from_representation,
    inverse_clarke_matrix,
    joint_lengths,
    manifold_residual,
    project,
    sample,
    to_representation,
    transfer,
    virtual_displacement,
)
from clarke_core._motion import Move, plan_joint_move, plan_line, retarget
from clarke_core._plant import Guard, GuardState
from clarke_core._runs import Run, simulate
from clarke_core._scene import Scene

__all__ = [
    "Calibration",
    "ClarkeError",
    "ClarkeWarning",
    "Controller",
    "Equilibrium",
    "Guard",
    "GuardState",
    "IKResult",
    "Load",
    "Move",
    "Robot",
    "Run",
    "Scene",
    "Segment",
    "backbone",
    "calibrate",
    "clarke_matrix",
    "clearance",
    "decode",
    "encode",
    "equilibrium",
    "forward_kinematics",
    "from_joint_lengths",
    "from_representation",
    "ik_from_ends",
    "inverse_clarke_matrix",
    "joint_lengths",
    "load_robot",
    "load_scene",
    "manifold_residual",
    "plan_joint_move",
    "plan_line",
    "plan_move",
    "project",
    "retarget",
    "sample",
    "save_robot",
    "segment_ik",
    "simulate",
    "solve_ik",
    "tip_jacobian",
    "to_representation",
    "transfer",
    "virtual_displacement",
]
