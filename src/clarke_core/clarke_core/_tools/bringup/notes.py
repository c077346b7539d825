"""What a user must see to, beside pasting the new actuators."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from clarke_core._control.plant import driver_travel, zeroing_pose, zeroing_positions
from clarke_core._robot import PORT_DRIVERS, Actuator, Robot, actuated_joints, offsets
from clarke_core._tools.bringup.wiring import actuator_of, listed


def notes(robot: Robot, actuators: Sequence[Actuator], homed: str) -> Iterator[str]:
    """Yield sentences. `homed` is the zero file, if the plant uses zeros from it."""
    assert robot.hardware is not None
    changes = [(old, new) for old, new in zip(listed(robot), actuators, strict=True) if old != new]

    def motors(is_meant: Callable[[Actuator, Actuator], object]) -> str:
        return ", ".join(old.name for old, new in changes if is_meant(old, new))

    def is_geared_otherwise(old: Actuator, new: Actuator) -> bool:
        gearings = {(a.pulley_radius, a.gear_ratio) for a in (old, actuator_of(robot, new.joint))}
        return len(gearings) > 1

    shifted = dict(zip(actuated_joints(robot), offsets(robot), strict=True))
    if motors(lambda old, new: old.name == old.joint != new.joint):
        yield "A name is what the driver calls the motor. It stays, even if it is another joint's."
    if names := motors(is_geared_otherwise):
        yield (
            f"Check the pulley_radius and gear_ratio of {names}: "
            "the robot file gave the motor and its new joint different ones."
        )
    if names := motors(lambda old, new: old.zero and old.direction != new.direction):
        yield (
            f"Check the zero of {names}: it stays right if it was read from the driver at no "
            "displacement, but not if it was worked out with the old direction."
        )
    if names := motors(lambda old, new: shifted[old.joint] or shifted[new.joint]):
        yield f"Measure the offsets of the joints of {names} again: they were for the old wiring."
    if names := motors(lambda old, new: new.tension_scale and old.direction != new.direction):
        yield f"Check the sign of the tension_scale of {names}: direction does not apply to it."
    new_robot = replace(robot, hardware=replace(robot.hardware, actuators=tuple(actuators)))
    driver = robot.hardware.driver
    if driver == "serial" and not np.allclose(driver_travel(robot), driver_travel(new_robot)):
        yield "The sketch holds the old travel: run clarke export --firmware, and upload it again."
    # Their service `zero` replaces all that the zero file holds.
    if driver in PORT_DRIVERS and (
        homed or not np.allclose(zeroing_positions(robot), zeroing_positions(new_robot))
    ):
        yield (
            "The motors' zeros are void with this wiring. After the restart, "
            f"{zeroing_pose(robot)}, and call clarke-client stop and clarke-client zero."
            + " Then home again."
            * bool(homed)
        )
    elif homed:
        yield (
            f"The zeros in {homed} were found with the old wiring, and are void. "
            "Delete that file before the restart, and home again."
        )
