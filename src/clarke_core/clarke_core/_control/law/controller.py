"""The public controller. It checks its input, and leaves the work to the control law."""

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._control.law.loop import control_loop
from clarke_core._control.law.pid import ControlLaw
from clarke_core._errors import ClarkeError
from clarke_core._robot import Array, Robot, as_finite, as_vector, check_robot, part_index


class Controller:
    """The control law of the nodes, for the whole robot or for the `segment` or axis of that name.

    `on_hardware` chooses the robot file's gains: those of `hardware.control`, or of `control`.
    Below, dof counts the coordinates of the robot or of the segment, in m or rad.
    """

    def __init__(self, robot: Robot, segment: str | None = None, *, on_hardware: bool) -> None:
        check_robot(robot)
        loop = control_loop(robot, on_hardware)
        self._names = robot.coordinate_names
        parts = [(part, own) for part, _, own in robot._parts]
        if segment is not None:
            chosen, own = parts[part_index(robot, segment)]
            self._names, parts = self._names[own], [(chosen, slice(None))]
        self._laws = [(ControlLaw(s, loop.gains, loop.rate), own) for s, own in parts]

    def step(self, setpoint: ArrayLike, measured: ArrayLike) -> Array:
        """Return the command (dof,) for the coordinates `measured` (dof,).

        `setpoint` (3, dof) holds position, velocity [1/s] and acceleration [1/s²]. A position
        (dof,) alone is one at rest. Call this once a tick, at the robot file's `control.rate`.
        """
        wanted, dof = as_finite(setpoint, "setpoint", self._names), len(self._names)
        if wanted.shape not in ((dof,), (3, dof)):
            raise ClarkeError(
                f"setpoint has shape {wanted.shape}, but must have shape (3, {dof}) or ({dof},)"
            )
        position, velocity = (
            wanted[:2].tolist() if wanted.ndim == 2 else (wanted.tolist(), [0] * dof)
        )
        seen = as_finite(as_vector(measured, "measured", self._names), "measured", self._names)
        command = []
        for law, own in self._laws:
            command += law.step(position[own], velocity[own], seen[own].tolist())
        return np.array(command)

    def reset(self) -> None:
        """Forget the integral and the derivative, as is due after a hold."""
        for law, _ in self._laws:
            law.reset()
