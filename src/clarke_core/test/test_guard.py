import numpy as np
import pytest
from numpy.testing import assert_allclose
from robots import one_segment, paper_robot, random_robot

from clarke_core import ClarkeError, decode, load_robot, sample
from clarke_core._control.law.loop import control_loop
from clarke_core._control.plant.gearing import actuator_map
from clarke_core._control.plant.guard import GuardState, PlantGuard
from clarke_core._control.plant.guard_limits import thresholds
from clarke_core._control.plant.monitor import Monitor
from clarke_core._control.plant.simulator import SimulatedActuators
from clarke_core._control.runs.pipeline import random_moves, simulate
from clarke_core._robot.transform import unroute

HARDWARE = {"driver": "ros2_control", "defaults": {"travel": [-0.02, 0.02]}}
ROBOT = paper_robot(1, hardware=HARDWARE)
JOINTS = decode(ROBOT, [0.005, -0.003])
TENSE = JOINTS + 0.002


def running():
    guard = PlantGuard(ROBOT, on_hardware=True)
    guard.observe(TENSE)
    assert_allclose(guard.command(JOINTS), TENSE, atol=1e-16)
    return guard


def test_nothing_is_sent_before_the_first_measurement():
    guard = PlantGuard(ROBOT, on_hardware=True)
    for measured in (None, np.full(5, np.nan)):
        guard.observe(measured)
        assert guard.keep() is None
        assert guard.command(JOINTS) is None


@pytest.mark.parametrize("seed", range(6))
def test_the_measured_position_is_adopted_with_its_tension(seed):
    robot = random_robot(seed, hardware={"driver": "ros2_control"})
    found = decode(robot, sample(robot, 1, seed)[0] / 2)
    found += np.random.default_rng(seed).uniform(0, 0.002, len(found))
    guard = PlantGuard(robot, on_hardware=True)
    guard.observe(found)
    assert np.array_equal(guard.keep(), found)
    assert_allclose(guard.command(unroute(robot, decode(robot, guard.anchor))), found, atol=1e-15)


def test_no_command_is_beyond_travel_or_the_rate_limit():
    rng, guard, last = np.random.default_rng(0), running(), TENSE
    for tick in range(3000):
        guard.resume()
        guard.observe(last)
        if tick % 150 == 0:
            wanted = rng.normal(size=5) * 10.0 ** rng.integers(-3, 308)
        sent = guard.command(wanted) if guard.state != GuardState.HOLD else guard.keep()
        if sent is not None:
            assert np.abs(sent).max() <= 0.02
            assert np.abs(sent - last).max() <= 0.0002 + 1e-15
            last = sent


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda g: g.command(JOINTS * np.nan), "not finite"),
        (lambda g: [g.observe(None) for _ in range(16)], "stale"),
        (lambda g: g.observe(TENSE + 0.004), "tracking error: segment_1_joint_"),
        (lambda g: [g.hear("a node"), *(g.observe(TENSE) for _ in range(51))], "dead node.*a node"),
        (lambda g: g.hold("stop"), "stop"),
    ],
)
def test_a_fault_latches_until_resume_which_does_not_jump(fault, words):
    guard = running()
    fault(guard)
    guard.observe(TENSE)
    assert guard.state == GuardState.HOLD
    with pytest.raises(ClarkeError, match=words):
        guard.pretension()
    assert guard.command(0 * JOINTS) is None
    guard.resume()
    assert_allclose(guard.command(decode(ROBOT, guard.anchor)), TENSE, atol=1e-15)


@pytest.mark.parametrize(
    ("step", "state"), [(0.0001, GuardState.RUNNING), (0.0003, GuardState.HOLD)]
)
def test_a_third_of_a_second_of_silence_passes_unless_the_move_ran_ahead(step, state):
    guard = running()
    guard.hear("a node")
    for _ in range(34):
        guard.observe(TENSE)
    guard.hear("a node")
    assert_allclose(guard.command(JOINTS), TENSE, atol=1e-16)  # It waited in a queue.
    guard.observe(TENSE)
    sent = guard.command(JOINTS + decode(ROBOT, [step, 0]))
    assert guard.state == state
    assert (sent is None) == ("paused node: a node" in guard.reason) == (state == GuardState.HOLD)


def test_a_robot_that_was_moved_in_a_blackout_resumes_where_it_is():
    guard = running()
    for _ in range(20):
        guard.observe(None)
    with pytest.raises(ClarkeError, match="fresh"):
        guard.resume()
    guard.observe(-TENSE)
    assert guard.keep() is None
    guard.resume()
    assert np.array_equal(guard.keep(), -TENSE)


@pytest.mark.parametrize("delivered", [0, 6, -1])
def test_a_blackout_resumes_from_the_last_command_that_was_delivered(delivered):
    guard, sent = running(), [TENSE]
    while guard.state == GuardState.RUNNING:
        sent.append(guard.command(JOINTS + decode(ROBOT, [1e-4 * len(sent), 0])))
        guard.observe(None)
    guard.observe(sent[delivered] - 2e-4)  # The servos yield to the tension.
    guard.resume()
    assert_allclose(guard.keep(), sent[delivered], atol=1e-15)
    assert_allclose(guard.command(decode(ROBOT, guard.anchor)), sent[delivered], atol=1e-15)


def test_pretension_is_eased_in():
    guard, sent = running(), [TENSE]
    guard.pretension()
    for _ in range(250):
        guard.observe(sent[-1])
        sent.append(guard.command(JOINTS))
    assert np.abs(np.diff(sent, axis=0)).max() < 1.01e-5
    assert_allclose(sent[-1], JOINTS, atol=1e-15)


@pytest.mark.parametrize("kind", ["stuck", "slack", "broken"])
@pytest.mark.parametrize(
    ("joints", "who"), [(4, "a joint of segment_1"), (5, "segment_1_joint_3"), (8, "_joint_3")]
)
def test_the_residual_finds_a_faulty_joint(kind, joints, who):
    fault = {"kind": kind, "joint": "segment_1_joint_3", "time": 2}
    segment = {"length": 0.1, "radius": 0.01, "joints": joints}
    robot = load_robot({"segments": [segment], "simulation": {"faults": [fault]}})
    run = simulate(robot, random_moves(robot, 4, 0), 0)
    assert f"{who} is slack, stuck or broken" in run.stopped
    assert run.time[-1] >= 1.99


def test_an_hour_of_noise_raises_no_alarm():
    robot = paper_robot()
    plant, limits = SimulatedActuators(robot, 0), thresholds(robot, False)
    monitor = Monitor(robot, control_loop(robot, False), limits, plant.position)
    assert not any(monitor.check(plant.measure()) for _ in range(360_000))


@pytest.mark.parametrize("flaw", [{"delay": 2}, {"dropout": 0.3}, {"backlash": 0.0003}])
def test_simulated_flaws_show_in_the_tracking(flaw):
    plain, flawed = (
        simulate(robot, random_moves(robot, 1, 0), 0)
        for robot in (paper_robot(1), paper_robot(1, simulation=flaw))
    )
    assert flawed.stopped == ""
    assert np.abs(flawed.actual - plain.actual).max() > 2e-5


def test_the_actuator_map_applies_order_direction_gearing_zero_and_pretension():
    actuators = [
        {"joint": "segment_1_joint_3", "name": "c", "direction": -1, "zero": 2},
        {"joint": "segment_1_joint_1", "name": "a", "gear_ratio": 3},
        {"joint": "segment_1_joint_2", "name": "b", "pretension": "1 mm"},
    ]
    hardware = {"driver": "ros2_control", "defaults": {"pulley_radius": 0.01}}
    segments = [{"length": 0.1, "radius": 0.01, "joints": 3}]
    robot = load_robot({"segments": segments, "hardware": hardware | {"actuators": actuators}})
    mapping, joints = actuator_map(robot), np.array([0.001, 0.002, -0.003])
    assert mapping.names == ("c", "a", "b")
    assert_allclose(mapping.to_driver(joints), [2.3, 0.3, 0.3])
    assert_allclose(mapping.from_driver(mapping.to_driver(joints)), joints)
    with pytest.raises(ClarkeError, match="no hardware"):
        actuator_map(one_segment(joints=3))
