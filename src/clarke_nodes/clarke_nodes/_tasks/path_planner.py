"""Answers `plan_path`: moves of the joints, of the tip, and of the marker in the world."""

from clarke_core import ClarkeError, Move, Scene, plan_move
from clarke_core._avoidance import Planner, clear_solution, warm_up
from clarke_core._collision import Checker
from clarke_core._files import read_scene
from clarke_core._kinematics import Tolerance
from clarke_core._model import Array, as_configuration, as_duration
from clarke_core._motion import (
    Effector,
    Tip,
    as_via,
    line_move,
    plan_tip_path,
    plan_trajectory,
    reach,
    with_room,
)
from clarke_core._tracking import Marker, aim, aim_via, read_deviation
from clarke_interfaces.msg import TipTarget
from clarke_interfaces.srv import PlanPath
from clarke_nodes._ros import topics
from clarke_nodes._ros.frames import WORLD, declare_world
from clarke_nodes._ros.joint_trajectories import is_tip_path, read_tip_path, read_trajectory
from clarke_nodes._ros.messages import path_message, read_target
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.shared_scene import SceneCopy, declare_scene


class PathPlanner:
    def __init__(self, node: RobotNode, base: str, tolerance: Tolerance, smoothing: float) -> None:
        self._robot, self._tolerance, self._smoothing = node.robot, tolerance, smoothing
        self._base, self._world = base, declare_world(node)
        self._tracker = topics.TRACKER_STATUS.newest(node) if node.robot.tracker else None
        self._budget = node.number(
            "planning_time", 2.0, 0.001, 50, "How long, in s, to search for a way around obstacles."
        )
        self._copy = None
        if path := declare_scene(node):
            self._first_scene, self._copy = read_scene(path)[0], SceneCopy(node)
            warm_up(Checker(node.robot, self._first_scene), searches=True)

    @property
    def scene(self) -> Scene | None:
        """The newest that is known here. The scene node has the last word on a move."""
        return (self._copy.scene or self._first_scene) if self._copy else None

    @property
    def marker(self) -> Marker:
        """With the deviation that the tracker has shown so far."""
        status = self._tracker.get() if self._tracker else None
        return Marker(self._robot, read_deviation(self._robot, status.deviation if status else []))

    def effector(self, frame: str) -> Effector:
        """Return what a goal in `frame` is for."""
        if frame in (WORLD, self._world):
            return self.marker
        if frame not in ("", self._base):
            raise ClarkeError(f"its frame is {frame!r}, but must be {self._base} or {self._world}")
        return Tip(self._robot)

    def solve(self, effector: Effector, tip: TipTarget, start: Array) -> Array:
        return self.cleared(effector, tip, self._nearest(effector, tip, start), start)

    def cleared(self, effector: Effector, tip: TipTarget, solution: Array, start: Array) -> Array:
        """Return `solution`, or if it touches the scene another one near `start`."""
        if (scene := self.scene) is None:
            return solution
        checker, target = Checker(self._robot, scene), read_target(tip)
        return clear_solution(checker, effector, target, solution, start, self._tolerance)[0]

    def _nearest(self, effector: Effector, tip: TipTarget, start: Array) -> Array:
        target, direction = read_target(tip)
        if isinstance(effector, Marker):
            return aim(effector, target, start, direction, self._tolerance)
        return reach(self._robot, target, start, direction, self._tolerance)

    def answer(self, request: PlanPath.Request, response: PlanPath.Response) -> None:
        robot, start = self._robot, as_configuration(self._robot, request.start, "start")
        profile, path = request.profile or robot.profile, request.trajectory
        if request.q or request.tip:
            move = self._to_goal(start, request, profile)
        elif is_tip_path(path):
            effector = self.effector(path.header.frame_id)
            move, response.message = plan_tip_path(
                effector, start, *read_tip_path(path), self._tolerance, self.is_closed(effector)
            )
        else:
            move, response.message = plan_trajectory(
                robot, start, read_trajectory(robot, path), profile, self._smoothing
            )
        has_own_way = request.straight or not (request.q or request.tip)
        if has_own_way and (scene := self.scene):
            checker = Checker(robot, scene)
            if obstruction := checker.obstruction(move):
                raise ClarkeError(checker.explain(move, obstruction))
        response.path = path_message(move)

    def _to_goal(self, start: Array, request: PlanPath.Request, profile: str) -> Move:
        robot, least = self._robot, as_duration(request.duration)
        via = as_via(
            robot, [as_configuration(robot, p.q, f"via[{i}]") for i, p in enumerate(request.via)]
        )
        if not request.tip:
            return plan_move(
                robot,
                start,
                request.q,
                via=via,
                profile=profile,
                duration=least,
                scene=self.scene,
                budget=self._budget,
            )
        effector = self.effector(request.trajectory.header.frame_id)
        if len(via) and isinstance(effector, Marker) and effector.deviation:
            via = aim_via(effector, via, self._tolerance)
        if request.straight:
            move = line_move(effector, start, *read_target(request.tip[0]), least, self._tolerance)
        else:
            goal = self._nearest(effector, request.tip[0], via[-1] if len(via) else start)
            if scene := self.scene:
                move = Planner(robot, scene, profile, budget=self._budget).to_target(
                    start, via, goal, effector, read_target(request.tip[0]), self._tolerance, least
                )
            else:
                move = plan_move(robot, start, goal, via=via, profile=profile, duration=least)
        has_way = request.straight or len(via)
        return with_room(robot, move, profile) if has_way and self.is_closed(effector) else move

    def is_closed(self, effector: Effector) -> bool:
        """Tell whether the tracker corrects a move of `effector`."""
        return isinstance(effector, Marker) and self._robot.tracker is not None
