"""Lost packets, faults and the traffic on a Dynamixel bus."""

import itertools
import json

import numpy as np
import pytest
from servo_bench import SPEED, sdk
from servo_bench import bench as bench
from servo_emulator import (
    DELAY,
    ERROR,
    POSITION,
    PROFILE,
    PWM,
    TORQUE,
    WATCHDOG,
)

from clarke_core import ClarkeError
from clarke_core._control.plant import servo_bus
from clarke_nodes._plants.dynamixel import bus, registers, servos


@pytest.mark.parametrize("flaw", ["silence", "checksum", "late"])
def test_any_packet_of_zeroing_engaging_and_releasing_may_be_lost(bench, flaw):
    starts = {1: -5000, 2: 70_000, 7: 300}
    for lost in itertools.count():
        bench.fit(starts)
        bench.file.unlink(missing_ok=True)
        bench.packets, bench.mishaps = 0, {lost: flaw}
        driver = bench.start(effort_limit=0.4)
        driver.zero(np.zeros(3))
        assert json.loads(bench.file.read_text())["ticks"] == {str(i): p for i, p in starts.items()}
        bench.mishaps.pop(bench.packets, None)  # A tick's own read is repeated by the next tick.
        bench.tick(driver, 0)
        assert (bench.each(WATCHDOG), bench.each(TORQUE)) == ([50] * 3, [1] * 3)
        assert (bench.each(PROFILE), bench.each(PWM)) == ([SPEED] * 3, [354] * 3)
        driver.release()
        assert bench.each(WATCHDOG) == [0] * 3
        assert [servo.path for servo in bench.servos.values()] == [[p] for p in starts.values()]
        if lost >= bench.packets:
            break
    assert lost > 30


def test_a_late_reply_is_not_taken_for_the_next_one(bench):
    cable, position = bus.Bus("port", 57_600, bench.ids), registers.POSITION
    bench.flaws = ["late"]
    with pytest.raises(ClarkeError, match="servo 1 does not answer"):
        cable.read_once(registers.GOALS)
    assert [reply[position] for reply in cable.read((position,)).values()] == bench.each(POSITION)
    bench.servos[1][POSITION] = 123
    assert cable.read_once((position,))[1][position] == 123


def test_no_two_reads_can_be_mistaken_for_each_other():
    sizes = {b[-1].address + b[-1].size - b[0].address for b in registers.BLOCKS}
    assert len(sizes) == len(registers.BLOCKS)


def test_a_missing_servo_is_named_with_the_way_to_find_it(bench):
    del bench.servos[2]
    with pytest.raises(ClarkeError, match=r"servo 2 .* 3000000 baud.*id and baud rate.*Wizard"):
        bench.run()


@pytest.mark.parametrize(
    ("address", "value", "ticks", "words"),
    [(ERROR, 32, 1, "hardware error: overload"), (TORQUE, 0, 15, "lost its torque")],
)
@pytest.mark.parametrize("servo", [1, 2, 7])
def test_a_fault_is_found_without_reading_all(bench, servo, address, value, ticks, words):
    driver = bench.run()
    bench.servos[servo][address] = value
    with pytest.raises(servos.ServoFault, match=f"servo {servo} .*{words}"):
        for _ in range(ticks):
            bench.tick(driver)


@pytest.mark.parametrize(("count", "delay"), [(3, 250), (9, 0), (20, 0)])
def test_the_bus_carries_what_check_assumes(bench, count, delay):
    bench.fit(dict.fromkeys(range(1, count + 1), 100))
    driver = bench.run()
    bench.traffic = 0
    for _ in range(20):
        bench.tick(driver)
    assert bench.traffic / 20 == pytest.approx(servo_bus.bytes_per_tick(count))
    assert bench.traffic / 20 < 21 * count + 50
    assert bench.each(DELAY) == [delay] * count and not bench.warnings


def test_a_delay_that_torque_locks_is_a_warning(bench):
    bench.fit(dict.fromkeys(range(1, 21), 0), mode=4)
    for servo in bench.servos.values():
        servo[TORQUE] = 1
    bench.run()
    assert "holds the bus to 76 Hz" in bench.warnings[0]
    assert not any(servo.torque_was_cut for servo in bench.servos.values())


def test_our_baud_rates_are_those_of_the_sdk(bench):
    port = sdk.PortHandler("port")
    offered = [rate for rate in range(9600, 4_500_001, 100) if port.getCFlagBaud(rate) > 0]
    assert offered == sorted(servo_bus.SDK_BAUD_RATES)
    with pytest.raises(ClarkeError, match=r"4500000, which the Dynamixel SDK cannot set.*4000000"):
        bench.start(4_500_000)


def test_our_packet_offsets_are_those_of_the_sdk():
    named = sdk.protocol2_packet_handler
    length = named.PKT_LENGTH_L + 256 * named.PKT_LENGTH_H
    assert bus._STATUS_HEAD.unpack_from(bytes(range(20))) == (named.PKT_ID, length, named.PKT_ERROR)
    assert bus._STATUS_HEAD.size == named.PKT_PARAMETER0 + 1
