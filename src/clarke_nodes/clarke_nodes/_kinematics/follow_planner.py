"""Answers the coordinator's `_plan_follow`: threading the body along a path, and backing it out."""

from copy import copy

import numpy as np

from clarke_core import Move
from clarke_core._control.tracking import Marker, marker_lead, unhurried
from clarke_core._models.arcs import base_pose, transformed
from clarke_core._planning.follow_the_leader import Threader, Threading
from clarke_core._planning.trajectories import from_pieces
from clarke_core._robot import Array, as_configuration
from clarke_interfaces.srv import PlanFollow
from clarke_nodes._kinematics.path_planner import PathPlanner
from clarke_nodes._ros.frames import WORLD
from clarke_nodes._ros.messages import path_message


class FollowPlanner:
    def __init__(self, planner: PathPlanner, threader: Threader) -> None:
        self._planner, self._threader = planner, threader

    def answer(self, request: PlanFollow.Request, response: PlanFollow.Response) -> None:
        """A retraction is for the marker if the way in was."""
        threader = copy(self._threader) if request.is_trial else self._threader
        is_led = request.retract and threader.is_led
        effector = self._planner.effector(WORLD if is_led else request.frame)
        is_closed = self._planner.is_closed(effector)
        robot = unhurried(effector.robot) if is_closed else effector.robot
        scene, speed = self._planner.scene, request.speed or None
        start, base = as_configuration(robot, request.start, "start"), base_pose(robot.base)
        lead = marker_lead(effector, start) if isinstance(effector, Marker) else None
        if request.retract:
            plan = threader.retract(robot, start, scene, speed, lead=lead)
        else:
            path = np.reshape(request.points, (-1, 3))
            path = transformed(np.linalg.inv(base), path) if lead else path
            tolerance = request.tolerance or None
            plan = threader.follow(robot, start, path, scene, speed, tolerance, lead=lead)
        response.path, response.message = path_message(plan.move), plan.remark
        if is_closed:
            response.reference = path_message(_markers_way(plan, base))


def _markers_way(plan: Threading, base: Array) -> Move:
    """Return where the marker is to be in the world, at each time of the plan's move."""
    points = transformed(base, plan.leads[:, 1:])
    spans = np.diff(plan.leads[:, 0])
    return from_pieces(spans, np.stack([points[:-1], np.diff(points, axis=0)], axis=1))
