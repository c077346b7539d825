"""Which model a robot has. Nothing else in Clarke tells the kinds of robot apart."""

from clarke_core._models.constant_curvature import ConstantCurvature
from clarke_core._models.own import CheckedModel
from clarke_core._models.robot_model import RobotModel
from clarke_core._models.rod import RodModel
from clarke_core._robot import Robot


def choose_model(robot: Robot) -> RobotModel:
    """`Robot._model` keeps the result."""
    if robot._own:
        return CheckedModel(robot, robot._own.model)
    return RodModel(robot) if robot.is_elastic else ConstantCurvature(robot)
