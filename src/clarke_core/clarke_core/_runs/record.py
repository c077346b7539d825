"""The record of a run, and its summary."""

from array import array
from dataclasses import dataclass
from struct import Struct
from typing import Any

import numpy as np

from clarke_core._model import Array, Robot, actuation, decode

_FLOAT = Struct("d")


@dataclass(frozen=True, eq=False)
class Run:
    """One row for each control tick."""

    robot: Robot
    time: Array
    setpoints: Array  # (ticks, 3, dof): position, velocity and acceleration.
    measured: Array  # (ticks, joints)
    actual: Array
    stopped: str  # Why the run ended early. Empty if it did not.

    @property
    def desired(self) -> Array:
        return decode(self.robot, self.setpoints[:, 0])

    @property
    def actuator_rates(self) -> Array:
        """(ticks, 2, actuators): the desired velocity and acceleration."""
        return np.asarray(self.setpoints[:, 1:] @ actuation(self.robot).matrix.T)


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


def summarise(run: Run) -> dict[str, Any]:
    """Return the figures of summary.json. Those in metres leave out twist; the shares count it."""
    robot, actuators = run.robot, actuation(run.robot)
    linear = [not name.endswith("_twist") for name in robot.joint_names]
    errors = (run.actual - run.desired)[:, linear]
    peaks = np.abs(run.actuator_rates).max(axis=0, initial=0)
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
