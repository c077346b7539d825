"""What a fit must keep of paired tendons: a tension that no motor changes."""

from dataclasses import replace

from clarke_core._robot import Robot, offsets, pretensions, tendon_pairs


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
