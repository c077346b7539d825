"""All simulated sensors of a robot, and the true robot that they measure."""

import math
from dataclasses import replace

import numpy as np

from clarke_core._control.sensing.sensor import Link, Reading, SimulatedSensor
from clarke_core._control.tracking import TrueRobot
from clarke_core._errors import ClarkeError, unknown
from clarke_core._robot import (
    TRACKER,
    Array,
    Robot,
    Sensor,
    TrackerSimulation,
    generator,
    segment_edges,
    total_length,
)

_NOISE = 1e-4  # m, of a tracker that no file describes.
_BODY = 0.02  # m between the points of a rigid body, which sets the noise of its tilt.


def check_sensors(robot: Robot, truth: Robot, physics: str) -> None:
    """Raise unless the sensors can be simulated on a truth that `check_truth` has passed."""
    kinds = {sensor.name: sensor.kind for sensor in truth.sensors}
    for name, kind in ((sensor.name, sensor.kind) for sensor in robot.sensors):
        if kinds.get(name, kind) != kind:
            raise ClarkeError(
                f"the sensor {name} is of the kind {kind}, but {kinds[name]} in the truth"
            )
        if kind == "tension" and physics != "mujoco" and not truth._model.has_tensions:
            raise ClarkeError(
                f"the sensor {name} measures tensions, but the simulated robot is "
                f"{truth._model.name}, which has none: give its segments a stiffness, "
                "or add --truth with a file that has one"
            )


class SimulatedSensors:
    """They measure the robot of `truth`, which begins at rest at the time `now` [s].

    They are the robot's `sensors`, and with `tracker` also the one that sees the marker.
    """

    def __init__(
        self,
        robot: Robot,
        truth: Robot,
        physics: str,
        seed: int,
        now: float,
        joints: Array,
        tracker: bool = True,
    ) -> None:
        self.body = TrueRobot(robot, truth, physics, joints)
        check_sensors(robot, truth, physics)
        self._robot, self._time, self._joints = robot, now, joints
        self._sensors = {
            sensor.name: SimulatedSensor(
                _as_built(robot, truth, sensor), self.body, generator(seed, 5, index), Link()
            )
            for index, sensor in enumerate(robot.sensors)
        }
        if tracker and TRACKER not in self._sensors:
            self._sensors[TRACKER] = _tracker(robot, self.body, seed)
            self._sensors[TRACKER].begin(now, skipped=1)

    def inject(self, fault: str, name: str = TRACKER) -> None:
        """Begin a fault of a sensor, or of a tendon's cell. With no name, `none` ends them all."""
        cells = self._robot._cells
        if name in self._sensors:
            self._sensors[name].inject(fault)
        elif name in cells:
            self._sensors[cells[name].name].inject(fault, self._robot._tendon_names.index(name))
        elif not name and fault == "none":
            for sensor in self._sensors.values():
                sensor.inject(fault)
        else:
            raise ClarkeError(unknown("sensor or cell", name, [*self._sensors, *cells]))

    def advance(self, now: float, joints: Array, is_gap: bool = False) -> list[Reading]:
        """Move the actuators evenly to `joints` at `now`, and return what arrives by then.

        In a gap, their true way is unknown, so only its end is measured.
        """
        before, first, sensors = self._time, self._joints, self._sensors.values()
        if now <= before:
            return []
        for sensor in sensors:
            if is_gap or sensor.due == math.inf:
                sensor.begin(now)
        while due := [sensor for sensor in sensors if sensor.due <= now + 1e-9]:
            sensor = min(due, key=lambda sensor: sensor.due)
            self._step(
                sensor.due, first + (joints - first) * (sensor.due - before) / (now - before)
            )
            sensor.measure()
        self._step(now, joints)
        return [reading for sensor in sensors for reading in sensor.arrived(now)]

    def _step(self, time: float, joints: Array) -> None:
        if time - self._time > 1e-6:
            self.body.step(joints, time - self._time)
            self._time, self._joints = time, joints


def _as_built(robot: Robot, truth: Robot, sensor: Sensor) -> Sensor:
    """The truth's sensor of that name counts. Any other keeps its place within its segment."""
    place = sensor.at and float(np.interp(sensor.at, segment_edges(robot), segment_edges(truth)))
    own = next((s for s in truth.sensors if s.name == sensor.name), replace(sensor, at=place))
    names = dict(zip(robot._tendon_names, truth._tendon_names, strict=True))
    return replace(own, joints=tuple(names[joint] for joint in sensor.joints))


def _tracker(robot: Robot, body: TrueRobot, seed: int) -> SimulatedSensor:
    truth = body.truth
    settings = truth.simulation.tracker or robot.simulation.tracker or TrackerSimulation()
    expected = robot.tracker.noise if robot.tracker else _NOISE
    noise = expected if settings.noise is None else settings.noise
    sensor = Sensor(
        TRACKER, "pose", total_length(truth), noise, noise / _BODY, truth.marker, rate=settings.rate
    )
    link = Link(settings.delay, settings.dropout)
    return SimulatedSensor(sensor, body, generator(seed, 4), link, axes=2)
