"""A coordinator without ROS. Whatever it asks of others is answered only when a test says so."""

import pickle
from collections import defaultdict

import numpy as np

from clarke_core import ClarkeError, decode, load_robot, plan_move
from clarke_core._control.coordinator import (
    Brake,
    ClearScene,
    Coordinator,
    Detour,
    Jog,
    Path,
    Plan,
    RemoteScene,
    Request,
    Target,
    Tick,
    TimedPath,
    TrackerReport,
    Verdict,
)
from clarke_core._control.coordinator.planning_process import run_job
from clarke_core._control.plant import GuardState, thresholds
from clarke_core._planning.trajectories import Timeline, Trajectory, plan_trajectory

VELOCITY, ACCELERATION = 0.04, 0.4
FILE = {
    "routing": "coupled",
    "segments": [
        {"length": 0.08, "joints": 5, "radius": 0.01},
        {"length": 0.06, "joints": 3, "radius": 0.008},
    ],
    "limits": {"velocity": VELOCITY, "acceleration": ACCELERATION},
}
FIRST = np.array([0.016, 0.0, -0.004, 0.002])
SECOND = np.array([0.002, -0.003, 0.0, 0.002])
THIRD = np.array([0.001, 0.002, 0.001, 0.0])
PROFILE = "polynomial"
BLOCKED = Verdict("a ball is in the way")


class Bench:
    """A round is 10 ms, of which the coordinator reads one tick. The robot is at its setpoint."""

    is_blocked = False

    def __init__(self, rate=100, has_scene=False, file=FILE):
        self.robot = load_robot(file | {"control": {"rate": rate}})
        self._limits, self.rate = thresholds(self.robot, False), rate
        self.scene = RemoteScene(self._on_check, 2.0) if has_scene else ClearScene()
        self.machine = Coordinator(self.robot, False, self, self, self, self.scene, self.now)
        self.handles, self.answers, self.progress = [], defaultdict(list), defaultdict(list)
        self.warnings, self.holds, self.checks, self.calls, self.jobs = [], [], [], [], []
        self.has_kinematics, self.is_scene_alive, self.has_scene = True, True, has_scene
        self.tracked, self.obstruction, self.error = (0, None), (0, 0, ""), 0.0
        self.index = self.epoch = self._rounds = 0
        self.q, self.states, self._planned, self.touches = np.zeros(4), [], [], {}

    def now(self):
        return self._rounds * 10

    # The ports.

    def submit(self, job, reply, is_urgent):
        self.jobs.append((pickle.loads(pickle.dumps(job)), reply))
        self._planned.clear()
        if is_urgent:
            self.plan()

    def poll(self):
        while self._planned:
            reply, result = self._planned.pop(0)
            reply(result)

    def is_ready(self, to_solve):
        return self.has_kinematics

    def locate(self, query, reply):
        self.calls.append((lambda: query.get("aim"), reply))

    def solve(self, query, goal, reply):
        def work():
            if isinstance(goal, TimedPath):
                points = np.array(query["points"])[-len(goal.times) :]
                given = np.zeros((len(points), 2), dtype=bool)
                ahead = Trajectory(goal.times, points, np.zeros((len(points), 2, 4)), given)
                return Plan(*plan_trajectory(self.robot, goal.origin, ahead, PROFILE))
            *via, end = [THIRD, goal.q] if isinstance(goal, Detour) else query["points"]
            return Plan(plan_move(self.robot, goal.origin, end, via=via or None))

        self.calls.append((work, reply))

    def publish(self, timeline, is_correction):
        assert timeline.start >= self.index + 2 * timeline.lead // 3, "no time is left for delivery"
        assert timeline.start >= self._generator.start
        assert timeline.plan == self._generator.plan + 1
        self._generator.add(timeline.plan, timeline.start, timeline.move)
        self.plans.append((timeline.start, timeline.move))

    def track(self, number, aim, timeline):
        self.tracked = number, aim

    def hold(self, reason):
        self.holds.append(reason)

    def feedback(self, handle, progress, remaining):
        assert not self.answers[handle] and 0 <= progress <= 1 and remaining >= 0
        self.progress[handle].append(progress)

    def answer(self, handle, failure, remark, touch):
        self.touches[handle] = touch
        self.answers[handle].append((failure, remark, self.q))

    def warn(self, text, is_failure):
        self.warnings.append(text)

    def _on_check(self, number, move, rates):
        self.checks.append(number)

    # What the others do.

    def plan(self, failure=""):
        """Finish the newest job. The coordinator takes it at its next tick."""
        for job, reply in self.jobs[-1:]:
            is_refused = failure and not isinstance(job.goal, Brake)
            result = ClarkeError(failure) if is_refused else run_job(self.robot, self._limits, job)
            self._planned.append((reply, result))
        self.jobs.clear()

    def solved(self, failure=""):
        """Answer every call, also those that nobody waits for any more."""
        for work, reply in [self.calls.pop() for _ in list(self.calls)]:
            try:
                result = ClarkeError(failure) if failure else work()
            except ClarkeError as error:
                result = error
            reply(result)

    def judge(self, verdict=None):
        for number in [self.checks.pop(0) for _ in list(self.checks)]:
            self.scene.on_verdict(number, verdict or Verdict())

    def report(self, **fields):
        self.machine.on_tracker(TrackerReport(**{"id": self.tracked[0], "deviation": [0]} | fields))

    def begin_epoch(self, state=GuardState.RUNNING, reason=""):
        self.assert_smooth()
        self.epoch, self.state, self._reason, self._anchor = self.epoch + 1, state, reason, self.q
        self._generator, self.states, self.plans = Timeline(self.q, self.rate), [], []
        self.tick()
        return self

    def tick(self, rounds=1):
        """Let time pass, in which nobody answers."""
        for _ in range(rounds):
            for _ in range(self.rate // 100):
                self.index += 1
                self.states.append(self._generator.state(self.index))
            self.q = self.states[-1][0]
            status = self.epoch, self.state, self._reason, self._anchor
            self.wait()
            self.machine.on_tick(Tick(self.index, *status, decode(self.robot, self.q + self.error)))

    def wait(self, rounds=1):
        """Let time pass without ticks."""
        for _ in range(rounds):
            self._rounds += 1
            if self.has_scene and self.is_scene_alive:
                self.scene.on_status(*self.obstruction)
            self.machine.watch(0.01)

    def run(self, rounds, verdict=None):
        """Let time pass, in which everyone answers within a round."""
        for _ in range(rounds):
            self.solved()
            self.plan()
            self.tick()
            self.judge(verdict)

    def run_until(self, condition, verdict=None):
        for _ in range(7000):
            if condition():
                return
            self.run(1, verdict)
        raise AssertionError("the condition never came true")

    def settle(self):
        self.run_until(lambda: not self.machine.is_moving and not self.machine.requests.active)

    # What users do.

    def send(self, goal, by_action=True, **fields):
        handle = object() if by_action else None
        self.handles += [handle] * by_action
        self.machine.submit(Request(goal, handle, **fields))
        return handle

    def target(self, q, by_action=True, duration=0.0, **fields):
        return self.send(Target(profile=PROFILE, q=q, duration=duration), by_action, **fields)

    def path(self, *points, by_action=True, aim=None, is_located=True):
        goal, query = Path(profile=PROFILE, has_own_way=len(points) > 1), {"points": points}
        known = aim if is_located else None
        return self.send(
            goal, by_action, query=query | {"aim": aim}, is_located=is_located, aim=known
        )

    def trajectory(self, times, points, by_action=True, **fields):
        goal = TimedPath(profile=PROFILE, times=np.array(times, dtype=float), has_rates=False)
        query = {"points": points}
        return self.send(goal, by_action, query=query, is_streamed=not by_action, **fields)

    def jog(self, rates):
        self.send(Jog(profile=PROFILE, rates=np.array(rates, dtype=float)), by_action=False)

    def brake(self, by_action=False):
        return self.send(Brake(profile=PROFILE), by_action)

    # What came of it.

    def failure(self, handle):
        ((failure, _, _),) = self.answers[handle]
        return failure

    def heads_for(self, q):
        return any(np.allclose(move.goal, q) for _, move in self.plans)

    def is_at(self, q):
        return np.allclose(self.q, q, rtol=0, atol=1e-12)

    def assert_smooth(self):
        if self.states:
            joints = decode(self.robot, np.array(self.states))
            limits = np.array([[VELOCITY], [ACCELERATION]]) * (1 + 1e-6)
            assert np.all(np.abs(joints[:, 1:]) <= limits)
            assert np.all(np.abs(np.diff(joints[:, :2], axis=0)) <= limits / self.rate)


def under_way(rate=100, has_scene=False):
    """Return a bench whose robot is at speed, on its way to FIRST."""
    bench = Bench(rate, has_scene).begin_epoch()
    bench.target(FIRST, by_action=False)
    bench.run(20)
    assert bench.states[-1][1, 0] > 0.002
    return bench
