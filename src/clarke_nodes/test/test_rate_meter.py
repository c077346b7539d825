import numpy as np
import pytest

from clarke_nodes._plants.rate_meter import RateMeter


def warnings(meter, times):
    """Return each different thing that the meter has said, in order."""
    return list(dict.fromkeys(meter.count(now) or meter.warning for now in times))


@pytest.mark.parametrize("rate", [1, 100, 1000])
def test_jitter_is_not_falling_behind(rate):
    meter, late = RateMeter(rate), np.random.default_rng(0).uniform(0, 0.4, 5000)
    assert warnings(meter, (np.arange(5000) + late) / rate) == [""]
    assert meter.reached == pytest.approx(rate, rel=0.05)


@pytest.mark.parametrize(
    ("rate", "reached", "factor"), [(100, 50, "2.00"), (100, 94, "1.06"), (1000, 625, "1.60")]
)
def test_a_slow_plant_tells_its_rate_and_how_long_moves_take_until_it_recovers(
    rate, reached, factor
):
    meter = RateMeter(rate)
    said = warnings(meter, np.arange(3 * reached) / reached)[-1]
    assert f"reaches {reached} of {rate} Hz, so moves take {factor} times as long" in said
    warnings(meter, 3 + np.arange(5 * rate) / rate)
    assert meter.warning == ""


@pytest.mark.parametrize("jump", [0.333, 60, -60])
def test_one_stall_or_jump_of_the_clock_passes(jump):
    times = np.arange(1000) / 100
    times[450:] += jump
    assert warnings(RateMeter(100), times) == [""]


def test_repeated_stalls_count_in_full():
    meter, ticks = RateMeter(100), np.arange(1000)
    warnings(meter, ticks / 100 + ticks // 25 * 0.25)
    assert "reaches 50 of 100 Hz" in meter.warning
