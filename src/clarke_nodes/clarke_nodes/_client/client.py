"""The client's public face: it checks arguments, and hands the work to its thread."""

import weakref
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from numpy.typing import ArrayLike

from clarke_core._planning.trajectories import GOAL_TOLERANCE, even_path
from clarke_interfaces.action import Move
from clarke_nodes._client import requests
from clarke_nodes._client.following import follow_goal, retract_goal
from clarke_nodes._client.goals import MOVE_TIMEOUT
from clarke_nodes._client.link import Link, Result, Steps, connect
from clarke_nodes._client.mover import Mover
from clarke_nodes._client.obstacles import addition, change_scene, movement, removal
from clarke_nodes._client.sensed import Sensed, read_sensed
from clarke_nodes._client.state import State, read_state, resume
from clarke_nodes._client.tip_goals import solved_goal, tip_goal
from clarke_nodes._client.winding import WIND_TIMEOUT, set_position
from clarke_nodes._client.worker import Kind, Worker
from clarke_nodes._ros.joint_trajectories import tip_path_message
from clarke_nodes._ros.messages import target_message


class Client:
    """Drives the robot in `namespace`. It has a ROS context of its own, and needs no spinning.

    Refusals, aborts and timeouts raise ClarkeError with the reason. `timeout` [s] bounds each wait
    for an answer, and the moves take their own, for the time until they end.

    With `max_force` [N], a move brakes on touch and raises TouchError. If it arrives, it returns
    a remark on any direction in which no force could be told. A longer `duration` [s] slows it.

    Any thread may call any method, also while another waits. Ctrl-C in a move, in `wait` or in the
    client's `with` block cancels this client's moves before the KeyboardInterrupt goes on.
    """

    def __init__(self, namespace: str = "", timeout: float = 15.0) -> None:
        self._worker = Worker(partial(connect, namespace, timeout))
        self._mover = Mover(self._worker)
        weakref.finalize(self, self._worker.close, wait=False).atexit = False
        try:
            self._worker.run(lambda link: link.until(lambda: True, "no link"))
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> "Client":
        self._worker.check_open()
        return self

    def __exit__(self, *raised: object) -> None:
        try:
            if KeyboardInterrupt in raised and self._mover.goals.any_stands:
                self._mover.end(self._mover.goals.withdraw)
        finally:
            self.close()

    def close(self) -> None:
        """Disconnect. A move under way goes on. Every other method then raises ClarkeError."""
        self._worker.close()

    def move_to(
        self,
        q: ArrayLike,
        *,
        via: ArrayLike | None = None,
        profile: str = "",
        duration: float = 0.0,
        wait: bool = True,
        timeout: float = MOVE_TIMEOUT,
        max_force: float | None = None,
    ) -> str | None:
        """Move to a configuration, through the configurations `via`, in at least `duration` [s]."""
        request = requests.configuration_goal(q, via, profile, duration)
        return self._mover.move(lambda: request, wait, timeout, max_force) or None

    def move_joints(
        self,
        joints: ArrayLike,
        *,
        wait: bool = True,
        timeout: float = MOVE_TIMEOUT,
        max_force: float | None = None,
        duration: float = 0.0,
    ) -> str | None:
        """Move to a joint vector: the stage's axes, then displacements, extension and twist."""
        request = requests.joints_goal(joints, duration)
        return self._mover.move(lambda: request, wait, timeout, max_force) or None

    def move_tip(
        self,
        target: ArrayLike,
        *,
        direction: ArrayLike | None = None,
        straight: bool = False,
        wait: bool = True,
        timeout: float = MOVE_TIMEOUT,
        position_tolerance: float | None = None,
        orientation_tolerance: float | None = None,
        frame: str = "",
        max_force: float | None = None,
        duration: float = 0.0,
    ) -> str | None:
        """Move the tip to a pose (4, 4), or to a position (3,) with an optional `direction`.

        The target may be out of reach by the tolerances [m, rad]. They default to those of the
        kinematics node: 0.1 mm and 0.1°, unless its parameters say otherwise.

        `frame` may be any that TF knows. In base_link, the default, and in the segments' frames the
        target is for the tip, and in all others for the marker. If the robot file has a `tracker`,
        such a move ends when the tracker sees the marker there, and the correction then goes on.
        """
        requests.check_frame(frame)
        tip = target_message(target, direction)
        given = {"position": position_tolerance, "orientation": orientation_tolerance}
        tolerances = {name: value for name, value in given.items() if value is not None}
        replace(GOAL_TOLERANCE, **tolerances)  # Refuses bad ones before any wait.

        def prepare() -> Move.Goal:
            goal = tip_goal(tip, straight, frame)
            if tolerances:
                goal = self._ask(lambda link: solved_goal(link, tip, straight, frame, tolerances))
            goal.duration = float(duration)
            return goal

        return self._mover.move(prepare, wait, timeout, max_force) or None

    def move_along(
        self,
        points: ArrayLike,
        speed: float,
        *,
        frame: str = "",
        wait: bool = True,
        timeout: float = MOVE_TIMEOUT,
        max_force: float | None = None,
    ) -> str | None:
        """Move the tip to the first of `points` (n, 3), and then through them at `speed` [m/s].

        It slows down where the limits demand it. `frame` is as in `move_tip`.
        """
        requests.check_frame(frame)
        request = Move.Goal(trajectory=tip_path_message(*even_path(points, speed), frame))
        return self._mover.move(lambda: request, wait, timeout, max_force) or None

    def follow(
        self,
        path: ArrayLike,
        *,
        speed: float | None = None,
        tolerance: float | None = None,
        frame: str = "",
        wait: bool = True,
        timeout: float = MOVE_TIMEOUT,
        max_force: float | None = None,
    ) -> str:
        """Thread the body along `path` (n, 3), as `follow_the_leader` does.

        `frame` is as in `move_tip`. With `wait`, return a remark that gives the planned deviation.
        """
        requests.check_frame(frame)
        request = follow_goal(path, speed, tolerance, frame)
        return self._mover.move(lambda: request, wait, timeout, max_force)

    def retract(
        self,
        *,
        speed: float | None = None,
        wait: bool = True,
        timeout: float = MOVE_TIMEOUT,
        max_force: float | None = None,
    ) -> str:
        """Back out through the shapes that the robot came by, from any point on its way."""
        request = retract_goal(speed)
        return self._mover.move(lambda: request, wait, timeout, max_force)

    def wait(self, timeout: float = MOVE_TIMEOUT) -> str | None:
        """Wait for the end of our last move, or of anyone's. After a timeout, the move goes on."""
        return self._mover.wait(timeout) or None

    def cancel(self) -> None:
        """Brake within the limits, whoever began the move, and wait until the robot rests."""
        self._worker.run(self._mover.goals.cancel, Kind.HALT)

    def stop(self) -> None:
        """Hold at once, until `resume`."""
        self._worker.run(lambda link: link.halt("stop"), Kind.HALT)

    def resume(self) -> None:
        """Leave a hold, and wait until the robot takes goals."""
        self._worker.run(resume)

    def pretension(self) -> None:
        """Begin to ease from the present tension to that of the robot file."""
        self._worker.run(lambda link: link.trigger("pretension"))

    def zero(self) -> None:
        """Store the motors' present positions as straight, with the stage at home."""
        self._worker.run(lambda link: link.trigger("zero"))

    def home(self, timeout: float = WIND_TIMEOUT) -> str:
        """Wind each tendon to its `home_tension`, and take that as zero. Return any remark.

        Ctrl-C or a timeout stops the robot.
        """
        return self._mover.wind("home", timeout)

    def release(self, timeout: float = WIND_TIMEOUT) -> str:
        """Slacken every tendon, also in a hold, and hold there. It ends as `home` does."""
        return self._mover.wind("release", timeout)

    def set_position(self, axis: str, position: float) -> None:
        """Tell an axis of the stage where it is [m or rad], which sets its zero. Nothing moves."""
        self._worker.run(partial(set_position, axis=axis, position=position))

    def sensed(self) -> Sensed:
        """Return a fresh estimate from the sensors, with the measured tensions."""
        return self._worker.run(read_sensed)

    def state(self) -> State:
        """Return a fresh state."""
        return self._worker.run(read_state)

    def add_obstacle(self, obstacle: Mapping[str, object]) -> str:
        """Add an obstacle with the keys of a scene file, and return its name once it is in force.

        It replaces one of the same name. Without a name, it gets a free one.
        """
        return self._worker.run(partial(change_scene, request=addition(obstacle)))

    def move_obstacle(
        self, name: str, position: ArrayLike, rotation: ArrayLike | None = None
    ) -> None:
        """Put an obstacle at `position` in the world. `rotation` is roll, pitch and yaw [rad]."""
        self._worker.run(partial(change_scene, request=movement(name, position, rotation)))

    def remove_obstacle(self, name: str) -> None:
        """Remove an obstacle, whoever has added it."""
        self._worker.run(partial(change_scene, request=removal(name)))

    def _ask(self, work: Callable[[Link], Steps[Result]]) -> Result:
        return self._worker.run(work, Kind.MOTION)
