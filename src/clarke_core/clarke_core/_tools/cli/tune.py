"""Propose gains from the plant's time constant, noise and delay."""

import argparse

from clarke_core._control.law import MAX_DELAY, control_loop, propose_gains, tolerated_delay
from clarke_core._formats.files import load_robot
from clarke_core._tools.shell import whole_number


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("robot", help="the robot file, which gives the time constant and the noise")
    parser.add_argument(
        "--delay",
        type=whole_number(0, MAX_DELAY),
        metavar="TICKS",
        help="default: simulation.delay, or 1 on hardware",
    )
    parser.add_argument("--hardware", action="store_true", help="tune the hardware section")


def run(arguments: argparse.Namespace) -> int:
    robot = load_robot(arguments.robot)
    loop = control_loop(robot, arguments.hardware)
    usual = 1 if arguments.hardware else min(robot.simulation.delay, MAX_DELAY)
    delay = usual if arguments.delay is None else arguments.delay
    gains = propose_gains(robot, loop, delay)
    margin = tolerated_delay(gains, loop.rate, loop.time_constant)
    print(
        f"# For a time constant of {loop.time_constant:g} s, noise of {loop.noise * 1e3:g} mm "
        f"and {delay} ticks of delay."
    )
    print(f"# The gain tolerates {'at least ' * (margin == MAX_DELAY)}{margin} ticks.")
    law = f"kp: {gains.kp:g}, feedforward: {gains.feedforward:g}"
    print(
        f"hardware:\n  control: {{{law}}}"
        if arguments.hardware
        else f"control: {{rate: {loop.rate:g}, {law}}}"
    )
    return 0
