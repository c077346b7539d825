"""The tensions that a robot has at home, and those at which homing measures."""

from dataclasses import replace

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._robot import (
    Array,
    Robot,
    balanced_tensions,
    decode,
    paired_tendons,
    pretensions,
    pushing_tendons,
    tendon_slices,
)

TAUT = 5  # Standard deviations of a reading, from which a tendon is surely not slack.


def cell_noise(robot: Robot) -> Array:
    """Return the standard deviation (tendons,) of each cell [N], or NaN where there is none."""
    cells = (robot._cells.get(name) for name in robot._tendon_names)
    return np.array([(cell and cell.noise) or np.nan for cell in cells])


def check_homing(robot: Robot) -> None:
    """Raise unless tensions can tell the zero of every tendon."""
    for name in robot._tendon_names:
        if name not in robot._cells:
            raise ClarkeError(f"{name} has no cell: each tendon needs a sensor of the kind tension")
    for segment in robot.segments if robot.actuation == "lengths" else ():
        if segment.extension:
            raise ClarkeError(f"the chambers of {segment.name} set its length, and not a tension")


def home_tensions(robot: Robot, q: Array) -> tuple[Array, Array]:
    """Return the tensions (tendons,) at the unbent `q`, and the lift that makes them all taut.

    A tendon that is slack there gets the negative force of a rod in its place. So the tensions are
    linear in the displacements, and two measurements with some of the lift tell where home is.
    """
    tensions = _modelled(robot, q) if robot.is_elastic else balanced_tensions(robot)
    least, lift = TAUT * cell_noise(robot), np.zeros(len(tensions))
    may_be_slack = ~pushing_tendons(robot) & ~paired_tendons(robot)
    for segment, own in tendon_slices(robot):
        if not (may_be_slack & (tensions < 2 * least))[own].any():
            continue
        if not segment.home_tension:
            raise ClarkeError(f"{segment.name} needs a home_tension, to tell taut from slack")
        if segment.home_tension < (needed := 2 * least[own].max()):
            raise ClarkeError(
                f"the home_tension of {segment.name} is lost in its cells' noise: "
                f"it must be at least {needed:.3g} N"
            )
        # Half of the lift leaves the slackest one with half of the home_tension.
        lift[own] = (segment.home_tension - 2 * min(tensions[own].min(), 0)) * may_be_slack[own]
    if (limit := robot.limits.tension) and (peaks := np.abs(tensions + lift)).max() > 0.9 * limit:
        raise ClarkeError(
            f"{robot._tendon_names[int(peaks.argmax())]} would be wound to {peaks.max():.3g} N, "
            f"which is over 90% of limits.tension, {limit:g} N"
        )
    return tensions, lift


def _modelled(robot: Robot, q: Array) -> Array:
    """Gravity and a `rest_bend` make the tensions at home uneven."""
    from clarke_core._models.jit import without_numba
    from clarke_core._models.rod import equilibrium

    rods = replace(robot, segments=tuple(replace(s, push=True) for s in robot.segments))
    with without_numba():
        state = equilibrium(rods, decode(robot, q) + pretensions(robot))
    if not state.success:
        raise ClarkeError(f"the robot's model has no shape at home: {state.reason}")
    return np.asarray(state.tensions[robot._is_tendon])
