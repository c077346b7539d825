"""The stage: a body for each axis, on a servo so stiff that no load moves it."""

from xml.etree.ElementTree import Element

from clarke_core._models.mujoco.bodies import add_mass
from clarke_core._models.mujoco.dynamics import Stepping
from clarke_core._models.mujoco.elements import add
from clarke_core._models.mujoco.solids import Solid, segment_mass
from clarke_core._robot import Robot, farthest_reach

_GAIN = 1e7  # N/m for each kg, and for one at least: gravity moves an axis by a micrometre at most.


def add_stage(robot: Robot, steps: Stepping, base: Element, actuators: Element) -> Element:
    """Nest the axes in `base`, and return the body that carries the first segment.

    Each joint and its actuator have the axis's name. The control is the axis's position.
    """
    mass = max(robot.payload + sum(map(segment_mass, robot.segments)), 1.0)
    for axis in robot.stage:
        kind, lever = ("hinge", farthest_reach(robot)) if axis.kind == "turn" else ("slide", 1.0)
        gain, name = _GAIN * mass * lever**2, axis.name
        base = add(base, "body", name=f"{name}_link")
        add_mass(base, Solid())
        add(base, "joint", name=name, type=kind, axis=axis.direction, **steps.steadying(gain))
        add(actuators, "position", name=name, joint=name, kp=gain, ctrlrange=axis.range)
    return base
