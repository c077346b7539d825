"""What a fit must keep of paired tendons: opposite holes, and a tension that no motor changes."""

import math
from dataclasses import replace

from clarke_core._robot import Robot, Segment, offsets, pretensions, tendon_pairs


def free_holes(robot: Robot) -> list[list[bool]]:
    """Tell for each segment's joints whether a fit places the hole. An opposite one follows."""
    opposites = tendon_pairs(robot).opposites.tolist()
    return [
        [own.start + i not in opposites for i in range(segment.joints)]
        for segment, own in zip(robot.segments, robot.joint_slices, strict=True)
    ]


def with_opposite_holes(nominal: Robot, segments: list[Segment]) -> list[Segment]:
    """Return the segments with each opposite hole across from its partner."""
    pairs, mirrored = tendon_pairs(nominal), []
    for segment, own in zip(segments, nominal.joint_slices, strict=True):
        angles, radii = list(segment.angles), list(segment.radii)
        for joint, opposite in pairs.within(own):
            angles[opposite] = (angles[joint] + math.pi) % (2 * math.pi)
            radii[opposite] = radii[joint]
        mirrored.append(replace(segment, angles=tuple(angles), radii=tuple(radii)))
    return mirrored


def with_tension_found(nominal: Robot, fitted: Robot) -> Robot:
    """Give each pair the pretension that it had in the log, by its actuator's `pretension`.

    The fit tells where tendons become taut, in `offsets`. A pair's mean reading stays the same.
    """
    if not (pairs := tendon_pairs(fitted)):
        return fitted
    assert fitted.hardware is not None
    before, after = (pairs.common(offsets(r) + pretensions(r)) for r in (nominal, fitted))
    changes = dict(zip(pairs.motors, (before - after).tolist(), strict=True))
    actuators = tuple(
        replace(actuator, pretension=actuator.pretension + changes.get(actuator.name, 0.0))
        for actuator in fitted.hardware.actuators
    )
    return replace(fitted, hardware=replace(fitted.hardware, actuators=actuators))
