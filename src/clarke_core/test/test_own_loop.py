"""The public simulation, controller and guard, as a lab uses them."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from robots import paper_robot, random_robot

from clarke_core import (
    ClarkeError,
    Controller,
    Guard,
    GuardState,
    decode,
    joint_lengths,
    plan_joint_move,
    plan_move,
    sample,
    simulate,
)

QUICK = {"velocity": 0.1, "acceleration": 1}
GEARED = {"driver": "ros2_control", "defaults": {"pulley_radius": 0.01, "pretension": "0.1 mm"}}
ROBOT = paper_robot(1, limits=QUICK, hardware=GEARED)
A, B = np.array([0.004, 0.0]), np.array([0.0, -0.003])
THERE, BACK = plan_move(ROBOT, A, B), plan_move(ROBOT, B, A)
AT_A = 100 * (decode(ROBOT, A) + 0.0011)  # In radians of the pulleys, with 1 mm too much tension.


def test_a_run_begins_where_its_first_move_does_and_follows_its_seed():
    run = simulate(ROBOT, [THERE, plan_move(ROBOT, B, B, duration=1), BACK])
    assert run.stopped == ""
    assert_allclose(run.actual[0], decode(ROBOT, A))
    assert_allclose(run.actual[len(run.time) // 2], decode(ROBOT, B), atol=1e-4)
    assert_allclose(run.desired[-1], decode(ROBOT, A), atol=1e-15)
    first, again, other = (simulate(ROBOT, THERE, seed).measured for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


@pytest.mark.parametrize("seed", range(4))
def test_the_public_controller_is_that_of_the_simulation(seed):
    control = {"kp": [[4, 1], [-1, 4]], "ki": 5, "kd": 0.01, "feedforward": 0.2}
    robot = random_robot(seed, limits=QUICK, control=control)
    move = plan_move(robot, *sample(robot, 2, seed))
    parts = [Controller(robot, segment.name, on_hardware=False) for segment in robot.segments]

    def by_segment(setpoint, measured):
        pairs = zip(parts, robot.coordinate_slices, strict=True)
        return np.concatenate([part.step(setpoint[:, own], measured[own]) for part, own in pairs])

    expected = simulate(robot, move).actual
    for controller in (Controller(robot, on_hardware=False).step, by_segment):
        assert np.array_equal(simulate(robot, move, controller=controller).actual, expected)


def test_a_controller_takes_its_gains_from_the_plant_and_forgets_on_reset():
    assert_allclose(Controller(ROBOT, on_hardware=False).step(A, B), A + 10 * (A - B))
    assert_allclose(Controller(ROBOT, on_hardware=True).step(A, B), A)
    controller = Controller(paper_robot(1, control={"ki": 5}), on_hardware=False)
    first = controller.step(A, B)
    with pytest.raises(ClarkeError, match="finite"):
        controller.step(A, [0, np.nan])
    assert_allclose(controller.step(A, B), first + 0.05 * (A - B))
    controller.reset()
    assert np.array_equal(controller.step(A, B), first)


@pytest.mark.parametrize(("command", "words"), [(np.nan, "not finite"), (1e300, "travel")])
def test_the_guard_ends_a_run_whose_controller_goes_wrong(command, words):
    move = plan_move(ROBOT, A, B, duration=5)
    assert words in simulate(ROBOT, move, controller=lambda *_: [command, 0]).stopped


def test_ctrl_c_reaches_the_caller():
    def interrupted(setpoint, measured):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulate(ROBOT, THERE, controller=interrupted)


def running():
    guard = Guard(ROBOT, on_hardware=True)
    guard.observe(AT_A)
    assert guard.state == GuardState.READY
    assert_allclose(guard.command(guard.anchor), AT_A)
    return guard


def test_a_guard_has_nothing_before_the_first_good_measurement():
    guard = Guard(ROBOT, on_hardware=True)
    for positions in (None, [np.inf] * 5):
        guard.observe(positions)
        assert guard.command(A) is guard.measured is guard.anchor is None
        assert guard.state == GuardState.WAITING
    assert "segment_1_joint_1 is not finite" in guard.reason


def test_a_guard_limits_steps_and_eases_the_tension_in_the_drivers_units():
    guard, sent = running(), [AT_A]
    guard.pretension()
    for _ in range(20):
        guard.observe(sent[-1])
        sent.append(guard.command(B))
    assert np.abs(np.diff(sent, axis=0)).max() == pytest.approx(100 * 2 * 0.1 / 100)
    assert_allclose(sent[-1], 100 * (decode(ROBOT, B) + 0.0001))
    assert_allclose(guard.measured, B, atol=1e-15)


def test_a_guard_waits_then_holds_in_an_outage_and_resumes_without_a_jump():
    guard = running()
    for _ in range(5):
        guard.observe(None)
        assert_allclose(guard.command(B), AT_A, atol=0.21)
    assert guard.waits
    for _ in range(15):
        guard.observe(None)
    assert guard.command(B) is guard.measured is None
    assert guard.state == GuardState.HOLD and guard.reason.startswith("stale")
    guard.observe(AT_A)
    guard.resume()
    assert_allclose(guard.command(guard.anchor), AT_A)


@pytest.mark.parametrize("fault", [lambda g: g.hold("stop"), lambda g: g.command([np.inf, 0])])
def test_a_guard_keeps_the_robot_in_a_hold(fault):
    guard = running()
    guard.observe(AT_A)
    fault(guard)
    guard.observe(AT_A)
    assert_allclose(guard.command(B), AT_A)
    assert re.fullmatch("stop|the command for segment_1_joint_1 is not finite", guard.reason)


@pytest.mark.parametrize("seed", range(4))
def test_a_guard_without_hardware_speaks_in_joints_or_chambers_and_shares_no_array(seed):
    robot = random_robot(seed, actuation="lengths" if seed > 1 else "displacements")
    (q,) = sample(robot, 1, seed)
    expected = joint_lengths(robot, q) if seed > 1 else decode(robot, q)
    guard, positions = Guard(robot, on_hardware=False), expected.copy()
    assert len(guard.names) == len(expected)
    for _ in range(2):
        guard.observe(positions)
        positions[:] = guard.anchor[:] = 0
        assert_allclose(guard.measured, q, atol=1e-14)
        assert_allclose(sent := guard.command(guard.anchor), expected, atol=1e-14)
        positions[:], sent[:] = expected, 0


def step(setpoint, measured):
    return Controller(ROBOT, on_hardware=False).step(setpoint, measured)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: simulate("robot.yaml", THERE), "robot is a str"),
        (lambda: simulate(ROBOT, []), "moves is empty"),
        (lambda: simulate(ROBOT, None), r"moves\[0\] is a NoneType"),
        (lambda: simulate(ROBOT, [THERE, B]), r"moves\[1\] is a ndarray"),
        (lambda: simulate(ROBOT, [THERE, THERE]), r"moves\[1\] begins with .*rho_re at 0.004"),
        (lambda: simulate(ROBOT, plan_joint_move(ROBOT, [0] * 5, [0] * 5)), "5 coordinates"),
        (lambda: simulate(ROBOT, THERE, -1), "seed is -1"),
        (lambda: simulate(ROBOT, THERE, controller=10), "must be a function"),
        (lambda: simulate(ROBOT, THERE, controller=lambda *_: None), "controller's command"),
        (lambda: simulate(ROBOT, THERE, controller=lambda s, _: s), r"shape \(3, 2\)"),
        (lambda: Controller({}, on_hardware=False), "robot is a dict"),
        (lambda: Controller(ROBOT, "segment_2", on_hardware=False), "unknown segment"),
        (lambda: Controller(paper_robot(), on_hardware=True), "no hardware section"),
        (lambda: step([A, A], A), r"setpoint has shape \(2, 2\)"),
        (lambda: step(A, [A]), r"measured has shape \(1, 2\)"),
        (lambda: step([np.inf, 0], A), r"rho_re\) is inf"),
        (lambda: Guard(None, on_hardware=False), "robot is a NoneType"),
        (lambda: Guard(paper_robot(), on_hardware=True), "no hardware section"),
        (lambda: running().observe([0.0]), "must hold 5 values"),
        (lambda: running().command(AT_A), "must hold 2 values"),
        (lambda: running().command(A), "call observe first"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(ClarkeError, match=words):
        call()
