"""Answers `plan_path`: moves of the joints, of the tip, and of the marker in the world."""

from clarke_core import ClarkeError, Move, Robot, Scene, plan_move
from clarke_core._control.tracking import Marker, aim, aim_via, read_deviation
from clarke_core._formats.files import read_scene
from clarke_core._models import Tolerance
from clarke_core._planning.search import Constraints, Planner, clear_solution, warm_up
from clarke_core._planning.trajectories import (
    Effector,
    Tip,
    as_via,
    line_move,
    out_of_reach,
    plan_tip_path,
    plan_trajectory,
    reach,
    with_room,
)
from clarke_core._robot import Array, as_configuration, as_duration
from clarke_interfaces.msg import TipTarget
from clarke_interfaces.srv import Locate, PlanPath
from clarke_nodes._kinematics.goal_frames import locate_goal
from clarke_nodes._ros import topics
from clarke_nodes._ros.frames import WORLD
from clarke_nodes._ros.joint_trajectories import is_tip_path, read_tip_path, read_trajectory
from clarke_nodes._ros.messages import path_message, pose_message, read_target
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.shared_scene import SceneCopy, declare_scene
from clarke_nodes._ros.tf.frames import Frames


class PathPlanner:
    def __init__(
        self, node: RobotNode, frames: Frames, tolerance: Tolerance, smoothing: float
    ) -> None:
        self._robot, self._tolerance, self._smoothing = node.robot, tolerance, smoothing
        self._frames = frames
        self._tracker = topics.TRACKER_STATUS.newest(node) if node.robot.tracker else None
        self._budget = node.number(
            "planning_time", 2.0, 0.001, 50, "How long, in s, to search for a way around obstacles."
        )
        self._copy = None
        if path := declare_scene(node):
            self._first_scene, self._copy = read_scene(path)[0], SceneCopy(node)
            warm_up(Constraints(node.robot, self._first_scene), searches=True)

    @property
    def scene(self) -> Scene | None:
        """The newest that is known here. The scene node has the last word on a move."""
        return (self._copy.scene or self._first_scene) if self._copy else None

    def place(self, frame: str = "") -> Robot:
        """Plan from now on for the robot where it stands, as far as a goal in `frame` needs it."""
        scene = self.scene
        self._robot = self._frames.placed(frame == WORLD or bool(scene and scene.names))
        return self._robot

    def marker(self) -> Marker:
        """With the deviation that the tracker has shown so far."""
        robot, status = self.place(WORLD), self._tracker.get() if self._tracker else None
        return Marker(robot, read_deviation(robot, status.deviation if status else []))

    def effector(self, frame: str) -> Effector:
        """Return what a located goal in `frame` is for."""
        return self.marker() if frame == WORLD else Tip(self.place())

    def locate(self, request: Locate.Request, response: Locate.Response) -> None:
        response.tip, response.trajectory = locate_goal(self._frames, request)
        frame = response.trajectory.header.frame_id
        robot = self.place(frame)
        if request.start and response.tip:
            effector: Effector = Marker(robot) if frame == WORLD else Tip(robot)
            tolerance = Tolerance(request.position_tolerance, request.orientation_tolerance)
            target, direction = read_target(response.tip[0])
            start = as_configuration(robot, request.start, "start")
            if not (result := effector.nearest(target, start, direction, tolerance)).success:
                raise ClarkeError(out_of_reach(result, tolerance))
            response.q, response.tip[0].pose = (
                result.q.tolist(),
                pose_message(effector.poses(result.q)),
            )

    def solve(self, effector: Effector, tip: TipTarget, start: Array) -> Array:
        return self.cleared(effector, tip, self._nearest(effector, tip, start), start)

    def cleared(self, effector: Effector, tip: TipTarget, solution: Array, start: Array) -> Array:
        """Return `solution`, or if it breaks a constraint another one near `start`."""
        if not (constraints := Constraints(self._robot, self.scene)):
            return solution
        target = read_target(tip)
        return clear_solution(constraints, effector, target, solution, start, self._tolerance)[0]

    def _nearest(self, effector: Effector, tip: TipTarget, start: Array) -> Array:
        target, direction = read_target(tip)
        if isinstance(effector, Marker):
            return aim(effector, target, start, direction, self._tolerance)
        return reach(self._robot, target, start, direction, self._tolerance)

    def answer(self, request: PlanPath.Request, response: PlanPath.Response) -> None:
        start = as_configuration(self._robot, request.start, "start")
        tip, path = locate_goal(self._frames, request)
        effector = self.effector(path.header.frame_id if tip or is_tip_path(path) else "")
        robot, request.tip = self._robot, tip
        profile = request.profile or robot.profile
        if request.q or request.tip:
            move = self._to_goal(effector, start, request, profile)
        elif is_tip_path(path):
            move, response.message = plan_tip_path(
                effector, start, *read_tip_path(path), self._tolerance, self.is_closed(effector)
            )
        else:
            move, response.message = plan_trajectory(
                robot, start, read_trajectory(robot, path), profile, self._smoothing
            )
        has_own_way = request.straight or not (request.q or request.tip)
        if has_own_way and (fault := Constraints(robot, self.scene).fault(move)):
            raise ClarkeError(fault)
        response.path = path_message(move)

    def _to_goal(
        self, effector: Effector, start: Array, request: PlanPath.Request, profile: str
    ) -> Move:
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
        if len(via) and isinstance(effector, Marker) and effector.deviation:
            via = aim_via(effector, via, self._tolerance)
        if request.straight:
            move = line_move(effector, start, *read_target(request.tip[0]), least, self._tolerance)
        else:
            origin = via[-1] if len(via) else start
            goal = self._nearest(effector, request.tip[0], origin)
            if scene := self.scene:
                move = Planner(robot, scene, profile, budget=self._budget).to_target(
                    start, via, goal, effector, read_target(request.tip[0]), self._tolerance, least
                )
            else:
                goal = self.cleared(effector, request.tip[0], goal, origin)
                move = plan_move(robot, start, goal, via=via, profile=profile, duration=least)
        has_way = request.straight or len(via)
        return with_room(robot, move, profile) if has_way and self.is_closed(effector) else move

    def is_closed(self, effector: Effector) -> bool:
        """Tell whether the tracker corrects a move of `effector`."""
        return isinstance(effector, Marker) and self._robot.tracker is not None
