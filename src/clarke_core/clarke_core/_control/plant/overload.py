"""`limits.tension`: when it holds the robot, and which commands may follow."""

import numpy as np

from clarke_core._control.homing import cell_noise
from clarke_core._robot import Array, Robot, any_true, compliance, levers, pushing_tendons

_RELIEVED = 0.9  # The share of the limit below which all commands are taken again.
_LEAST_PULL = 2e-5  # m
_SMOOTHING = 0.1


class Overload:
    """Vectors are the tendons'. `jitter` [m] bounds what feedback on noise does to a command.

    A tendon is strained from passing the limit until it is well below. Meanwhile no command may
    raise its tension, as the linear statics predict that. Where they are wrong, the cell tells.
    """

    def __init__(self, robot: Robot, limit: float, jitter: float) -> None:
        self._names, self._limit, self._pushes = robot._tendon_names, limit, pushing_tendons(robot)
        stiffness = np.linalg.inv(compliance(robot))
        self._levers = levers(robot)
        self._slopes = stiffness / np.linalg.norm(stiffness, axis=1, keepdims=True)
        self._margin, self._jitter = 6 * cell_noise(robot) + 0.02 * limit, jitter
        self._tensions = np.zeros(len(self._names))
        self._signs = np.zeros(len(self._names))  # Of the strained ones' forces, and otherwise 0.
        self._levels = np.full(len(self._names), np.inf)  # Each one's force at `restart`,
        self._ceilings = np.zeros(len(self._names))  # and the most that `_pulls` may be.
        self._demand = self._ceilings  # The last command's `_pulls`,
        self._roughness = 0.0  # and by how much those jump about.

    @property
    def is_strained(self) -> bool:
        return any_true(self._signs != 0)

    @property
    def gradient(self) -> Array:
        """The displacements that raise the strained tendons' forces most."""
        return np.asarray(self._signs @ self._slopes)

    def read(self, tensions: Array) -> str:
        """Return why the robot must hold, if it must. NaN tells nothing."""
        self._tensions = np.where(np.isnan(tensions), self._tensions, tensions)
        forces = np.abs(self._tensions)
        if forces.max() <= self._limit and not self.is_strained:
            return ""
        was_strained = self._signs != 0
        allowed = np.maximum(self._limit, np.where(was_strained, self._levels + self._margin, 0))
        is_strained = forces > self._limit * np.where(was_strained, _RELIEVED, 1)
        self._signs = np.sign(self._tensions) * is_strained
        self._levels = np.where(was_strained, self._levels, forces)
        worst = int((forces - allowed).argmax())
        return self.reason(worst) if forces[worst] > allowed[worst] else ""

    def reason(self, index: int | None = None) -> str:
        """Describe that tendon's overload, or else the worst one, if there is any."""
        worst = int(np.abs(self._tensions).argmax()) if index is None else index
        if abs(self._tensions[worst]) <= self._limit:
            return ""
        if self._tensions[worst] < 0 and not self._pushes[worst]:
            return f"{self._state(worst)}: a tendon cannot push, so check the sign of its cell"
        return f"{self._state(worst)}: call resume and move so that it falls, or call release"

    def restart(self, wound: Array) -> None:
        """Take the present forces, at the displacements `wound`, as the most that is allowed."""
        self._levels, self._ceilings = np.abs(self._tensions), self._pulls(wound)
        self._demand, self._roughness = self._ceilings, self._jitter

    def admit(self, target: Array, expected: Array) -> tuple[Array | None, str]:
        """Return the nearest command that pulls no further, if any, and a reason to hold."""
        last, self._demand = self._demand, self._pulls(target)
        # The bound on jitter is for the file's controller. A quieter loop gets less leeway.
        self._roughness += _SMOOTHING * (np.abs(self._demand - last).max() - self._roughness)
        leeway = min(self._jitter, 8 * self._roughness) + _LEAST_PULL
        self._ceilings = np.minimum(self._ceilings, self._pulls(expected) + leeway)
        excess = np.where(self._signs, self._demand - self._ceilings, -np.inf)
        worst = int(excess.argmax())
        if excess[worst] > leeway:
            return None, f"{self._state(worst)}, and a command would raise it"
        # Only the pull is taken out. To stall the rest would unsettle a loop with feedback.
        if (is_over := excess > 0).any():
            slopes = (self._signs[:, None] * self._slopes)[is_over] @ self._levers
            target = target - self._levers @ np.linalg.lstsq(slopes, excess[is_over], rcond=1e-3)[0]
        is_safe = np.where(self._signs, self._pulls(target) - self._ceilings, 0).max() < 1e-9
        return target if is_safe else None, ""

    def _pulls(self, wound: Array) -> Array:
        return np.asarray(self._signs * (self._slopes @ wound))

    def _state(self, index: int) -> str:
        return (
            f"tension limit: {self._names[index]} has {self._tensions[index]:.3g} N, "
            f"and limits.tension is {self._limit:g} N"
        )
