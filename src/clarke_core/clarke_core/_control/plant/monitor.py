"""Watches whether the actuators do what they were told."""

import numpy as np

from clarke_core._control.law import Loop, decay
from clarke_core._control.plant.guard_limits import Thresholds, amount
from clarke_core._control.plant.lag import Lag
from clarke_core._robot import Array, Robot, Segment, actuation, any_true, largest, tendon_pairs

_SMOOTHING = 0.1  # Weight of the newest sample in the residual.
_LEAST_COUPLING = 0.01  # Below it, even a lag of 10 mm leaves no residual that counts.
_FROZEN = "no actuator moves: the hardware is frozen or blocked, or the commands do not reach it"


class Monitor:
    """Compares each measurement with where the commands should have taken a healthy plant."""

    def __init__(self, robot: Robot, loop: Loop, limits: Thresholds, position: Array) -> None:
        self.expected = position
        self._robot, self._limits = robot, limits
        self._actuators, self._pairs = actuation(robot), tendon_pairs(robot)
        self._model = Lag(decay(loop.time_constant, loop.rate), position)
        self._watched = [
            (segment, own, unexplained)
            for segment, own in zip(robot.segments, self._actuators.displacements, strict=True)
            if (unexplained := _unexplained(segment, self._actuators.matrix[own])).trace() > 0.5
        ]
        self._smoothed = Lag(1 - _SMOOTHING, np.zeros(len(position)))
        self._least_motion = 2 * limits.noise
        self._still = self._expected_then = position  # When an actuator was last seen to move.

    @property
    def is_frozen(self) -> bool:
        """Whether no actuator has moved, while the commands went over half the tolerance."""
        least = np.maximum(self._limits.tracking / 2, 6 * self._limits.noise)
        return bool((np.abs(self.expected - self._expected_then) > least).any())

    def advance(self, command: Array) -> None:
        """Let one tick pass."""
        self.expected = self._model.step(command)

    def check(self, measured: Array) -> str:
        """Return what is wrong with `measured`, which must be finite, or nothing."""
        if any_true(abs(measured - self._still) > self._least_motion):
            self._still, self._expected_then = measured, self.expected
        error = measured - self.expected
        smoothed = self._smoothed.step(error)
        if not any_true(abs(error) > self._limits.tracking):
            return self._off_manifold(smoothed)
        worst = int((abs(error) / self._limits.tracking).argmax())
        name = self._actuators.names[worst]
        cause = _FROZEN if self.is_frozen else self._off_manifold(error)
        way, most = (
            amount(self._robot, name, abs(v[worst])) for v in (error, self._limits.tracking)
        )
        return (
            f"tracking error: {name} is {way} from its command, and the tolerance is {most}"
        ) + (cause and f"; {cause}")

    def _off_manifold(self, error: Array) -> str:
        # A projection cannot lengthen a vector, so most ticks end at this one product.
        if error.dot(error) > self._limits.residual**2:
            for segment, own, unexplained in self._watched:
                residual = unexplained.dot(error[own])
                if largest(abs(residual)) > self._limits.residual:
                    return _blame(segment, unexplained, residual, self._pairs.within(own))
        return ""


def _unexplained(segment: Segment, moves: Array) -> Array:
    """Return the projection onto what no shape explains. Its trace counts the joints to spare.

    `moves` (joints, dof) is how the coordinates move the segment's joints. Where those pass an
    earlier segment at radii of their own, a lag there is unlike any bend here.
    """
    projection = segment._residual
    if segment.through:
        ways, sizes, _ = np.linalg.svd(projection @ moves, full_matrices=False)
        ways = ways[:, sizes > _LEAST_COUPLING]
        projection = projection - ways @ ways.T
    return projection


def _blame(
    segment: Segment, unexplained: Array, residual: Array, pairs: list[tuple[int, int]]
) -> str:
    """Name the joint or the pair that alone explains most of the residual, if only one does."""
    paired = {joint for pair in pairs for joint in pair}
    motors = [*pairs, *((i,) for i in range(segment.joints) if i not in paired)]
    moves = np.zeros((len(motors), segment.joints))
    for move, joints in zip(moves, motors, strict=True):
        move[list(joints)] = (1, -1)[: len(joints)]
    seen = np.sum(moves @ unexplained * moves, axis=1)
    explained = np.abs(moves @ residual) / np.sqrt(np.maximum(seen, 1e-12))
    (suspects,) = np.nonzero(explained > explained.max() * (1 - 1e-6))
    who = (
        " or ".join(f"{segment.name}_joint_{i + 1}" for i in motors[suspects[0]])
        if len(suspects) == 1
        else f"a joint of {segment.name}"
    )
    return f"{who} is slack, stuck or broken: the residual is {np.abs(residual).max() * 1e3:.3g} mm"
