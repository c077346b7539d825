"""The true robot, with its simulated tracker and sensors. It solves, so it has its own process."""

from collections import deque
from typing import Any

import numpy as np

from clarke_core import ClarkeError, decode, load_robot
from clarke_core._control.sensing import SimulatedSensors
from clarke_core._robot import TRACKER, Array, home
from clarke_interfaces.msg import Tick
from clarke_interfaces.srv import InjectFault
from clarke_nodes._plants.simulated_sensors.loads import Loads
from clarke_nodes._plants.simulated_sensors.outlets import (
    Outlet,
    SensorOutlet,
    TrackerOutlet,
    TruthOutlet,
)
from clarke_nodes._plants.simulated_sensors.surroundings import Surroundings
from clarke_nodes._ros import topics
from clarke_nodes._ros.diagnostics import OK, WARN, Diagnostic
from clarke_nodes._ros.lockstep import Follower, sample_stride
from clarke_nodes._ros.messages import nanoseconds
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.tf.frames import Frames

_LONGEST_STEP = 0.2  # s that are made up for after a stall.
_MOST_MISSED = 2  # Samples in a row, over which the joints are interpolated.


class SimulatedTrackerNode(RobotNode):
    asks_model = True

    def __init__(self, **options: Any) -> None:
        super().__init__("simulated_tracker", **options)
        truth = self.setting("truth", "", "File of the robot that is seen. Empty takes robot.")
        physics = self.setting("physics", "model", "What moves that robot: model or mujoco.")
        seed = self.setting("seed", 0, "Seed of the noise and the dropouts.")
        frames, self._follower = Frames.declare(self), Follower(self, "simulated_tracker")
        robot, self._time, self._index = self.robot, 0.0, -1
        seen, joints = load_robot(truth) if truth else robot, decode(robot, home(robot))
        is_asked = bool(truth) or physics != "model"
        tracks = bool(is_asked or robot.tracker or not robot.sensors)
        self._sensors = SimulatedSensors(robot, seen, physics, seed, self._time, joints, tracks)
        self._stamps: deque[tuple[float, int]] = deque(maxlen=10_000)  # With their times.
        Loads(self, self._sensors.body)
        self._surroundings = Surroundings(self, self._sensors.body, frames.is_mounted)
        self._outlets: dict[str, Outlet] = {
            sensor.name: SensorOutlet(self, frames, sensor) for sensor in robot.sensors
        }
        if tracks and TRACKER not in self._outlets:
            self._outlets[TRACKER] = TrackerOutlet(self, frames, watches=not is_asked)
            self.serve(InjectFault, "tracker/inject_fault", self._inject_tracker)
        if robot.sensors:
            self.serve(InjectFault, "sensors/inject_fault", self._inject)
        self._truth = TruthOutlet(self, frames, self._sensors.body)
        self._diagnostic, self._state = Diagnostic(self), "ready"
        self._rivals: list[str] = []
        topics.SAMPLED_TICK.subscribe(self, self._on_tick)
        if not is_asked:
            self.every(0.05, self._yield_to_others)

    def _inject_tracker(self, request: InjectFault.Request, _: InjectFault.Response) -> None:
        self._sensors.inject(request.kind)

    def _inject(self, request: InjectFault.Request, _: InjectFault.Response) -> None:
        self._sensors.inject(request.kind, request.joint)

    def _yield_to_others(self) -> None:
        """Nobody has asked for these sensors, so none may mix with one of the user's own."""
        for name in [name for name, outlet in self._outlets.items() if outlet.has_rival]:
            self._outlets.pop(name).close()
            self._rivals.append(name if name == TRACKER else f"sensor {name}")
            extent = "partly silent" if self._outlets else "silent"
            self._state = f"{extent}, since another {' and '.join(self._rivals)} publishes"
            self._diagnostic.set(OK, self._state)

    def _on_tick(self, tick: Tick) -> None:
        if tick.index % sample_stride(self.robot) or self._awaits_plant():
            return
        joints = np.array(tick.actual or tick.measured)
        is_usable = len(joints) == len(self.robot.joint_names) and np.isfinite(joints).all()
        if tick.index != self._index and is_usable and self._outlets:
            ticks, self._index = abs(tick.index - self._index), tick.index
            period = 1 / self.robot.control.rate
            self._time += min(ticks * period, max(_LONGEST_STEP, period))
            self._stamps.append((self._time, nanoseconds(tick.header.stamp)))
            self._measure(joints, ticks > (_MOST_MISSED + 1) * sample_stride(self.robot))
        self._follower.done(tick.header.stamp)

    def _awaits_plant(self) -> bool:
        """So that every run in lockstep is the same, the guard must hear the first tensions."""
        if self._index >= 0 or not self.get_parameter("lockstep").value:
            return False
        outlets = (self._outlets.get(sensor.name) for sensor in self.robot._cells.values())
        return not all(outlet.is_read for outlet in outlets if outlet)

    def _measure(self, joints: Array, is_gap: bool) -> None:
        try:
            self._surroundings.update()
            readings = self._sensors.advance(self._time, joints, is_gap)
            self._truth.publish(self._stamps[-1][1])
        except ClarkeError as error:
            self._diagnostic.set(WARN, f"nothing to measure: {error}")
            return
        warning = self._surroundings.warning
        self._diagnostic.set(WARN if warning else OK, warning or self._state)
        for reading in readings:
            if outlet := self._outlets.get(reading.name):
                outlet.publish(self._stamp_at(reading.time), reading.value)

    def _stamp_at(self, time: float) -> int:
        """The plant may fall behind the clock, so this counts from the next tick's stamp."""
        then, stamp = self._stamps[-1]
        for earlier in reversed(self._stamps):
            if earlier[0] < time - 1e-9:
                break
            then, stamp = earlier
        return max(stamp - round((then - time) * 1e9), 1)
