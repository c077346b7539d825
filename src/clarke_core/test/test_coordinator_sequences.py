"""Seeded sequences of everything that can happen to the coordinator, in any order."""

import numpy as np
import pytest
from coordinator_bench import BLOCKED, PROFILE, Bench

from clarke_core import sample
from clarke_core._control.coordinator import Aim, CorrectionState, Point, Verdict
from clarke_core._control.coordinator.requests import Requests
from clarke_core._control.coordinator.states import TRANSITIONS, Event, State
from clarke_core._control.plant import GuardState
from clarke_core._robot import clamp

SEEDS = [*range(10), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(10, 60))]


class Story:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.bench = Bench(rate=1000 if seed % 5 == 4 else 100, has_scene=seed % 2 == 1)
        self.bench.begin_epoch()
        # Some near the limits, and many near home, so that moves also end.
        self.places = sample(self.bench.robot, 40, seed) * self.rng.choice([0.03, 1], (40, 1))
        self.ends = {}  # Where the robot must be if that goal succeeds.
        events = {
            self.target: 4,
            self.path: 3,
            self.trajectory: 3,
            self.jog: 1,
            self.part: 1,
            self.cancel: 3,
            self.brake: 1,
            self.hold: 0.4,
            self.answer: 8,
            self.correct: 5,
            self.change_scene: 0.5,
            self.time: 14,
        }
        weights = np.array(list(events.values())) * self.rng.uniform(0.3, 1, len(events))
        for event in self.rng.choice(list(events), 250, p=weights / weights.sum()):
            event()
            self.assert_consistent()

    def chance(self, share):
        return bool(self.rng.random() < share)

    def place(self):
        return self.rng.choice(self.places)

    def target(self):
        q, bench = self.place(), self.bench
        if self.chance(0.3):
            bench.report()
            bench.target(q, self.chance(0.7), aim=Aim("marker"))
        elif self.chance(0.3):
            self.ends[bench.send(Point(profile=PROFILE, q=q, duration=0.2), self.chance(0.5))] = q
        else:
            self.ends[bench.target(q, self.chance(0.7))] = q

    def path(self):
        points = [self.place() for _ in range(self.rng.integers(1, 3))]
        handle = self.bench.path(*points, by_action=self.chance(0.8), is_located=self.chance(0.5))
        self.ends[handle] = points[-1]

    def trajectory(self):
        points = np.linspace(self.bench.q, self.place(), 4)[1:]
        due = (self.bench.now() + int(self.rng.integers(1, 300))) * self.chance(0.4)
        handle = self.bench.trajectory([0.3, 0.6, 0.9], points, self.chance(0.5), due=due)
        self.ends[handle] = points[-1]

    def jog(self):
        self.bench.jog(self.rng.normal(0, 0.02, 4))

    def part(self):
        self.bench.machine.submit_part(slice(0, 2), 0.1 * self.place()[:2])

    def cancel(self):
        if handles := self.bench.handles[-2:]:
            self.bench.machine.cancel(self.rng.choice(handles))

    def brake(self):
        self.bench.brake(self.chance(0.5))

    def hold(self):
        if self.chance(0.7):
            self.bench.begin_epoch(GuardState.HOLD, "a hold")
            self.rng.choice([self.target, self.brake, self.answer])()
        self.bench.begin_epoch()

    def answer(self):
        bench, failure = self.bench, "it cannot be done" * self.chance(0.1)
        verdicts = [Verdict(), BLOCKED, Verdict("inside", False), Verdict("near", share=0.5)]
        if self.chance(0.1):  # They are lost.
            bench.jobs.clear()
            bench.checks.clear()
        self.rng.choice([bench.plan, bench.solved])(failure)
        bench.judge(self.rng.choice(verdicts, p=[0.5, 0.3, 0.1, 0.1]))

    def correct(self):
        state = self.rng.choice(list(CorrectionState), p=[0.5, 0.4, 0.05, 0.05])
        offset = self.rng.normal(0, 2e-4, 4) * self.chance(0.7)
        self.bench.report(state=state, reason="the tracker says so", offset=offset)

    def change_scene(self):
        self.bench.obstruction = self.bench.epoch, len(self.bench.plans), "a new ball"

    def time(self):
        self.bench.is_blocked = self.chance(0.2)
        rounds = self.rng.choice([1, 2, 3, 30], p=[0.6, 0.2, 0.1, 0.1])
        (self.bench.run if rounds > 3 or self.chance(0.5) else self.bench.tick)(rounds)

    def assert_consistent(self):
        """Each goal is either open or answered, once."""
        bench, requests = self.bench, self.bench.machine.requests
        open_ = [r.handle for r in (*requests.queue, requests.planning, requests.active) if r]
        for handle in bench.handles:
            assert open_.count(handle) + len(bench.answers[handle]) == 1


@pytest.mark.parametrize("seed", SEEDS)
def test_every_goal_gets_one_answer_and_the_commands_are_smooth_and_within_the_limits(seed):
    story = Story(seed)
    bench = story.bench
    bench.settle()
    bench.assert_smooth()
    for handle in bench.handles:
        ((failure, _, q),) = bench.answers[handle]
        if not failure and handle in story.ends:
            np.testing.assert_allclose(q, story.ends[handle], rtol=0, atol=1e-9)
    path = np.array(bench.states)[:, 0]
    np.testing.assert_allclose(clamp(bench.robot, path), path, rtol=0, atol=1e-8)
    last = bench.target(np.zeros(4))
    bench.settle()
    assert bench.failure(last) == "" and bench.is_at(0)


@pytest.mark.parametrize("seed", SEEDS[:20])
def test_a_brake_stops_the_robot_in_any_state_though_nobody_answers(seed):
    bench = Story(seed).bench
    bench.brake()
    bench.tick(300)
    assert not bench.machine.is_moving and not bench.states[-1][1:].any()
    assert all(len(bench.answers[handle]) == 1 for handle in bench.handles)
    bench.assert_smooth()


def test_the_sequences_reach_every_state_and_event(monkeypatch):
    seen, fire = set(), Requests.fire

    def note(self, request, event, reason=""):
        seen.update((request.state, event))
        fire(self, request, event, reason)

    monkeypatch.setattr(Requests, "fire", note)
    for seed in SEEDS[:10]:
        Story(seed)
    assert seen == {*State, *Event} - {State.DONE}


def test_a_hold_ends_a_request_in_any_state_and_nothing_follows_the_end():
    assert TRANSITIONS.keys() == set(State) and not TRANSITIONS[State.DONE]
    for state in set(State) - {State.NEW, State.DONE}:
        assert TRANSITIONS[state][Event.ABORT] is State.DONE
