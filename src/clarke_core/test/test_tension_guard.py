import numpy as np
import pytest
from tension_bench import CELLS, STIFFNESS, Bench, arm

from clarke_core import ClarkeError, Guard, GuardState, Load
from clarke_core._control.plant import PlantGuard
from clarke_core._models.jit import can_compile

pytestmark = pytest.mark.skipif(not can_compile(), reason="the true robot needs numba to be quick")

NOISY = {"control": {"rate": 50, "kp": 2}, "simulation": {"time_constant": 0.1, "noise": 2e-5}}


def overloaded(robot, truth=None, goal=(0.014, 0)):
    bench = Bench(robot, truth)
    assert "tension limit: segment_1_joint_1 has" in bench.move(goal, 3)
    bench.run(1)
    return bench


def test_the_robot_holds_in_the_tick_of_the_reading_and_pulls_no_further():
    # The file does not know of the motors' lag, so the commands are far ahead of them.
    robot = arm(limit=8, hardware={"driver": "ros2_control", "noise": 5e-6})
    bench, seen = Bench(robot, on_hardware=True), []
    bench.edit = lambda reading: seen.append((reading.max(), bench.motors.position)) or reading
    bench.move([0.014, 0], 2)
    assert [force > 8 for force, _ in seen[-2:]] == [False, True]
    assert bench.guard.state == GuardState.HOLD
    bench.run(1)
    assert bench.motors.position[0] <= seen[-51][1][0] + 1e-5


@pytest.mark.parametrize("keys", [{}, NOISY, {"control": {"rate": 50}, "simulation": {}}])
@pytest.mark.parametrize("elastic", [True, False])
def test_then_only_commands_that_lower_the_tension_run(elastic, keys):
    bench = overloaded(arm(elastic, 8, **keys), arm())
    bench.slack[0] -= 0.0005
    bench.run(0.2)
    start = bench.tensions[0]
    bench.resume()
    assert bench.run(2) == ""
    assert "a command would raise it" in bench.move([0.014, 0], 2)
    bench.run(0.5)
    assert bench.tensions[0] <= start + 0.01
    bench.resume()
    assert bench.move([0, 0], 1) == bench.run(0.3) == ""
    assert bench.move([0.004, 0], 1) == ""


def test_a_loop_without_the_file_s_feedback_is_held_and_not_only_ignored():
    bench = overloaded(arm(limit=8, control={"rate": 50}, simulation={}))
    bench.gain, bench.slack[0] = 0, -0.001
    bench.resume()
    bench.run(0.1)
    bench.resume()
    assert "would raise it" in bench.move(bench.q + np.array([0.001, 0]), 2)


def test_a_pull_after_a_little_relief_is_stopped_too():
    bench = overloaded(arm(limit=8))
    bench.slack[0] -= 0.003
    bench.run(0.2)
    bench.resume()
    start = bench.q
    assert bench.move(start - [0.001, 0], 0.5) == bench.run(0.3) == ""
    assert "would raise it" in bench.move(start, 0.5)


def test_a_tension_that_rises_against_the_prediction_holds_again():
    bench = overloaded(arm(limit=8))
    bench.resume()
    bench.slack[0] -= 0.002
    assert "tension limit" in bench.run(0.1)


def test_a_later_segment_may_not_pull_on_the_strained_tendon():
    bench = overloaded(arm(limit=8, segments=2), goal=(0.014, 0, 0, 0))
    bench.resume()
    start = bench.tensions[0]
    assert "would raise it" in bench.move(bench.q - [0, 0, 0.004, 0], 1)
    assert bench.tensions[0] <= start + 1e-6


def test_a_rod_that_pushes_counts_by_its_magnitude():
    bench = overloaded(arm(limit=6, segment={"push": True, "home_tension": None}), goal=(-0.014, 0))
    assert bench.tensions[0] < -5.9
    bench.resume()
    assert "would raise it" in bench.move([-0.014, 0], 1)
    bench.resume()
    assert bench.move([0, 0], 1) == ""


def test_no_move_runs_before_the_cells_of_a_limit_are_heard():
    guard = Guard(arm(limit=8), on_hardware=False)
    for _ in range(200):
        guard.observe(np.zeros(3))
        guard.command([0, 0])
    assert guard.state == GuardState.READY and "first reading of the sensor cells" in guard.reason
    guard.observe(np.zeros(3))
    assert not guard.command([0.001, 0]).any()
    assert guard.state == GuardState.HOLD
    guard.observe(np.zeros(3), tensions=[2, 2, 2])
    guard.resume()
    assert guard.command([0.0001, 0]).any() and guard.state == GuardState.RUNNING
    guard.observe(np.zeros(3), tensions=[2, 9, 2])
    assert "segment_1_joint_2 has 9 N" in guard.reason


def test_tensions_need_a_sensor_and_one_value_for_each_tendon():
    with pytest.raises(ClarkeError, match="no sensor of the kind tension"):
        Guard(arm(sensors=[]), on_hardware=False).observe(np.zeros(3), tensions=[1, 1, 1])
    with pytest.raises(ClarkeError, match="tensions"):
        Guard(arm(), on_hardware=False).observe(np.zeros(3), tensions=[1, 1])


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (lambda reading: None, "stale tensions: nothing from the sensor cells"),
        (lambda reading: reading * [1, np.nan, 1], "segment_1_joint_2 is not finite"),
        (lambda reading: reading * [1, 1, np.inf], "segment_1_joint_3 is not finite"),
        (lambda reading: np.append(2.01, reading[1:]), "the cell of segment_1_joint_1 is stuck"),
    ],
)
def test_a_faulty_cell_is_named_and_bars_a_resume_until_it_works(edit, reason):
    bench = Bench(arm())
    assert bench.run(2) == ""
    bench.edit = edit
    assert reason in bench.run(0.7)
    with pytest.raises(ClarkeError, match=reason):
        bench.resume()
    bench.edit = lambda reading: reading
    bench.run(0.1)
    bench.resume()
    assert bench.run(1) == ""


@pytest.mark.parametrize("elastic", [True, False])
def test_a_cell_that_never_changed_is_stuck_once_it_ignores_a_move(elastic):
    bench = Bench(arm(elastic), arm())
    bench.edit = lambda reading: np.append(2.0, reading[1:])
    bench.guard = PlantGuard(bench.robot, on_hardware=False)
    assert bench.run(3) == ""
    assert "segment_1_joint_1 is stuck" in bench.move([0.008, 0], 2)


@pytest.mark.parametrize("limit", [None, 8])
def test_nan_means_no_cell_unless_a_limit_needs_one(limit):
    guard = Guard(arm(limit=limit), on_hardware=False)
    for _ in range(2):
        guard.observe(np.zeros(3), tensions=[2, np.nan, 2])
    assert ("list the others as the sensor's joints" in guard.reason) == bool(limit)


def test_each_sensor_counts_only_for_its_own_joints():
    some = CELLS | {"joints": ["segment_1_joint_1"]}
    bench = Bench(arm(limit=8, sensors=[some]))
    bench.edit = lambda reading: reading * [1, np.nan, 100]
    assert bench.move([0.003, 0], 1) == ""


@pytest.mark.parametrize("quantum", [0, 0.3])
@pytest.mark.parametrize("elastic", [True, False])
@pytest.mark.parametrize(("bending", "spring"), [(0.008, 5000), (0.001, 3e4)])
def test_a_healthy_robot_raises_no_alarm(bending, spring, elastic, quantum):
    """It rests, bends until its antagonists are slack, and is pushed."""
    segment = {"stiffness": STIFFNESS | {"bending": bending, "joints": spring}}
    truth = arm(segments=2, segment=segment)
    bench, least = Bench(arm(elastic, 60, 2, segment if elastic else {}, **NOISY), truth), np.inf
    if quantum:
        bench.edit = lambda _: np.round(bench.tensions / quantum) * quantum
        bench.guard = PlantGuard(bench.robot, on_hardware=False)
    for goal in np.random.default_rng(0).uniform(-0.008, 0.008, (5, 4)):
        assert bench.move(goal, 2) == bench.run(1) == ""
        least = min(least, bench.tensions.min())
    assert least == 0 or bending < 0.002
    assert bench.move(np.zeros(4), 2) == bench.run(1) == ""
    bench.loads = [Load(0.16, force=(30 * bending, 0, 0))]
    assert bench.run(2) == ""


@pytest.mark.parametrize("elastic", [True, False])
@pytest.mark.parametrize(
    ("segments", "joints", "q", "index"),
    [
        (1, 3, [0, 0], 1),
        (1, 3, [0.008, 0], 0),
        (1, 3, [0.001, 0], 2),
        (1, 5, [0, 0], 3),
        (1, 2, [0], 1),
        (1, 1, [0.005], 0),
        (3, 3, [0] * 6, 4),
        (3, 3, [0.001, 0, 0, 0.001, -0.001, 0], 8),
    ],
)
def test_a_tendon_that_breaks_is_named(segments, joints, q, index, elastic):
    keys = {"segments": segments, "segment": {"joints": joints}}
    bench = Bench(arm(elastic, **keys), arm(**keys))
    assert bench.run(1) == bench.move(q, 1) == bench.run(1.1) == ""
    bench.slack[index] = 0.1
    assert bench.run(0.7).startswith(f"{bench.robot._tendon_names[index]} is slack or broken")
    bench.resume()
    assert bench.run(1) == ""


def test_a_tendon_that_broke_while_slack_is_named_when_it_should_pull():
    bench = Bench(arm())
    assert bench.run(1) == bench.move([-0.008, 0], 1) == ""
    bench.slack[0] = 0.1
    assert bench.run(1) == ""
    bench.move([0, 0], 1)
    assert bench.run(3).startswith("segment_1_joint_1 is slack or broken")


def test_a_tendon_that_slips_is_named_though_it_stays_taut():
    bench = Bench(arm(segment={"home_tension": 12}))
    bench.run(1)
    bench.slack[2] = 0.003
    assert bench.run(0.7).startswith("segment_1_joint_3 is slack")
    assert bench.tensions.min() > 4


def test_creep_is_no_fault_until_the_tension_is_gone():
    bench = Bench(arm())
    while not bench.run(0.2):
        bench.slack[1] += 1e-5
    assert bench.guard.reason.startswith("segment_1_joint_2 is slack")
    assert bench.tensions[1] < 0.4


def test_the_simulator_s_broken_tendon_is_seen_by_its_cell_alone():
    bench = Bench(arm())
    bench.run(1)
    bench.motors.inject("broken", "segment_1_joint_3")
    assert bench.run(0.7).startswith("segment_1_joint_3 is slack or broken: its tension fell")


def test_slack_tolerance_overrides_the_threshold():
    bench = Bench(arm(safety={"slack_tolerance": 100}))
    bench.run(1)
    bench.slack[0] = 0.1
    assert bench.run(2) == ""
