"""What of a robot file a MuJoCo model cannot hold, and what it assumes."""

from clarke_core._models.mujoco.solids import segment_mass
from clarke_core._robot import Robot, check_elastic, offsets


def left_out(robot: Robot) -> list[str]:
    """Return sentences on all in which the exported model differs from the file."""
    check_elastic(robot, "a MuJoCo model")
    notes = other_shapes(robot) + assumed_masses(robot)
    if robot.actuation == "lengths":
        notes.append(
            "The actuators take displacements and extensions, and not the lengths of chambers."
        )
    if offsets(robot).any():
        notes.append("The offsets are left out: a straight robot's controls are 0.")
    if robot.simulation.backlash:
        notes.append("The backlash is left out: the actuators have no play.")
    if axes := ", ".join(axis.name for axis in robot.stage):
        notes.append(f"The limits of speed of {axes} are left out: ramp the stage's controls.")
    return notes


def other_shapes(robot: Robot) -> list[str]:
    """Return sentences on what makes the robot in MuJoCo rest elsewhere than Clarke's."""
    notes = []
    if corrected := [s.name for s in robot.segments if s.correction]:
        notes.append(
            f"The correction of {', '.join(corrected)} is left out: "
            "it is learned from a log, and is no force that MuJoCo could apply."
        )
    if robot._own:
        name = type(robot.model).__name__
        notes.append(f"The model {name} is left out: MuJoCo has only the file's mechanics.")
    return notes


def assumed_masses(robot: Robot) -> list[str]:
    """Return a sentence on the segments that have no mass, if there are any."""
    assumed = [s for s in robot.segments if s.mass is None]
    masses = ", ".join(f"{1000 * segment_mass(s):.3g} g for {s.name}" for s in assumed)
    note = (
        f"Where the file has no mass, the model assumes one: {masses}. "
        "Without gravity, that changes no shape at rest."
    )
    return [note] if assumed else []
