import numpy as np
import pytest
from tension_bench import CELLS, STIFFNESS, Bench, arm, shipped

from clarke_core import ClarkeError, equilibrium, load_robot
from clarke_core._control.plant import GuardState, PlantGuard
from clarke_core._models.jit import can_compile
from clarke_core._robot import home, pretensions

pytestmark = pytest.mark.skipif(not can_compile(), reason="the true robot needs numba to be quick")

SLIDE = {"name": "insertion", "slide": "z", "range": [0, 0.1], "velocity": 0.08}
ROLL = {"name": "roll", "turn": "z", "range": [-3, 3], "velocity": 2, "home_switch": 3.05}
PAIRS = {
    "driver": "ros2_control",
    "actuators": [
        {"joint": f"segment_1_joint_{i}", "opposite": f"segment_1_joint_{i + 2}"} for i in (1, 2)
    ],
}


def homed(bench, **options):
    assert bench.finish(bench.guard.home(**options)) == ""
    assert bench.run(0.5) == ""
    return bench


@pytest.mark.parametrize("name", ["tracked_arm", "tracked_arm_built"])
@pytest.mark.parametrize("slack", [0.003, np.random.default_rng(1).uniform(0, 0.003, 9)])
def test_the_built_arm_comes_home_from_unknown_slack(name, slack):
    simulation = {"time_constant": 0.05, "noise": 5e-6}
    robot = shipped(name, 2.0, sensors=[CELLS], simulation=simulation)
    bench = homed(Bench(robot, shipped("tracked_arm_built"), slack + 0.0025))
    assert bench.home_error < 0.01
    assert bench.tensions == pytest.approx(2, abs=0.15)
    assert bench.guard.measured == pytest.approx(0, abs=5e-5)


def test_uneven_holes_get_unequal_tensions_which_the_model_then_predicts():
    segment = {"joints": None, "angles": [0, 1.6, 4.0], "radius": [0.008, 0.005, 0.007]}
    stiffness = STIFFNESS | {"joints": [4000, 5000, 9000], "axial": 2000}
    robot = arm(segments=2, segment=segment | {"stiffness": stiffness, "pretension": 0.004})
    bench = homed(Bench(robot, slack=np.array([3, 0, 1, 2, 2, 0]) * 1e-3))
    predicted = robot._model.shape(home(robot))
    assert predicted.tip[:2, 3] == pytest.approx(0, abs=1e-9)
    assert predicted.tensions.reshape(2, 3).mean(axis=1) == pytest.approx(2)
    assert np.ptp(predicted.tensions) > 0.4
    assert bench.tensions == pytest.approx(predicted.tensions, abs=0.1)
    assert bench.home_error < 0.003


@pytest.mark.parametrize("tension", [2.0, 0.5])
def test_a_robot_that_sags_comes_to_its_own_home_though_a_tendon_is_slack_there(tension):
    robot = arm(segment={"mass": 0.08, "home_tension": tension}, gravity=[9.81, 0, 0])
    assert (robot._model.shape(home(robot)).tensions.min() == 0) == (tension < 1)
    assert homed(Bench(robot, slack=np.array([1, 3, 2]) * 1e-3)).home_error < 0.003


@pytest.mark.parametrize(("bending", "spring"), [(0.001, 5e4), (0.1, 500), (0.008, 5000)])
def test_an_ideal_file_homes_any_stiffness_within_the_limit(bending, spring):
    truth = arm(
        segments=2, segment={"stiffness": STIFFNESS | {"bending": bending, "joints": spring}}
    )
    bench = homed(Bench(arm(False, 8.0, segments=2), truth, np.array([3, 0, 1, 2, 2, 0]) * 1e-3))
    assert bench.home_error < 0.01
    assert bench.peak < 8


def test_it_may_begin_bent_and_beyond_the_limit():
    bench = Bench(arm(limit=10), slack=-0.002, start=[0.006, 0.003])
    assert "tension limit" in bench.run(0.1)
    start = bench.peak
    assert homed(bench).home_error < 0.003
    assert bench.peak < start + 0.01


@pytest.mark.parametrize(
    "segment",
    [
        {"joints": 1},
        {"joints": 2},
        {"joints": None, "angles": [0, 1.5]},
        {"joints": 6},
        {"push": True, "home_tension": None},
        {"extension": [0, 0.02], "twist": [-1, 1]},
    ],
)
def test_each_kind_of_segment_ends_straight(segment):
    robot = arm(segment=segment)
    slack = np.linspace(0.003, 0.001, len(robot._tendon_names))
    bench = homed(Bench(robot, slack=slack))
    assert bench.home_error < 0.003
    assert bench.guard.zero[robot._is_tendon] == pytest.approx(slack, abs=6e-5)


def test_lengths_are_homed_too():
    bench = homed(Bench(arm(actuation="lengths"), slack=np.array([1, 3, 2]) * 1e-3))
    assert bench.home_error < 0.003
    assert bench.guard.measured == pytest.approx(0.08, abs=2e-5)


def test_pairs_are_centred_and_a_slack_one_is_left_to_the_hand():
    robot = arm(segment={"joints": 4, "home_tension": None, "pretension": 0.001}, hardware=PAIRS)
    assert homed(Bench(robot, slack=np.array([2, -1, -2, 1]) * 1e-3)).home_error < 0.003
    bench = Bench(robot, slack=np.array([0, 3, 0, 3]) * 1e-3)
    assert "joint_2 is slack, and no motor can tighten" in bench.finish(bench.guard.home())


def test_an_elastic_robot_without_a_home_tension_is_wound_to_its_pretension():
    robot = arm(segment={"home_tension": None, "pretension": 0.001})
    assert homed(Bench(robot, slack=0.003)).tensions == pytest.approx(5, abs=0.15)
    assert equilibrium(robot, pretensions(robot)).tensions == pytest.approx(5)


def test_it_gives_up_on_a_broken_tendon_at_the_end_of_its_travel_and_keeps_the_zeros():
    bench = Bench(arm(), slack=np.array([0.002, 1, 0.002]))
    error = bench.finish(bench.guard.home())
    assert "segment_1_joint_2 has" in error and "end of its travel" in error
    assert (bench.guard.state, bench.run(1)) == (GuardState.HOLD, error)
    assert not bench.guard.zero.any()
    assert np.max(bench.sent) <= bench.guard.limits.high.max()


def test_a_cell_that_counts_backward_ends_it_before_harm():
    bench = Bench(arm(), slack=0.001)
    bench.edit = lambda reading: reading * [1, -1, 1]
    bench.run(0.1)
    assert "check the sign" in bench.finish(bench.guard.home())
    assert bench.peak < 5


def test_cells_that_are_swapped_do_not_pass_for_a_home():
    bench = Bench(arm(limit=20), slack=np.array([1, 3, 2]) * 1e-3)
    bench.edit = lambda reading: reading[[1, 0, 2]]
    assert bench.finish(bench.guard.home())
    assert bench.peak < 21 and not bench.guard.zero.any()


@pytest.mark.parametrize("cause", ["stop", "stale tensions", "stale measurements", "not finite"])
def test_stop_and_faults_end_it(cause):
    bench = Bench(arm(), slack=0.003)
    job = bench.guard.home()
    assert bench.run(1) == "homing"
    with pytest.raises(ClarkeError, match="cannot resume while homing"):
        bench.guard.resume()
    if cause == "stop":
        bench.guard.hold("stop")
    bench.is_measured = cause != "stale measurements"
    edits = {"stale tensions": lambda _: None, "not finite": lambda reading: reading * np.nan}
    bench.edit = edits.get(cause, bench.edit)
    assert cause in bench.finish(job) and cause in bench.run(0.5)
    stood = bench.motors.position
    bench.run(1)
    assert bench.motors.position == pytest.approx(stood, abs=1e-7)
    assert not bench.guard.zero.any()


def test_it_does_not_wind_on_while_the_cells_are_silent():
    bench = Bench(arm(safety={"timeout": 5}), slack=0.001)
    job = bench.guard.home()
    bench.edit = lambda _: None
    assert bench.run(4) == "homing" and bench.peak == 0
    bench.edit = lambda reading: reading
    assert bench.finish(job) == "" and bench.home_error < 0.003


def test_a_stored_zero_puts_a_new_guard_at_home():
    first = homed(Bench(arm(), slack=np.array([1, 3, 2]) * 1e-3))
    guard = PlantGuard(first.robot, on_hardware=False, zero=first.guard.zero)
    guard.observe(first.motors.position)
    assert guard.anchor == pytest.approx(0, abs=1e-9)
    assert guard.command(np.zeros(3)) == pytest.approx(first.motors.position)


@pytest.mark.parametrize("error", [0.07, -0.0015])
def test_a_stage_homes_on_its_switches(error):
    bench = Bench(arm(stage=[SLIDE | {"home_switch": -0.001}, ROLL]), slack=0.001)
    bench.stage_error[:] = error, -1.0
    homed(bench)
    assert bench.joints[:2] / [1, 100] == pytest.approx(0, abs=3e-5)
    assert bench.guard.anchor == pytest.approx(0, abs=1e-9)
    assert bench.move([0.1, 0, 0, 0], 2) == bench.run(0.5) == ""
    assert bench.joints[0] == pytest.approx(0.1, abs=5e-5)


def test_a_switch_that_never_closes_is_named():
    bench = Bench(arm(stage=[SLIDE | {"home_switch": 0}]))
    bench.stage_error[:] = 1.0
    assert "switch of insertion does not close" in bench.finish(bench.guard.home())
    count = len(bench.sent)
    bench.run(0.2)
    assert len(bench.sent) == count  # Nothing may drag it back into a travel that is wrong.


def test_an_axis_is_told_where_it_is_and_nothing_moves():
    bench = Bench(arm(False, segment={"home_tension": None}, stage=[SLIDE], sensors=[]))
    job = bench.guard.home({"insertion": 0.04})
    assert bench.finish(job) == "" and "kept the zero of segment_1_joint_1" in job.progress
    assert bench.guard.anchor[0] == pytest.approx(0.04)
    bench.guard.hold("stop")
    bench.guard.set_position("insertion", 0.01)
    assert (bench.run(0.2), bench.guard.anchor[0]) == ("stop", pytest.approx(0.01))
    assert np.abs(bench.sent).max() < 1e-5


@pytest.mark.parametrize(
    ("keys", "told", "cause"),
    [
        ({"sensors": []}, {}, "segment_1_joint_1 has no cell"),
        ({"sensors": [], "segment": {"home_tension": None}}, {}, "nothing to home by"),
        ({"segment": {"home_tension": None}}, {}, "segment_1 needs a home_tension"),
        ({"segment": {"home_tension": 0.2}}, {}, "lost in its cells' noise"),
        ({"limit": 2.1}, {}, "over 90% of limits.tension"),
        ({"actuation": "lengths", "segment": {"extension": [0, 0.01]}}, {}, "chambers"),
        ({"stage": [ROLL]}, {}, "reports no home switch of roll"),
        ({"stage": [SLIDE]}, {"insertion": 40}, "insertion"),
        ({"stage": [SLIDE]}, {"insertion": np.nan}, "finite"),
        ({"stage": [SLIDE]}, {"insert": 0}, "insertion"),
        ({}, {"segment_1_joint_1": 0}, "is a tendon"),
    ],
)
def test_what_cannot_be_homed_is_refused_and_nothing_changes(keys, told, cause):
    robot = arm(**keys)
    guard = PlantGuard(robot, on_hardware=False)
    guard.observe(Bench(robot).motors.position)
    if robot.sensors:
        guard.feel("cells", np.ones(3))
    epoch = guard.epoch
    with pytest.raises(ClarkeError, match=f"cannot home: .*{cause}"):
        guard.home(told)
    assert (guard.epoch, guard.procedure) == (epoch, None)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(7))
def test_any_robot_homes_and_releases(seed):
    data = pytest.importorskip("any_robot").any_robot_data(
        seed, True, sensors=[CELLS], control={"rate": 50, "kp": 0}
    )
    for segment in (s for s in data["segments"] if "angles" in s):
        segment |= {"pretension": 3e-4} if "paired" in segment["name"] else {"home_tension": 3}
    robot = load_robot(data | {"simulation": {"time_constant": 0.02, "noise": 0}})
    is_free = np.array(["paired" not in name for name in robot._tendon_names])
    slack = np.random.default_rng(seed).uniform(0, 0.003, len(is_free)) * is_free
    bench = homed(Bench(robot, slack=slack))
    assert bench.home_error < 0.01
    assert bench.finish(bench.guard.release()) == ""
    assert bench.tensions[is_free] == pytest.approx(0, abs=0.25)
