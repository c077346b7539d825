"""The motors of paired tendons. Each is a carriage that slides between two posts below the base.

A paired tendon is a spring, and ends in a branch from the carriage to a post of its own.
"""

from xml.etree.ElementTree import Element

from clarke_core._models.mujoco.bodies import add_mass
from clarke_core._models.mujoco.dynamics import Stepping
from clarke_core._models.mujoco.elements import add, as_text
from clarke_core._models.mujoco.links import springs
from clarke_core._models.mujoco.solids import Solid, widest
from clarke_core._robot import Robot, pretensions, tendon_pairs

_RIGID = 1e4  # A motor's stiffness, over that of the stiffest tendon.


class SharedMotors:
    def __init__(self, robot: Robot, steps: Stepping, base: Element) -> None:
        pairs, self._pretensions = tendon_pairs(robot), pretensions(robot)
        self._names = pairs.motors
        self._gain = _RIGID * max((k for s in robot.segments for k in springs(s).joints), default=0)
        self._reach = 2 * widest(robot) * sum(segment.max_bend for segment in robot.segments)
        self._branches: dict[int, tuple[str, str]] = {}
        for name, joint, opposite in zip(pairs.motors, pairs.joints, pairs.opposites, strict=True):
            self._add_carriage(name, steps, base)
            for tendon, post, height in ((joint, "near", 0), (opposite, "far", -2 * self._reach)):
                add(base, "site", name=f"{name}_{post}_post", pos=(0, 0, height))
                self._branches[int(tendon)] = (f"{name}_carriage", f"{name}_{post}_post")

    def winds(self, joint: int) -> bool:
        """Tell whether one of the motors winds this entry of a joint vector."""
        return joint in self._branches

    def fasten(
        self, joint: int, path: Element, straight: float, stiffness: float, pushes: bool
    ) -> None:
        """Lead a tendon, whose `path` is `straight` [m] long so far, on to its carriage."""
        add(path, "pulley", divisor=1)
        for site in self._branches[joint]:
            add(path, "site", site=site)
        taut = straight + self._reach - self._pretensions[joint]
        path.set("stiffness", as_text(stiffness))
        path.set("springlength", as_text((taut if pushes else 0, taut)))

    def add_actuators(self, actuators: Element) -> None:
        """Each has its motor's name, and takes the displacement of its `joint` as the control."""
        for name in self._names:
            add(actuators, "position", name=name, joint=f"{name}_carriage", kp=self._gain)

    def _add_carriage(self, name: str, steps: Stepping, base: Element) -> None:
        body = add(base, "body", name=f"{name}_carriage", pos=(0, 0, -self._reach))
        add_mass(body, Solid())
        add(body, "site", name=f"{name}_carriage")
        add(
            body,
            "joint",
            name=f"{name}_carriage",
            type="slide",
            axis=(0, 0, -1),
            **steps.steadying(self._gain),
        )
