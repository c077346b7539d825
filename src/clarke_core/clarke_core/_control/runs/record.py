"""The record of a run, and its summary."""

from array import array
from dataclasses import dataclass
from struct import Struct
from typing import TypedDict

import numpy as np

from clarke_core._robot import Array, Robot, actuation, decode

_FLOAT = Struct("d")


@dataclass(frozen=True, eq=False)
class Run:
    """What happened in a run, with one row for each control tick. Units are m, rad and s.

    At each `time` (ticks,), `setpoints` (ticks, 3, dof) holds the desired configuration, velocity
    and acceleration. `desired`, `measured` and the noise-free `actual` are joint vectors (ticks,
    joints). `stopped` says why the run ended early, and is empty if it did not.
    """

    robot: Robot
    time: Array
    setpoints: Array
    measured: Array
    actual: Array
    stopped: str

    @property
    def desired(self) -> Array:
        """The joint vectors (ticks, joints) of the setpoints' positions."""
        return decode(self.robot, self.setpoints[:, 0])


def actuator_rates(run: Run) -> Array:
    """Return the desired velocity and acceleration (ticks, 2, actuators)."""
    return np.asarray(run.setpoints[:, 1:] @ actuation(run.robot).matrix.T)


class Recording:
    """Collects ticks, compactly."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._rows = array("d")

    def add(self, tick: int, setpoint: Array, measured: Array, actual: Array) -> None:
        """Add a row. The arrays hold float64, and `setpoint` is (3, dof)."""
        time = _FLOAT.pack(tick / self._robot.control.rate)
        # In one call, so that Ctrl-C leaves no half row.
        self._rows.frombytes(time + setpoint.tobytes() + measured.tobytes() + actual.tobytes())

    def finish(self, stopped: str = "") -> Run:
        dof, joints = self._robot.dof, len(self._robot.joint_names)
        edges = np.cumsum([1, 3 * dof, joints, joints])
        time, setpoints, measured, actual = np.hsplit(
            np.array(self._rows).reshape(-1, edges[-1]), edges[:-1]
        )
        return Run(
            self._robot, time[:, 0], setpoints.reshape(-1, 3, dof), measured, actual, stopped
        )


class Summary(TypedDict):
    version: int
    ticks: int
    duration: float
    stopped: str
    rms_error: float
    max_error: float
    peak_velocity: float
    velocity_limit: float
    velocity_share: float
    peak_acceleration: float
    acceleration_limit: float
    acceleration_share: float


def summarise(run: Run) -> Summary:
    """Return the figures of summary.json. Those in metres leave out twist; the shares count it."""
    robot, actuators = run.robot, actuation(run.robot)
    linear = [not name.endswith("_twist") for name in robot.joint_names]
    errors = (run.actual - run.desired)[:, linear]
    peaks = np.abs(actuator_rates(run)).max(axis=0, initial=0)
    in_metres = peaks[:, [not name.endswith("_twist") for name in actuators.names]].max(axis=1)
    return {
        "version": 1,
        "ticks": len(run.time),
        "duration": float(run.time.max(initial=0)),
        "stopped": run.stopped,
        "rms_error": float(np.sqrt(np.sum(errors**2) / max(errors.size, 1))),
        "max_error": float(np.abs(errors).max(initial=0)),
        "peak_velocity": float(in_metres[0]),
        "velocity_limit": robot.limits.velocity,
        "velocity_share": float((peaks[0] / actuators.velocity).max()),
        "peak_acceleration": float(in_metres[1]),
        "acceleration_limit": robot.limits.acceleration,
        "acceleration_share": float((peaks[1] / actuators.acceleration).max()),
    }
