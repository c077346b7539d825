"""Telling two sources for an actuator from one, by the order of their reports."""

import itertools

import numpy as np
import pytest

from clarke_core import load_robot
from clarke_core._control.plant import Sources

HARDWARE = {"driver": "ros2_control", "defaults": {"pulley_radius": 0.01, "direction": -1}}
ROBOT = load_robot(
    {"segments": [{"length": 0.1, "joints": 3, "radius": 0.01}], "hardware": HARDWARE}
)
APART = 0.8  # rad, which is 8 mm of tendon.


def stream(rate, position=0.0, start=0.0, end=8.0, first=1, step=1, noise=0.0, loss=0.0, burst=1):
    """Return a publisher's reports of one motor: time, position and the message's number."""
    rng = np.random.default_rng(first)
    return [
        (start + i // burst * burst / rate, position + noise * rng.normal(), first + i * step)
        for i in range(round((end - start) * rate))
        if rng.random() >= loss
    ]


def run(*streams, numbered=True, publishers=2):
    """Return the conflict of each tick of 10 ms, and the first tick that may command."""
    sources, conflicts, listening = Sources(ROBOT, ("a", "b", "c")), [], []
    reports = sorted(itertools.chain(*streams), key=lambda report: (-report[0], -report[2]))
    for tick in range(800):
        while reports and reports[-1][0] <= tick / 100:
            _, position, number = reports.pop()
            sources.accept("b", position, number if numbered else None)
        sources.tick(publishers)
        conflicts.append(sources.conflict)
        listening.append(sources.is_listening)
    return conflicts, listening.index(False)


@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize("first", [1, 10**6])
@pytest.mark.parametrize("rates", [(200, 200), (1000, 1), (0.5, 200)])
def test_two_sources_are_named_before_anything_is_commanded(rates, first, numbered):
    one, other = stream(rates[0]), stream(rates[1], APART, start=0.301, first=first)
    conflicts, begin = run(one, other, numbered=numbered)
    assert set(conflicts[begin:]) == {"two sources for b, 8 mm apart"}


@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize("first", [1, 10**6])
@pytest.mark.parametrize("rate", [1, 200, 1000])
def test_a_late_source_is_named_within_a_tick_and_forgotten_after_it_ends(rate, first, numbered):
    late = stream(rate, APART, start=3.0001, end=5, first=first)
    conflicts, _ = run(stream(200), late, numbered=numbered)
    assert not any(conflicts[:301]) and all(conflicts[301:500]) and not conflicts[-1]


@pytest.mark.parametrize("burst", [1, 5])
def test_sources_that_agree_are_two_all_the_same(burst):
    """A mock echoes the commands, and would hide that the real driver has died."""
    conflicts, begin = run(stream(200, burst=burst), stream(200, start=0.001, burst=burst))
    assert set(conflicts[begin:]) == {"two sources for b, 0 mm apart"}


@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize(
    "streams",
    [
        [stream(200, noise=0.03, loss=0.3)],
        [stream(200, step=3)],
        [stream(200, end=3), stream(200, APART, start=3)],
        [stream(200, end=0.5, loss=0.3), stream(1000, APART, start=0.6, first=9, loss=0.3)],
        [stream(200, start=start, end=start + 1.5) for start in (0, 2, 4, 6)],
    ],
    ids=["noisy", "a message a motor", "restart", "restart that overtakes", "restarts"],
)
def test_one_source_at_a_time_is_never_taken_for_two(streams, numbered):
    assert not any(run(*streams, numbered=numbered)[0])


@pytest.mark.parametrize(("numbered", "publishers"), [(True, 2), (False, 1)])
def test_wild_values_of_one_source_are_left_to_the_guard(numbered, publishers):
    assert not any(run(stream(200, noise=2), numbered=numbered, publishers=publishers)[0])


def test_only_a_shared_topic_is_listened_to_for_long():
    assert [run(stream(200, start=1), publishers=n)[1] for n in (1, 2)] == [149, 349]
