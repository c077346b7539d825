"""The coordinator's node. It converts messages for the core's state machine, which decides."""

import math
import time
from array import array
from functools import partial
from typing import Any

from rclpy.executors import SingleThreadedExecutor

from clarke_core import ClarkeError
from clarke_core._control import coordinator as core
from clarke_core._control.plant import thresholds
from clarke_core._planning.trajectories import eased, tension_limit
from clarke_interfaces.msg import ClarkeCoordinates, MotionStatus, PlantStatus, Tick
from clarke_nodes._coordination.inputs import Inputs
from clarke_nodes._coordination.outputs import Outputs
from clarke_nodes._coordination.path_client import PathClient
from clarke_nodes._coordination.planner_poll import NO_RANDOM_GOAL, PlannerPoll
from clarke_nodes._coordination.request_reader import RequestReader
from clarke_nodes._coordination.scene_link import connect_scene
from clarke_nodes._coordination.steps import Steps
from clarke_nodes._ros import topics
from clarke_nodes._ros.diagnostics import ERROR, OK, WARN, Diagnostic
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.shared_scene import declare_scene

_TICK_RATE = 100  # Faster ticks are not all read: nothing is planned more often.
_STATUS_RATE = 50
_WATCH_PERIOD = 0.05
_MOST_ANSWERS = 10  # That can be under way at the end.
_PATIENCE = 2.0  # s for a verdict or a plan, unless the safety timeout is longer.


class CoordinatorNode(RobotNode):
    """In lockstep a plan is made within its tick, so that every run is the same."""

    def __init__(self, **options: Any) -> None:
        super().__init__("coordinator", **options)
        on_hardware = self.setting("hardware", False, "Take the limits of the hardware section.")
        self._lockstep = self.setting("lockstep", False, "Answer every tick, for the simulator.")
        polls = self.setting("planner", False, "Ask the planners for a goal whenever at rest.")
        self._moves = self.setting("moves", 0, "How many goals to ask for. 0 never stops.")
        robot, rate = self.robot, self.robot.control.rate
        limits = thresholds(robot, on_hardware)
        self._read = RequestReader(self, limits.noise)
        self._is_checked = bool(declare_scene(self) or tension_limit(robot))
        self._timeout = limits.timeout / rate
        patience = max(_PATIENCE, self._timeout)
        self._steps = steps = Steps(math.inf if self._lockstep else 1 / rate)
        self._planning = core.PlanningProcess(robot, limits, patience, blocks=self._lockstep)
        self._paths = PathClient(self, self._resume)
        self._scene = (
            connect_scene(self, steps, patience, self._resume)
            if self._is_checked
            else core.ClearScene()
        )
        self._outputs = Outputs(self, steps, self._status, self._on_published)
        self._core = core.Coordinator(
            robot,
            on_hardware,
            self._outputs,
            self._paths,
            self._planning,
            self._scene,
            lambda: int(self.get_clock().now().nanoseconds),
            time.time_ns(),
        )
        self._poll = PlannerPoll(self) if polls else None
        self._is_held = False  # Whether a tick in lockstep waits for another node's answer.
        self._silence, self._unknown_epoch = 0.0, -1
        self._reported, self._report_due = (0, 0, False), 0
        self._report_period = int(min(rate / _STATUS_RATE, limits.staleness / 3))
        self._motion, self._message = topics.MOTION.intra_process_publisher(self), MotionStatus()
        self._diagnostic = Diagnostic(self)
        self._inputs = Inputs(self, self._core, self._read, steps, self._outputs.goal_log)
        self._subscribe()
        self.trigger("cancel", self._core.brake)
        self.every(_WATCH_PERIOD, self._watch)

    def close(self) -> None:
        # Tasks send the results, and the executor that ran the graph has stopped.
        executor = SingleThreadedExecutor()
        executor.add_node(self)
        self._steps.flush()
        self._core.abort("the coordinator has shut down")
        self._steps.flush()
        for _ in range(_MOST_ANSWERS):
            executor.spin_once(timeout_sec=0)
        executor.shutdown()

    def destroy_node(self) -> None:
        self._planning.close()
        super().destroy_node()

    def _subscribe(self) -> None:
        for index, (part, _, _) in enumerate(self.robot._parts):
            topics.CLARKE_GOAL.subscribe(self, partial(self._on_part_goal, index), part.name)
        stride = 1 if self._lockstep else math.ceil(self.robot.control.rate / _TICK_RATE)
        topics.TICK.subscribe(
            self, self._on_tick, depth=1, every=stride, on_skipped=self._steps.on_tick
        )

    def _on_part_goal(self, index: int, message: ClarkeCoordinates) -> None:
        try:
            coordinates = self._read.coordinates(index, message)
        except ClarkeError as error:
            self._core.requests.refuse(None, str(error))
            return
        if self._poll is None or not self._poll.claims(message.header):
            self._core.submit_part(self.robot._parts[index][2], coordinates)
        elif (q := self._poll.collect(index, coordinates)) is not None:
            q = eased(self.robot, q, self._poll.skips)
            goal = core.Target(profile=self.robot.profile, q=q)
            self._core.submit(core.Request(goal, is_optional=self._is_checked))
            self._go_on()

    def _on_tick(self, tick: Tick) -> None:
        self._silence = 0.0
        if self._core.tick.index < 0 and tick.plan:
            self._unknown_epoch = tick.status.epoch
        # In an earlier coordinator's move, the setpoint is unknown. Silence ends in a hold.
        if tick.status.epoch == self._unknown_epoch:
            self._steps.on_tick()
        elif self._lockstep:  # Its steps run at once, ahead of the report that ends the tick.
            self._coordinate(tick)
        else:
            self._steps.on_tick(partial(self._coordinate, tick))
        self._inputs.serve_actions()

    def _coordinate(self, tick: Tick) -> None:
        machine, status, self._outputs.tick = self._core, tick.status, tick
        machine.on_tick(
            core.Tick(
                tick.index, status.epoch, status.state, status.reason, status.anchor, tick.measured
            )
        )
        if machine.is_starting:
            self._outputs.moves.flush()
        self._end_tick()

    def _end_tick(self) -> None:
        """Report, unless the tick must wait. In lockstep, the report lets the next one begin."""
        self._is_held = self._lockstep and self._core.is_waiting
        if self._is_held or (self._poll and self._ask_planners(self._poll) and self._lockstep):
            return
        is_due = self._lockstep or self._core.tick.index >= self._report_due
        if is_due or self._summary != self._reported:
            self._report()

    def _ask_planners(self, poll: PlannerPoll) -> bool:
        """Ask for a random goal if one is wanted, and tell whether it is awaited."""
        machine, skipped = self._core, self._core.requests.skipped
        is_wanted = not self._moves or poll.count(skipped) < self._moves
        is_ready = self._scene.is_heard and not self._scene.death and not machine.is_moving
        if not (is_wanted and is_ready and machine.tick.state == PlantStatus.RUNNING):
            poll.abandon()
            return False
        if poll.is_futile(skipped):
            machine.requests.refuse(None, NO_RANDOM_GOAL)
        return poll.ask(self._outputs.tick.header)

    def _resume(self) -> None:
        if self._is_held:
            self._go_on()

    def _go_on(self) -> None:
        self._core.advance()
        self._end_tick()

    def _on_published(self) -> None:
        if not self._lockstep:
            self._report()

    @property
    def _summary(self) -> tuple[int, int, bool]:
        epoch = self._core.tick.epoch
        return epoch, self._outputs.moves.published.get(epoch, 0), self._core.is_moving

    def _status(self) -> MotionStatus:
        machine, tick, status = self._core, self._outputs.tick, self._message
        status.header, status.tick = tick.header, tick.index
        status.refusal = machine.requests.refusal
        status.measured = array("d", machine.monitor.measured(machine.tick))
        if len(tick.status.anchor):
            status.desired = array("d", machine.timeline.state(tick.index)[0].tobytes())
            status.goal = array("d", machine.destination.tobytes())
        else:
            status.desired = status.goal = array("d")
        return status

    def _report(self) -> None:
        status = self._status()
        self._reported = status.epoch, status.plan, status.moving = self._summary
        self._report_due = status.tick + self._report_period
        self._motion.publish(status)

    def _watch(self) -> None:
        """Silence is counted in calls, so a stall of this process is not blamed on the plant."""
        machine = self._core
        for part in (self._paths, self._planning, machine):
            part.watch(_WATCH_PERIOD)
        self._resume()
        self._inputs.serve_actions()
        if self._silence:
            self._steps.flush()
        self._silence += _WATCH_PERIOD
        error = self._scene.death or self._paths.liveliness.death
        is_silent = self._silence > self._timeout + _WATCH_PERIOD
        if is_silent and machine.tick.index >= 0 and not self._lockstep:
            machine.abort(error := "dead node: no tick from the plant")
            machine.brake()  # In case it was only paused.
        warning = machine.requests.refusal or machine.requests.remark
        self._diagnostic.set(
            ERROR if error else WARN if warning else OK, error or warning or "ready"
        )
