"""The public guard. It checks its input, and leaves the rules to the guard of the plants."""

from numpy.typing import ArrayLike

from clarke_core._control.plant.gearing import actuator_map
from clarke_core._control.plant.guard import GuardState, PlantGuard
from clarke_core._errors import ClarkeError
from clarke_core._robot import (
    Array,
    Robot,
    SegmentTransform,
    actuated_joints,
    as_vector,
    check_robot,
    encode,
    from_actuators,
)


class Guard:
    """Stands between a control loop of your own and the actuators, with the rules of the nodes.

    Once a tick, at the robot file's `control.rate`, call `observe` and then `command`. The guard
    counts time in these ticks, and reads no clock.

    Positions (actuators,) are in the order of `names`. If `on_hardware`, they are the driver's own,
    as the file's `hardware` section maps them. Otherwise they are the joints, or the lengths of the
    chambers, in m and rad, and the thresholds suit the file's `simulation` section.
    """

    def __init__(self, robot: Robot, *, on_hardware: bool) -> None:
        check_robot(robot)
        self._robot, self._guard = robot, PlantGuard(robot, on_hardware)
        self._map = actuator_map(robot) if on_hardware else None
        self._names = self._map.names if self._map else actuated_joints(robot)
        self._decoders = [(SegmentTransform(s).decode, own) for s, _, own in robot._parts]
        self._is_due = False

    @property
    def names(self) -> tuple[str, ...]:
        """The entries of a vector of positions."""
        return self._names

    @property
    def state(self) -> GuardState:
        return self._guard.state

    @property
    def reason(self) -> str:
        """Why the state is not `RUNNING`. Empty while it is."""
        return self._guard.reason

    @property
    def measured(self) -> Array | None:
        """The configuration (dof,) of the newest good measurement. None if missing or stale."""
        if self._guard.is_stale:
            return None
        return encode(self._robot, from_actuators(self._robot, self._guard.measured))

    @property
    def anchor(self) -> Array | None:
        """The configuration (dof,) of the last start, hold or resume. None before the start.

        The next move begins here.
        """
        return self._guard.anchor.copy() if self._guard.anchor.size else None

    @property
    def waits(self) -> bool:
        """Whether a measurement is overdue, so that your move must not advance in this tick."""
        return self._guard.waits

    def observe(self, positions: ArrayLike | None, *, tensions: ArrayLike | None = None) -> None:
        """Begin a tick with the measured positions (actuators,), or None if there are no new ones.

        Positions that are not finite count as none. Pass `tensions` (tendons,) [N] whenever the
        cells have a new reading. They need a sensor of the kind `tension` in the robot file.
        """
        values = None if positions is None else as_vector(positions, "positions", self._names)
        if tensions is not None:
            # Without a sensor, `feel` says so.
            for name in {cell.name for cell in self._robot._cells.values()} or {""}:
                self._guard.feel(name, tensions)
        if values is not None:
            values = self._map.from_driver(values) if self._map else values.copy()
        self._guard.observe(values)
        self._is_due = True

    def command(self, q: ArrayLike | None) -> Array | None:
        """Return the positions (actuators,) to send in this tick, or None to send nothing.

        They go toward the configuration `q` (dof,), within the rate limit and the travel, and keep
        the robot's tension. In a hold, while the guard `waits`, or if `q` is None, they keep the
        robot where it is. A `q` that is not finite causes a hold.
        """
        values = None if q is None else as_vector(q, "q", self._robot.coordinate_names).tolist()
        if not self._is_due:  # A second command would double the rate limit.
            raise ClarkeError("each command needs a tick of its own: call observe first")
        self._is_due = False
        if values is None or self.waits or self.state == GuardState.HOLD:
            safe = self._guard.keep()
        else:
            joints = [joint for decode, own in self._decoders for joint in decode(values[own])]
            safe = self._guard.command(joints)
        if safe is None:
            return None
        return self._map.to_driver(safe) if self._map else safe.copy()

    def hold(self, reason: str) -> None:
        """Stop the robot until `resume`. A hold keeps its first reason."""
        self._guard.hold(reason)

    def resume(self) -> None:
        """Leave a hold, or raise why not. Drop your old move, and begin the next at `anchor`."""
        self._guard.resume()

    def pretension(self) -> None:
        """Ease from the tension found at the start to the robot file's. Raise unless running."""
        self._guard.pretension()
