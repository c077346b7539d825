"""The graph's side of every plant: ticks and measurements out, guarded commands in."""

import copy
import itertools
import time
from array import array
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from builtin_interfaces.msg import Time

from clarke_core import ClarkeError
from clarke_core._control.plant import GuardState, MotorTest, PlantGuard, Procedure
from clarke_core._robot import Array, Transmission, tendon_pairs
from clarke_interfaces.msg import MotionStatus, PlantStatus, SegmentDisplacements, Tick
from clarke_interfaces.srv import SetPosition
from clarke_nodes._plants.bringup import BringupServices
from clarke_nodes._plants.command_tracker import CommandTracker
from clarke_nodes._plants.procedure_service import ProcedureService, remark_of
from clarke_nodes._plants.rate_meter import RateMeter
from clarke_nodes._plants.tensions import Tensions
from clarke_nodes._ros import topics
from clarke_nodes._ros.diagnostics import ERROR, OK, WARN, Diagnostic
from clarke_nodes._ros.lockstep import sample_stride
from clarke_nodes._ros.messages import nanoseconds, read_joints
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.segment_publishers import JointsPublisher

_LEVELS = {
    GuardState.WAITING: WARN,
    GuardState.READY: WARN,
    GuardState.RUNNING: OK,
    GuardState.HOLD: ERROR,
}


class PlantNode(RobotNode):
    """A plant connects its `tensions`, calls `tick` once a period, and implements `send`."""

    zero_file: Path  # Only on hardware.

    def __init__(self, name: str, on_hardware: bool, **options: Any) -> None:
        super().__init__(name, **options)
        # The time makes the epochs of a restarted plant differ from its earlier ones.
        self.guard = PlantGuard(self.robot, on_hardware, first_epoch=time.time_ns())
        self.index = -1
        self.completed = 0  # Ticks whose commands all arrived before the next one.
        self.coordinated = -1  # The newest tick that the coordinator has dealt with.
        self.commanded = -1  # The newest tick that every decoder has answered.
        # The time [s] that the ticks should keep up with. None where they have no rate to keep.
        self.pace: Callable[[], float] | None = time.monotonic
        self._meter = RateMeter(self.robot.control.rate)
        parts = self.robot._parts
        self._tracker = CommandTracker(
            len(parts), self.robot.control.rate, self.guard.limits.timeout
        )
        self._joints = [0.0] * len(self.robot.joint_names)
        self._transmission = Transmission(self.robot)
        self._tick = Tick()
        self._status = PlantStatus()
        self.plan = 0  # The newest move that the coordinator has announced.
        # Before `tick`, so that a client that has found one has found both.
        self._samples = topics.SAMPLED_TICK.publisher(self)
        self._stride = sample_stride(self.robot)
        self._repeats = itertools.cycle(range(self._stride))
        self._ticks = topics.TICK.intra_process_publisher(self)
        self._statuses = topics.STATUS.intra_process_publisher(self)
        self._measured = [
            (JointsPublisher(self, topics.JOINTS_MEASURED, part), own) for part, own, _ in parts
        ]
        self._sources = [
            f"the encoder, generator, controller or decoder of {part.name}" for part, _, _ in parts
        ]
        for index, (part, _, _) in enumerate(parts):
            topics.JOINTS_COMMAND.subscribe(self, partial(self._on_command, index), part.name)
        topics.MOTION.subscribe(self, self._on_motion)
        if self.robot.tracker:
            topics.HOLD.subscribe(self, self._on_hold)
        self.trigger("stop", lambda: self.guard.hold("the stop service was called"))
        self.trigger("resume", self.resume)
        self.trigger("pretension", self._pretension)
        self.serve(SetPosition, topics.SET_POSITION, self._set_position)
        self._procedures = (
            ProcedureService(self, "home", self.begin_home, self._end_home),
            ProcedureService(self, "release", self.begin_release, self.end_release),
        )
        self._on_hardware = on_hardware
        BringupServices(self, self.begin_motor_test, self._homed_file)
        self.tensions = Tensions(self, lambda *reading: self.guard.feel(*reading))
        self.every(0.25, self._check_alone)
        self._diagnostic = Diagnostic(self, self._figures)
        self._warning = ""

    @property
    def is_outdated(self) -> bool:
        """Whether a hold or a resume has voided the present tick."""
        return bool(self.guard.epoch != self._status.epoch)

    def send(self, actuators: Array) -> None:
        """Pass a guarded actuator vector on."""
        raise NotImplementedError

    def resume(self) -> None:
        self.guard.resume()

    def begin_home(self) -> Procedure:
        return self.guard.home()

    def begin_release(self) -> Procedure | str:
        return self.guard.release()

    def begin_motor_test(self, motor: str, distance: float) -> MotorTest:
        self._check_motors()
        return self.guard.test_motor(motor, distance)

    def end_release(self, release: Procedure) -> str:
        return remark_of(release)

    def store_zeros(self) -> None:
        """Keep the guard's `zero` for the next start, if the actuators are real."""

    def on_commanded(self) -> None:
        """Called when every decoder has answered the present tick."""

    def on_coordinated(self) -> None:
        """Called when the coordinator has reported."""

    def tick(
        self, stamp: Time, measured: Array | None, problem: str, actual: Array | None = None
    ) -> None:
        self.guard.observe(measured, problem)
        self._update_status()
        self._pass_on(self.guard.keep())
        if self.is_outdated:  # Homing has ended, say, and the measurement counts from new zeros.
            self._update_status()
        if self.guard.waits:  # Moves run on the index. A repeat shows that the plant lives.
            self.repeat()
            return
        self.index += 1
        self._check_rate()
        self._tracker.expect(nanoseconds(stamp), self.index)
        self._tick = tick = Tick(index=self.index, plan=self.plan, status=self._status)
        tick.header.stamp = stamp
        if not self.guard.is_stale:
            joints = self._transmission.to_joints(self.guard.measured)
            tick.measured = array("d", joints.tobytes())
            if actual is not None:
                tick.actual = array("d", self._transmission.to_joints(actual).tobytes())
            alone = self._transmission.unroute(joints).tolist()
            # Before the tick, so that the commands are through before the coordinator reads it.
            for publisher, own in self._measured:
                publisher.publish(tick.header, alone[own])
        self._publish(tick, not self.index % self._stride)
        self._answer_calls()

    def repeat(self) -> None:
        for publisher, _ in self._measured if self._tick.measured else ():
            publisher.repeat()
        tick = copy.copy(self._tick)  # Subscribers may have kept it.
        tick.plan, tick.status = self.plan, self._status
        self._publish(tick, not (self.index % self._stride and next(self._repeats)))

    def close(self) -> None:
        self.guard.hold("the plant has shut down")
        self._pass_on(self.guard.keep())
        self._update_status(quietly=True)
        self._answer_calls()

    def _answer_calls(self) -> None:
        for service in self._procedures:
            service.poll()

    def _end_home(self, homing: Procedure) -> str:
        remark = remark_of(homing)
        self.store_zeros()
        return remark

    def _check_motors(self) -> None:
        if not self._on_hardware:
            raise ClarkeError(
                "the simulator has no motors: start a robot file that has a hardware section, "
                "with --mock to rehearse"
            )
        if self.guard.is_stale:
            raise ClarkeError(f"cannot move a motor: {self.guard.problem}")

    def _homed_file(self) -> str:
        self._check_motors()
        return str(self.zero_file) if self.guard.zero.any() else ""

    def _set_position(self, request: SetPosition.Request, _: SetPosition.Response) -> None:
        self.guard.set_position(request.axis, request.position)
        self.store_zeros()

    def _publish(self, tick: Tick, is_sampled: bool) -> None:
        self._ticks.publish(tick)
        if is_sampled and self._samples.get_subscription_count():
            self._samples.publish(tick)

    def _pretension(self) -> None:
        self.guard.pretension()
        if motors := ", ".join(tendon_pairs(self.robot).motors):
            self.complain(f"the pairs of {motors} keep their tension, which is set by hand")

    def _check_alone(self) -> None:
        if self.count_publishers(self._ticks.publisher.topic_name) > 1:
            self.guard.hold("another plant runs in this namespace", trusted=False)

    def _update_status(self, quietly: bool = False) -> None:
        guard, old = self.guard, self._status
        if (guard.epoch, guard.state, guard.reason) == (old.epoch, old.state, old.reason):
            return
        if guard.epoch != old.epoch:  # Answers to earlier ticks belong to goals that are void.
            self.plan = 0
            self._tracker.forget()
        self._status = PlantStatus(
            state=int(guard.state),
            reason=guard.reason,
            epoch=guard.epoch,
            anchor=guard.anchor.tolist(),
        )
        self._statuses.publish(self._status)
        self._report(quietly)

    def _check_rate(self) -> None:
        if self.pace is None:
            return
        self._meter.count(self.pace())
        # Waiting for actuators that do not answer is slow too, but has a better explanation.
        warning = "" if self.guard.is_stale else self._meter.warning
        if warning != self._warning:
            self._warning = warning
            self._report()
            if warning:
                self.get_logger().warning(warning, throttle_duration_sec=60.0)

    def _report(self, quietly: bool = False) -> None:
        level = WARN if quietly or self.guard.procedure else _LEVELS[self.guard.state]
        text = "; ".join(filter(None, (self.guard.reason, self._warning)))
        self._diagnostic.set(max(level, WARN if self._warning else OK), text or "running")

    def _figures(self) -> dict[str, object]:
        counts: dict[str, object] = {"ticks": self.index + 1, "completed": self.completed}
        return counts | ({"rate": f"{self._meter.reached:.1f}"} if self._meter.reached > 0 else {})

    def _on_command(self, index: int, message: SegmentDisplacements) -> None:
        part, own, _ = self.robot._parts[index]
        if self.is_outdated or not self._tracker.accept(index, nanoseconds(message.header.stamp)):
            return
        try:
            self._joints[own] = read_joints(part, message)
        except ClarkeError as error:
            self.guard.hold(f"bad command: {error}")
            return
        self.guard.hear(self._sources[index])
        if self._tracker.complete > self.commanded:
            self.commanded = self._tracker.complete
            self._pass_on(self.guard.command(self._joints))
            if self.commanded == self.index:
                self.completed += 1
                self.on_commanded()

    def _on_motion(self, message: MotionStatus) -> None:
        if message.epoch == self.guard.epoch:
            self.guard.hear("the coordinator")
            self.plan, self.coordinated = message.plan, message.tick
            self.on_coordinated()

    def _on_hold(self, message: PlantStatus) -> None:
        if message.epoch == self.guard.epoch:
            self.guard.hold(message.reason)

    def _pass_on(self, actuators: Array | None) -> None:
        if actuators is not None:
            self.send(actuators)
