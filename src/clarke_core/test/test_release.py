import numpy as np
import pytest
from tension_bench import Bench, arm

from clarke_core import ClarkeError, equilibrium
from clarke_core._control.plant import GuardState

HARDWARE = {"driver": "ros2_control", "time_constant": 0.05, "noise": 5e-6}
BENT = [0.008, 0.003, -0.004, 0.006]


def bent(**keys):
    bench = Bench(arm(segments=2, hardware=HARDWARE, **keys), start=BENT, on_hardware=True)
    bench.run(0.1)
    assert bench.tensions.max() > 4
    return bench


@pytest.mark.parametrize("keys", [{}, {"sensors": []}, {"actuation": "lengths"}])
def test_every_tendon_goes_slack_gently_and_going_on_causes_no_step(keys):
    bench = bent(**keys)
    bench.guard.hold("stop")
    job, tips = bench.guard.release(), []
    while not job.is_done:
        bench.tick()
        tips.append(equilibrium(bench.truth, bench.joints).tip[:3, 3])
    assert job.error == "" and not bench.tensions.any()
    assert "call home, or resume and then pretension" in bench.run(0.2)
    steps = np.diff(bench.sent, axis=0) * (-1 if "actuation" in keys else 1)
    assert steps.max() < HARDWARE["noise"] and steps.min() * 50 > -0.0101
    assert np.linalg.norm(np.diff(tips, axis=0), axis=1).max() * 50 < 0.25
    last = bench.sent[-1]
    bench.resume()
    assert bench.run(0.2) == "" and bench.sent[-1] == pytest.approx(last, abs=1e-9)
    bench.guard.pretension()
    assert bench.run(8) == "" and bench.move(np.zeros(4), 2) == bench.run(1) == ""
    assert bench.tensions == pytest.approx(2, abs=0.1)


def test_a_second_release_pays_out_no_more():
    bench = bent()
    bench.finish(bench.guard.release())
    last = bench.sent[-1]
    assert bench.finish(bench.guard.release()) == ""
    assert bench.sent[-1] == pytest.approx(last)


def test_with_a_wrong_zero_it_goes_on_until_the_cells_are_slack():
    bench = Bench(arm(limit=20), slack=-0.012)
    assert "tension limit" in bench.guard.reason
    assert bench.finish(bench.guard.release()) == "" and not bench.tensions.any()


def test_a_cell_with_an_offset_does_not_unwind_the_whole_spool():
    bench = Bench(arm())
    bench.edit = lambda reading: reading + np.array([0, 1, 0])
    assert "joint_2 was paid out, but still reads" in bench.finish(bench.guard.release())
    assert np.min(bench.sent) > -0.011


def test_faulty_cells_and_a_stuck_motor_do_not_keep_the_others_taut():
    bench = bent()
    bench.edit = lambda reading: reading * np.nan
    bench.motors.inject("stuck", "segment_1_joint_1")
    assert "not finite" in bench.run(0.1)
    assert "segment_1_joint_1 did not follow" in bench.finish(bench.guard.release())
    assert bench.motors.position[1:].max() < -0.005


@pytest.mark.parametrize("is_delivered", [True, False])
def test_without_measurements_it_pays_out_blind_and_resumes_from_the_truth(is_delivered):
    bench = bent()
    bench.is_measured, bench.is_delivered = False, is_delivered
    assert "stale measurements" in bench.run(1)
    assert "unconfirmed" in bench.finish(bench.guard.release())
    assert bench.tensions.any() != is_delivered
    bench.is_measured = bench.is_delivered = True
    bench.run(0.5)
    stood = bench.motors.position
    bench.resume()
    assert bench.run(0.5) == "" and bench.sent[-1] == pytest.approx(stood, abs=2e-5)


def test_it_believes_no_old_reading():
    bench = bent(safety={"timeout": 30})
    bench.edit = lambda _: None
    assert bench.finish(bench.guard.release()) == ""


def test_a_blind_release_that_a_failed_write_stopped_can_be_repeated():
    bench = bent()
    bench.is_measured = False
    bench.run(1)
    bench.guard.release()
    bench.run(0.5)
    bench.guard.hold("the driver cannot write", trusted=False)
    bench.run(0.5)
    assert "unconfirmed" in bench.finish(bench.guard.release()) and not bench.tensions.any()


def test_it_is_refused_where_no_position_is_known():
    bench = bent()
    bench.is_measured = False
    bench.guard.discard_measurements("a servo has rebooted")
    with pytest.raises(ClarkeError, match="cannot release without fresh measurements"):
        bench.guard.release()


def test_it_interrupts_a_homing_and_stop_interrupts_it():
    bench = bent()
    homing = bench.guard.home()
    bench.run(0.2)
    job = bench.guard.release()
    assert "release was called" in homing.error and bench.guard.release() is job
    bench.run(0.5)
    bench.guard.hold("stop")
    assert "stop" in job.error and bench.guard.state == GuardState.HOLD
    assert bench.run(1) == "stop" and bench.tensions.any()


def test_rods_go_to_where_they_carry_nothing():
    bench = bent(segment={"push": True})
    assert bench.finish(bench.guard.release()) == ""
    assert bench.tensions == pytest.approx(0, abs=0.01)
