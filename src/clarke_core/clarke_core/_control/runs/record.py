"""The record of a run, and its summary."""

from array import array
from dataclasses import dataclass
from struct import Struct
from typing import TypedDict

import numpy as np

from clarke_core._robot import Array, Axis, Limits, Robot, actuation, decode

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


class Figures(TypedDict):
    """Of some joints and their actuators, which share a unit and limits."""

    rms_error: float
    max_error: float
    peak_velocity: float
    velocity_limit: float
    velocity_share: float
    peak_acceleration: float
    acceleration_limit: float
    acceleration_share: float


class _Stage(TypedDict, total=False):
    stage: dict[str, Figures]


class Summary(Figures, _Stage):
    version: int
    ticks: int
    duration: float
    stopped: str


def linear_joints(robot: Robot) -> list[str]:
    """Return the joints that are in metres and go by the file's `limits`."""
    joints = robot.joint_names[len(robot.stage) :]
    return [name for name in joints if not robot._joint_blocks[name].is_angle]


def summarise(run: Run) -> Summary:
    """Return summary.json. Its figures are of the `linear_joints`, but its shares count all."""
    robot, actuators = run.robot, actuation(run.robot)
    errors, peaks = run.actual - run.desired, np.abs(actuator_rates(run)).max(axis=0, initial=0)
    shares = peaks / (actuators.velocity, actuators.acceleration)

    def figures(joints: list[str], limits: Limits | Axis) -> Figures:
        own = errors[:, [name in joints for name in robot.joint_names]]
        is_own = [name in joints for name in actuators.names]
        rates, used = (values[:, is_own].max(axis=1, initial=0) for values in (peaks, shares))
        return {
            "rms_error": float(np.sqrt(np.sum(own**2) / max(own.size, 1))),
            "max_error": float(np.abs(own).max(initial=0)),
            "peak_velocity": float(rates[0]),
            "velocity_limit": limits.velocity,
            "velocity_share": float(used[0]),
            "peak_acceleration": float(rates[1]),
            "acceleration_limit": limits.acceleration,
            "acceleration_share": float(used[1]),
        }

    summary: Summary = {
        "version": 1,
        "ticks": len(run.time),
        "duration": float(run.time.max(initial=0)),
        "stopped": run.stopped,
        **figures(linear_joints(robot), robot.limits),
        "velocity_share": float(shares[0].max()),
        "acceleration_share": float(shares[1].max()),
        "stage": {axis.name: figures([axis.name], axis) for axis in robot.stage},
    }
    if not robot.stage:
        del summary["stage"]
    return summary
