"""Validate and summarise a robot file, and a scene."""

import argparse

from clarke_core._control.law import MAX_DELAY, control_loop, tolerated_delay
from clarke_core._control.plant import amount, thresholds
from clarke_core._errors import ClarkeError
from clarke_core._formats.files import load_robot, load_scene
from clarke_core._robot import Robot, actuated_joints, motor_joints, tendon_pairs
from clarke_core._tools.cli.check_driver import describe_driver
from clarke_core._tools.cli.check_mechanics import describe_mechanics
from clarke_core._tools.cli.check_pairs import describe_pairs
from clarke_core._tools.cli.check_parts import describe_parts
from clarke_core._tools.cli.check_scene import describe_scene, is_scene_file
from clarke_core._tools.cli.check_sensors import describe_sensors
from clarke_core._tools.shell import compile_notice


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("robot", nargs="?", help="the robot file")
    parser.add_argument("--scene", metavar="FILE", help="check this scene, and the robot in it")


def run(arguments: argparse.Namespace) -> int:
    robot_file, scene_file = arguments.robot, arguments.scene
    if robot_file is None and scene_file is None:
        raise ClarkeError("there is nothing to check: give a robot file, --scene FILE, or both")
    try:
        robot = None if robot_file is None else load_robot(robot_file)
    except ClarkeError:
        if not is_scene_file(robot_file):
            raise
        if scene_file is not None:
            usage = "use clarke check ROBOT --scene FILE"
            raise ClarkeError(f"{robot_file} is a scene file: {usage}") from None
        robot, scene_file = None, robot_file
    scene = None if scene_file is None else load_scene(scene_file)
    if robot:
        _describe_robot(robot)
    if scene:
        describe_scene(scene, robot)
    return 0


def _describe_robot(robot: Robot) -> None:
    # What the driver would refuse is refused before anything is printed.
    on_driver = describe_driver(robot)
    print(
        f"segments: {len(robot.segments)}, coordinates: {robot.dof}, "
        f"actuators: {len(motor_joints(robot))} ({robot.actuation}), routing: {robot.routing}"
    )
    describe_parts(robot)
    limits = robot.limits
    print(
        f"limits: {limits.velocity * 1e3:g} mm/s, {limits.acceleration * 1e3:g} mm/s², "
        f"{robot.profile} moves"
    )
    _describe_loop(robot, "simulation", on_hardware=False)
    if robot.hardware:
        _describe_loop(robot, f"hardware ({robot.hardware.driver})", on_hardware=True)
    for line in on_driver:
        print(f"  {line}")
    if tendon_pairs(robot):
        describe_pairs(robot)
    if robot.is_elastic:
        with compile_notice():
            describe_mechanics(robot)
    elif any(robot.gravity or ()):
        print("warning: gravity has no effect, since the segments have no stiffness")
    describe_sensors(robot)


def _describe_loop(robot: Robot, title: str, on_hardware: bool) -> None:
    loop, guard = control_loop(robot, on_hardware), thresholds(robot, on_hardware)
    gains = loop.gains
    delay = tolerated_delay(gains, loop.rate, loop.time_constant)
    print(
        f"{title}: {loop.rate:g} Hz, time constant {loop.time_constant:g} s, "
        f"noise {loop.noise * 1e3:g} mm"
    )
    print(f"  kp {gains.kp}, ki {gains.ki}, kd {gains.kd}, feedforward {gains.feedforward:g} s")
    print(f"  the gain tolerates {'at least ' * (delay == MAX_DELAY)}{delay} ticks of delay")
    if not on_hardware and robot.simulation.delay > delay:
        print(
            f"  warning: simulation.delay is {robot.simulation.delay} ticks, "
            "so the loop will oscillate"
        )
    allowed = [
        f"steps of {amount(robot, joint, step)}, a tracking error of {amount(robot, joint, error)}"
        for joint, step, error in zip(
            actuated_joints(robot), guard.step, guard.tracking, strict=True
        )
    ]
    print(
        f"  the guard allows {''.join(f'{text}, ' for text in allowed[len(robot.stage) :][:1])}"
        f"a residual of {guard.residual * 1e3:.3g} mm, "
        f"{guard.staleness / loop.rate:.3g} s without a measurement and "
        f"{guard.timeout / loop.rate:.3g} s of a node's silence"
    )
    for axis, text in zip(robot.stage, allowed, strict=False):
        print(f"  for {axis.name} it allows {text}")
