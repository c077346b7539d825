"""What `clarke check` says of an elastic robot."""

import math

import numpy as np

from clarke_core._models import forward_kinematics
from clarke_core._models.rod import (
    attained_share,
    survey,
    taut_pretension,
    with_pretension,
)
from clarke_core._robot import Robot, home, weighing_mass, without_home_tension


def describe_mechanics(robot: Robot) -> None:
    mass = weighing_mass(robot)
    print(f"mechanics: elastic, {f'{mass * 1e3:.4g} g under gravity' if mass else 'no gravity'}")
    for index, segment in enumerate(robot.segments):
        if (share := attained_share(segment)) < 0.05:
            print(
                f"  warning: {segment.name} attains about {share:.2%} of a commanded bend: check "
                f"the units of segments[{index}].stiffness.joints (N/m) and .bending (N m²)"
            )
    _describe_home(robot)
    now = survey(robot)
    if now.failed_share:
        print(f"  warning: no stable shape is found in {now.failed_share:.1%} of the workspace")
    if math.isnan(now.largest):
        return
    if not any(segment.joints for segment in robot.segments):
        return
    print(f"  the largest tension over the workspace is {now.largest:.3g} N")
    if all(segment.push for segment in robot.segments if segment.joints):
        return
    if now.slack_share:
        print(f"  a tendon is slack in {now.slack_share:.1%} of the workspace")
    robot = without_home_tension(robot)
    if (needed := taut_pretension(robot)) is None:
        print("  no pretension was found that keeps every tendon taut")
        return
    rounded = np.ceil(needed * 1e5 - 1e-6) / 1e5 + 0.0
    amounts = ", ".join(
        f"{value * 1e3:.2f} mm in {segment.name}"
        for segment, value in zip(robot.segments, rounded, strict=True)
        if segment.joints and not segment.push
    )
    print(f"  every tendon stays taut with a pretension of {amounts}")
    print(f"  the largest tension is then {survey(with_pretension(robot, rounded)).largest:.3g} N")


def _describe_home(robot: Robot) -> None:
    state = robot._model.shape(home(robot))
    if not state.success:
        print(f"  warning: at home, {state.reason}: check stiffness, mass and their units")
        return
    straight = forward_kinematics(robot.ideal, home(robot))[:3, 3]
    gap = float(np.linalg.norm(state.tip[:3, 3] - straight))
    print(f"  at home, the tip rests {gap * 1e3:.2f} mm from where an ideal robot's would")
