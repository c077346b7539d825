"""Answers the coordinator's `_plan_follow`: threading the body along a path, and backing it out."""

from copy import copy
from functools import partial

import numpy as np

from clarke_core import Move
from clarke_core._control.coordinator import join_remarks
from clarke_core._control.tracking import Marker
from clarke_core._models.arcs import base_pose, transformed
from clarke_core._planning.follow_the_leader import CentreLine, Threader, Threading
from clarke_core._planning.trajectories import from_pieces, lateness, with_room
from clarke_core._robot import Array, as_configuration
from clarke_interfaces.srv import PlanFollow
from clarke_nodes._kinematics.path_planner import PathPlanner
from clarke_nodes._ros.frames import WORLD
from clarke_nodes._ros.messages import path_message


class FollowPlanner:
    def __init__(self, planner: PathPlanner, threader: Threader) -> None:
        self._planner, self._threader = planner, threader
        self._markers_path: CentreLine | None = None  # The newest path that was for the marker.

    def answer(self, request: PlanFollow.Request, response: PlanFollow.Response) -> None:
        """A retraction is for the marker if the threader's present path was."""
        threader = copy(self._threader) if request.is_trial else self._threader
        is_led = request.retract and threader.path and threader.path is self._markers_path
        effector = self._planner.effector(WORLD if is_led else request.frame)
        robot, scene, speed = effector.robot, self._planner.scene, request.speed or None
        start, base = as_configuration(robot, request.start, "start"), base_pose(robot.base)
        lead = partial(_in_base_link, effector) if isinstance(effector, Marker) else None
        if request.retract:
            plan = threader.retract(robot, start, scene, speed, lead=lead)
        else:
            path = np.reshape(request.points, (-1, 3))
            path = transformed(np.linalg.inv(base), path) if lead else path
            tolerance = request.tolerance or None
            plan = threader.follow(robot, start, path, scene, speed, tolerance, lead=lead)
            if lead and not request.is_trial:
                self._markers_path = threader.path
        move = plan.move
        if self._planner.is_closed(effector) and move.duration:
            move = with_room(robot, move, robot.profile)
            response.reference = path_message(_markers_way(plan, base, move.duration))
        response.path = path_message(move)
        response.message = join_remarks(plan.remark, lateness(move, plan.move.duration))


def _in_base_link(marker: Marker, q: Array) -> Array:
    return transformed(np.linalg.inv(base_pose(marker.robot.base)), marker.poses(q)[..., :3, 3])


def _markers_way(plan: Threading, base: Array, duration: float) -> Move:
    """Return where the marker is to be in the world, if the plan is stretched to `duration` [s]."""
    points = transformed(base, plan.leads[:, 1:])
    spans = np.diff(plan.leads[:, 0]) * duration / plan.move.duration
    return from_pieces(spans, np.stack([points[:-1], np.diff(points, axis=0)], axis=1))
