"""A jog of the tip that holds its line."""

import math

import numpy as np

from clarke_core._models import forward_kinematics, tip_jacobian
from clarke_core._planning.trajectories.tip_motion import JOG_CONE, jog_units, jog_velocity
from clarke_core._robot import Array, Robot, total_length

_RETURN = 0.25  # s in which the tip is led back to its line.
_LEAN = 0.3  # The most that this may add, as a share of the jog's rates and of its speed.
_NEW_WAY = math.radians(20)  # A larger turn of the wanted direction begins a new line.
_PAUSE = 0.5  # s without a twist that do so too.
_OFF = 0.004  # Of the robot's length: a tip further from its line is said to have left it.


class TipJog:
    """Rates alone let the tip drift, as they are stale by the time that the robot has them.

    So all that the tip moves across the wanted direction is added up, and steered back. That also
    serves a direction that turns, such as a stick's or the tip's own.
    """

    def __init__(self, robot: Robot) -> None:
        self.robot = robot
        self._time = -math.inf
        self._position = self._direction = self._offset = np.zeros(3)
        self._heading: float | None = None  # While the tip turns onto a new line: the cosine.
        self.note = ""  # Tells of a line that cannot be held.

    def rates(self, q: Array, twist: Array, now: float) -> Array:
        """Return the rates for a twist (6,) in the base frame, at `now` [s] of a steady clock."""
        rates, speed = jog_velocity(self.robot, q, twist), math.hypot(*twist[:3])
        self.note = ""
        if twist[3:].any() or not speed:
            self._time = -math.inf
            return rates
        self._follow(forward_kinematics(self.robot, q)[:3, 3], twist[:3] / speed, now)
        steering, lean = self._steer(q, rates)
        distance = math.hypot(*self._offset)
        if distance > _OFF * total_length(self.robot) and lean < distance / _RETURN / 2:
            self.note = f"jog leaves its line, which is out of reach: by {distance * 1e3:.1f} mm"
        return np.asarray(rates + steering)

    def _steer(self, q: Array, rates: Array) -> tuple[Array, float]:
        """Return the rates that lead back, and their speed [m/s]. At the edge of reach they fade.

        Solved together with the jog, they would shake the robot through its stretched shape.
        """
        robot = self.robot
        back = jog_velocity(robot, q, np.append(-self._offset / _RETURN, np.zeros(3)))
        if np.abs(back).max() < 1e-12:
            return back, 0.0
        both = np.stack([rates, back], axis=1)
        speed, lean = np.linalg.norm(tip_jacobian(robot, q)[:3] @ both, axis=0)
        swing, effort = np.linalg.norm(both / jog_units(robot)[:, None], axis=0)
        share = min(1.0, _LEAN * speed / lean, _LEAN * swing / effort)
        return share * back, float(share * lean)

    def _follow(self, position: Array, direction: Array, now: float) -> None:
        step, last = position - self._position, self._direction
        if now - self._time > _PAUSE or direction @ last < math.cos(_NEW_WAY):
            self._offset, self._heading = np.zeros(3), -1.0
        elif self._heading is None:
            offset = self._offset + step - (step @ last) * last
            self._offset = offset - (offset @ direction) * direction
        elif step.any():  # The line begins where the tip has stopped turning toward it.
            heading = float(step @ last / np.linalg.norm(step))
            has_turned = math.cos(JOG_CONE) < heading <= self._heading + 1e-4
            self._heading = None if has_turned else heading
        elif self._heading == -1:  # Or where it rests.
            self._heading = None
        self._position, self._direction, self._time = position, direction, now
