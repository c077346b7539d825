"""How the dialogue describes a joint, and the two ways in which it can move."""

import math
from dataclasses import dataclass

from clarke_core._robot import Robot, actuated_joints

_TURNS = ("counterclockwise", "clockwise")


@dataclass(frozen=True)
class Words:
    description: str
    question: str
    ways: tuple[str, str]  # The answers for a rise and for a fall of what its actuator sets.


def joint_words(robot: Robot) -> dict[str, Words]:
    """Return those of each joint that has a motor. Tendons come first, to keep their numbers."""
    words = {}
    for segment in robot.segments:
        for i, angle in enumerate(segment.angles):
            place = f"at {math.degrees(angle) % 360:.4g} deg that ends in {segment.name}"
            words[f"{segment.name}_joint_{i + 1}"] = (
                Words(
                    f"the chamber {place}", "Did it get longer or shorter?", ("longer", "shorter")
                )
                if robot.actuation == "lengths"
                else Words(
                    f"the {'rod' if segment.push else 'tendon'} {place}",
                    "Did the motor pull it in, or let it out?",
                    ("in", "out"),
                )
            )
    directions = {axis.name: _direction(axis.direction) for axis in robot.stage}
    for joint in actuated_joints(robot):
        block = robot._joint_blocks[joint]
        owner, way = block.owner, directions.get(joint)
        if block.kind == "extension":
            question = f"Did {owner} get longer or shorter?"
            words[joint] = Words(f"the length of {owner}", question, ("longer", "shorter"))
        elif block.kind == "twist":
            question = "Which way did it turn, if you look from the tip to the base?"
            words[joint] = Words(f"the twist of {owner} about its backbone", question, _TURNS)
        elif block.kind == "slide":
            question = f"Did it slide forward, toward {way}, or backward?"
            words[joint] = Words(
                f"the axis that slides along {way}", question, ("forward", "backward")
            )
        elif block.kind == "turn":
            question = f"Which way did it turn, if {way} points at you?"
            words[joint] = Words(f"the axis that turns about {way}", question, _TURNS)
    return words


def _direction(vector: tuple[float, ...]) -> str:
    for name, value in zip("xyz", vector, strict=True):
        if abs(value) == 1:
            return f"{'+' if value > 0 else '-'}{name}"
    return f"({', '.join(f'{value:.2g}' for value in vector)})"
