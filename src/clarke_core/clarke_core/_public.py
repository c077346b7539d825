"""The public names, which `clarke_core` hands out."""

from clarke_core._control.law import Controller
from clarke_core._control.plant import Guard, GuardState
from clarke_core._control.runs import Run, simulate
from clarke_core._errors import ClarkeError, ClarkeWarning
from clarke_core._estimation.calibration import Calibration, calibrate
from clarke_core._estimation.estimator import Estimate, Estimator
from clarke_core._formats.files import load_path, load_robot, load_scene, save_robot
from clarke_core._models import (
    IKResult,
    Model,
    backbone,
    backbone_jacobian,
    forward_kinematics,
    ik_from_ends,
    segment_ik,
    tip_jacobian,
)
from clarke_core._models.rod import Equilibrium, Load, equilibrium
from clarke_core._planning.collision import clearance
from clarke_core._planning.follow_the_leader import follow_the_leader, path_deviation
from clarke_core._planning.plan_move import plan_move
from clarke_core._planning.scene import Scene
from clarke_core._planning.solve_ik import solve_ik
from clarke_core._planning.trajectories import Move, plan_joint_move, plan_line, retarget
from clarke_core._robot import (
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

__all__ = [
    "Calibration",
    "ClarkeError",
    "ClarkeWarning",
    "Controller",
    "Equilibrium",
    "Estimate",
    "Estimator",
    "Guard",
    "GuardState",
    "IKResult",
    "Load",
    "Model",
    "Move",
    "Robot",
    "Run",
    "Scene",
    "Segment",
    "backbone",
    "backbone_jacobian",
    "calibrate",
    "clarke_matrix",
    "clearance",
    "decode",
    "encode",
    "equilibrium",
    "follow_the_leader",
    "forward_kinematics",
    "from_joint_lengths",
    "from_representation",
    "ik_from_ends",
    "inverse_clarke_matrix",
    "joint_lengths",
    "load_path",
    "load_robot",
    "load_scene",
    "manifold_residual",
    "path_deviation",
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
