import numpy as np
import pytest
from robots import paper_robot, random_robot

from clarke_core import ClarkeError
from clarke_core._control.law.loop import control_loop
from clarke_core._control.law.pid import ControlLaw
from clarke_core._control.law.stability import largest_pole, tolerated_delay
from clarke_core._control.law.tuning import propose_gains
from clarke_core._control.runs.pipeline import random_moves, simulate
from clarke_core._control.runs.record import summarise
from clarke_core._formats.files.gains import with_gains
from clarke_core._robot.settings import Gains

(SEGMENT,) = paper_robot(1).segments
REST = np.zeros(2)


def errors(gains, delay=0, load=0.0, ticks=1500):
    """Regulate a PT1 plant to zero, from 1 mm off."""
    law, a = ControlLaw(SEGMENT, gains, 100), np.exp(-0.01 / 0.2)
    x, queue, history = np.array([1e-3, -1e-3]), [REST] * delay, []
    for _ in range(ticks):
        queue.append(np.array(law.step(REST, REST, x)))
        x = a * x + (1 - a) * (queue.pop(0) + load)
        history.append(np.abs(x).max())
    return np.array(history)


def run(robot, moves=2):
    return summarise(simulate(robot, random_moves(robot, moves, 0), 0))


def test_kp_alone_is_the_papers_law():
    law = ControlLaw(SEGMENT, Gains(kp=((1, 2), (3, 4))), 100)
    assert law.step(np.array([1.0, 2]), np.ones(2), np.array([0.0, 1])) == [4, 9]


@pytest.mark.parametrize(
    "gains",
    [Gains(kp=10), Gains(kp=4, kd=0.05), Gains(kp=((6, 2), (-2, 6)), ki=8, integral_limit=1)],
)
def test_the_tolerated_delay_is_where_the_loop_diverges(gains):
    delay = tolerated_delay(gains, 100, 0.2)
    stable, unstable = errors(gains, delay), errors(gains, delay + 1)
    assert stable[-100:].max() < stable[100:200].max()
    assert unstable[-100:].max() > unstable[100:200].max()


def test_the_integral_removes_a_load_and_does_not_wind_up():
    assert errors(Gains(kp=4), load=1e-3)[-1] == pytest.approx(2e-4)
    assert errors(Gains(kp=4, ki=10), load=1e-3)[-1] < 1e-9
    assert errors(Gains(kp=4, ki=10, integral_limit=5e-4), load=1e-3)[-1] == pytest.approx(1e-4)


def test_the_derivative_is_filtered():
    law = ControlLaw(SEGMENT, Gains(kd=1, derivative_filter=0.1), 100)
    law.step(REST, REST, REST)
    assert law.step(REST, REST, -np.ones(2))[0] == pytest.approx(100 * (1 - np.exp(-0.1)))


def test_unstable_gains_are_refused():
    with pytest.raises(ClarkeError, match=r"unstable.*below 40"):
        paper_robot(control={"kp": 41})
    with pytest.raises(ClarkeError, match=r"hardware\.control.*unstable"):
        paper_robot(hardware={"driver": "ros2_control", "control": {"kp": 10}})
    with pytest.raises(ClarkeError, match="unstable"):
        with_gains(control_loop(paper_robot(), False), {"ki": 50_000})


def test_hardware_does_not_inherit_the_gain():
    assert control_loop(paper_robot(hardware={"driver": "ros2_control"}), True).gains.kp == 0


def test_the_papers_robot_tracks_within_its_limits_and_tuning_does_better():
    robot = paper_robot()
    paper = run(robot)
    assert paper["rms_error"] < 1e-4
    assert 0.9999 < max(paper["velocity_share"], paper["acceleration_share"]) <= 1 + 1e-12
    gains = propose_gains(robot, control_loop(robot, False), 0)
    tuned = run(paper_robot(control={"kp": gains.kp, "feedforward": gains.feedforward}))
    assert tuned["rms_error"] < paper["rms_error"] / 5


@pytest.mark.parametrize("delay", [0, 3, 20])
def test_tuned_gains_are_stable_with_their_delay(delay):
    robot = paper_robot()
    gains = propose_gains(robot, control_loop(robot, False), delay)
    assert largest_pole(gains, 100, 0.2, 2 * delay) < 1


@pytest.mark.parametrize("seed", range(6))
def test_every_kind_of_robot_is_simulated(seed):
    actuation = "lengths" if seed > 3 else "displacements"
    limits = {"velocity": 0.03, "acceleration": 0.1}
    summary = run(random_robot(seed, actuation=actuation, limits=limits), moves=1)
    assert summary["stopped"] == ""
    assert summary["rms_error"] < 5e-4
