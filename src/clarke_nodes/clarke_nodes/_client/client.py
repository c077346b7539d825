"""The client's public face: it checks arguments, and hands the work to its thread."""

import logging
import weakref
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from clarke_core import ClarkeError
from clarke_core._planning.trajectories import GOAL_TOLERANCE, even_path
from clarke_core._robot import as_finite
from clarke_interfaces.action import Move
from clarke_interfaces.msg import Configuration
from clarke_nodes._client.following import follow_goal, retract_goal
from clarke_nodes._client.goals import MOVE_TIMEOUT, AnyGoal, Goals
from clarke_nodes._client.link import Link, Result, Steps, connect
from clarke_nodes._client.obstacles import addition, change_scene, movement, removal
from clarke_nodes._client.state import State, read_state, resume
from clarke_nodes._client.tip_goals import solved_goal, tip_goal
from clarke_nodes._client.worker import Kind, SignalError, Worker
from clarke_nodes._ros.joint_trajectories import tip_path_message
from clarke_nodes._ros.messages import target_message


class Client:
    """Drives the robot in `namespace`. It has a ROS context of its own, and needs no spinning.

    Refusals, aborts and timeouts raise ClarkeError with the reason. `timeout` [s] bounds each wait
    for an answer, and the moves take their own, for the time until they end.

    Any thread may call any method, also while another waits. Ctrl-C in a move, in `wait` or in the
    client's `with` block cancels this client's moves before the KeyboardInterrupt goes on.
    """

    def __init__(self, namespace: str = "", timeout: float = 15.0) -> None:
        self._goals = Goals()
        self._worker = Worker(partial(connect, namespace, timeout))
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
            if KeyboardInterrupt in raised and self._goals.any_stands:
                self._withdraw()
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
    ) -> None:
        """Move to a configuration, through the configurations `via`, in at least `duration` [s]."""
        points = np.atleast_2d(as_finite([] if via is None else via, "via"))
        request = Move.Goal(q=_flat(q, "q"), profile=profile, duration=float(duration))
        request.via = [Configuration(q=_flat(point, "via")) for point in points if len(point)]
        self._move(lambda: request, wait, timeout)

    def move_joints(
        self, joints: ArrayLike, *, wait: bool = True, timeout: float = MOVE_TIMEOUT
    ) -> None:
        """Move to a joint vector: the stage's axes, then displacements, extension and twist."""
        request = Move.Goal(joints=_flat(joints, "joints"))
        self._move(lambda: request, wait, timeout)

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
    ) -> None:
        """Move the tip to a pose (4, 4), or to a position (3,) with an optional `direction`.

        The target may be out of reach by the tolerances [m, rad]. They default to those of the
        kinematics node: 0.1 mm and 0.1°, unless its parameters say otherwise.

        `frame` may be any that TF knows. In base_link, the default, and in the segments' frames the
        target is for the tip, and in all others for the marker. If the robot file has a `tracker`,
        such a move ends when the tracker sees the marker there, and the correction then goes on.
        """
        _check_frame(frame)
        tip = target_message(target, direction)
        given = {"position": position_tolerance, "orientation": orientation_tolerance}
        tolerances = {name: value for name, value in given.items() if value is not None}
        replace(GOAL_TOLERANCE, **tolerances)  # Refuses bad ones before any wait.

        def prepare() -> Move.Goal:
            if not tolerances:
                return tip_goal(tip, straight, frame)
            return self._ask(lambda link: solved_goal(link, tip, straight, frame, tolerances))

        self._move(prepare, wait, timeout)

    def move_along(
        self,
        points: ArrayLike,
        speed: float,
        *,
        frame: str = "",
        wait: bool = True,
        timeout: float = MOVE_TIMEOUT,
    ) -> None:
        """Move the tip to the first of `points` (n, 3), and then through them at `speed` [m/s].

        It slows down where the limits demand it. `frame` is as in `move_tip`.
        """
        _check_frame(frame)
        request = Move.Goal(trajectory=tip_path_message(*even_path(points, speed), frame))
        self._move(lambda: request, wait, timeout)

    def follow(
        self,
        path: ArrayLike,
        *,
        speed: float | None = None,
        tolerance: float | None = None,
        frame: str = "",
        wait: bool = True,
        timeout: float = MOVE_TIMEOUT,
    ) -> str:
        """Thread the body along `path` (n, 3), as `follow_the_leader` does.

        `frame` is as in `move_tip`. With `wait`, return a remark that gives the planned deviation.
        """
        _check_frame(frame)
        request = follow_goal(path, speed, tolerance, frame)
        return self._move(lambda: request, wait, timeout)

    def retract(
        self, *, speed: float | None = None, wait: bool = True, timeout: float = MOVE_TIMEOUT
    ) -> str:
        """Back out through the shapes that the robot came by, from any point on its way."""
        request = retract_goal(speed)
        return self._move(lambda: request, wait, timeout)

    def wait(self, timeout: float = MOVE_TIMEOUT) -> None:
        """Wait for the end of our last move, or of anyone's. After a timeout, the move goes on."""
        with self._canceling_if_interrupted():
            self._worker.run(partial(self._goals.wait, timeout=timeout), Kind.MOTION)

    def cancel(self) -> None:
        """Brake within the limits, whoever began the move, and wait until the robot rests."""
        self._worker.run(self._goals.cancel, Kind.HALT)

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
        """Store the Dynamixel servos' present positions as straight, with the stage at home."""
        self._worker.run(lambda link: link.trigger("zero"))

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

    def _move(self, prepare: Callable[[], AnyGoal], wait: bool, timeout: float) -> str:
        goals, cancels = self._goals, self._goals.cancels
        with self._canceling_if_interrupted():
            request = prepare()
            return self._worker.run(
                lambda link: goals.send(link, request, cancels, wait, timeout), Kind.MOTION
            )

    @contextmanager
    def _canceling_if_interrupted(self) -> Iterator[None]:
        """Ctrl-C is one interruption. So is whatever else a signal handler raises."""
        try:
            yield
        except BaseException as error:
            if isinstance(error, SignalError) or not isinstance(error, ClarkeError):
                self._withdraw()
            raise

    def _withdraw(self) -> None:
        try:
            if not self._worker.is_closed:
                self._worker.run(self._goals.withdraw, Kind.HALT)
        except ClarkeError as error:
            logging.getLogger("clarke_nodes").warning("the move may go on: %s", error)


def _check_frame(frame: object) -> None:
    if not isinstance(frame, str):
        raise ClarkeError(f"frame is {frame!r}, but must be a name, such as 'world'")


def _flat(values: ArrayLike, what: str) -> list[float]:
    array = as_finite(values, what)
    if array.ndim != 1:
        raise ClarkeError(f"{what} has shape {array.shape}, but must be a flat list")
    return list(array.tolist())
