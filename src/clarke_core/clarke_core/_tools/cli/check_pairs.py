"""What `clarke check` says of paired tendons."""

from clarke_core._robot import Robot, pretensions, tendon_pairs


def describe_pairs(robot: Robot) -> None:
    pairs, names = tendon_pairs(robot), robot.joint_names
    print(f"paired tendons: {2 * len(pairs.motors)} on {len(pairs.motors)} motors")
    for motor, joint, opposite, tension in zip(
        pairs.motors, pairs.joints, pairs.opposites, pairs.common(pretensions(robot)), strict=True
    ):
        print(
            f"  {motor} winds {names[joint]} against {names[opposite]}, "
            f"with a pretension of {tension * 1e3:.3g} mm"
        )
    print("  no motor can pretension a pair: tighten both of its tendons by hand")
    if any(names[joint] not in robot._cells for joint in (*pairs.joints, *pairs.opposites)):
        print("  a slack or broken tendon of a pair is not detected")
