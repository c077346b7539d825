"""A robot with a tracker in one loop, from the parts that the nodes use."""

import copy

import numpy as np

from clarke_core import decode, load_robot, plan_move
from clarke_core._control.coordinator import CorrectionState
from clarke_core._control.sensing import SimulatedSensors
from clarke_core._control.tracking import (
    Correction,
    Learner,
    Marker,
    TrackerWatch,
    aim,
)
from clarke_core._models import POSITION
from clarke_core._planning.trajectories import GOAL_TOLERANCE, Timeline, line_move, nudge, with_room
from clarke_core._robot import home

RATE = 50
NOMINAL = {
    "routing": "coupled",
    "base": {"position": [0.3, -0.2, 0.1], "rotation": [0.2, 0, 1]},
    "marker": [0.002, 0, 0.008],
    "segments": [
        {"length": 0.1, "joints": 3, "radius": 0.008, "max_bend": 1.5},
        {"length": 0.1, "joints": 3, "radius": 0.008, "max_bend": 1.5},
    ],
    "limits": {"velocity": 0.02, "acceleration": 0.05},
    "control": {"rate": RATE},
    "tracker": {"noise": 1e-4},
}


def wrong(data, gains=(1.2, 0.8), turn=10, **changes):
    """Return the robot of `data` with other radii, and with its holes turned by `turn` degrees."""
    data = copy.deepcopy(data) | changes
    for segment, gain in zip(data["segments"], gains, strict=True):
        angles = load_robot({"segments": [segment]}).segments[0].angles
        segment["angles"] = [f"{np.degrees(angle) + turn} deg" for angle in angles]
        segment["radius"] = segment["radius"] / gain
    return data


def unstamped(rig):
    rig.stamp = lambda _: 0.0
    return rig


class Rig:
    """`tamper(point)` changes each measured point, or drops it by returning None.

    `stamp`, `latency`, `stall`, `is_awake` and `planning` stand for a busy computer.
    """

    def __init__(self, robot=NOMINAL, truth=None, physics="model", seed=0):
        self.stamp = lambda taken: taken  # What the tracker makes of a measurement's time.
        self.latency = lambda: 0  # Ticks for which a measurement is under way. None overtakes.
        self.stall = lambda: 0.0  # s by which the plant falls behind the clock.
        self.is_awake = lambda: True  # Whether the tracker's node runs.
        self.planning = 0  # Ticks that the coordinator needs for a correction.
        self._stamps, self._under_way, self._nudge = [100.0], [], None
        self.robot = load_robot(robot)
        self.truth = load_robot(truth or robot)
        self.learner, self.watch = Learner(self.robot), TrackerWatch(self.robot)
        self.timeline, self.tick = Timeline(home(self.robot), RATE), 0
        self.actual = self.timeline.goal
        joints = decode(self.robot, self.actual)
        self.tracker = SimulatedSensors(self.robot, self.truth, physics, seed, 0.0, joints)
        self.correction = None
        self.tamper = lambda point: point
        self.states, self.points = [], []
        self.run(0.4)

    @property
    def marker(self):
        return Marker(self.robot, self.learner.deviation)

    @property
    def point(self):
        return self.tracker.body.marker[:3, 3]

    def go(self, target, straight=False):
        """Send the marker to `target`, and return the seconds from the plan's end to the result."""
        self.correction = self._nudge = None
        self.run(max(self.timeline.end - self.tick, 0) / RATE)
        start = self.timeline.goal
        if straight:
            move = line_move(self.marker, start, target, None, 0, GOAL_TOLERANCE)
            move = with_room(self.robot, move, "polynomial")
        else:
            goal = aim(self.marker, target, start, None, GOAL_TOLERANCE)
            move = plan_move(self.robot, start, goal)
        return self.follow(move, target, straight)

    def follow(self, move, target, on_path):
        self.timeline.schedule(self.tick, move)
        self._planned_goal, end = move.goal, self.timeline.end
        start = self.timeline.start / RATE
        self.correction = Correction(self.marker, move, start, target, POSITION, on_path)
        while self.correction.state == CorrectionState.CORRECTING:
            assert self.tick < end + 90 * RATE, "the correction never ends"
            self.run(1 / RATE)
        return (self.tick - end) / RATE

    def run(self, seconds):
        for _ in range(round(seconds * RATE)):
            self.tick += 1
            now, state = self.tick / RATE, self.timeline.state(self.tick)
            self.actual = (self.actual + state[0]) / 2  # The actuators lag.
            self._stamps.append(self._stamps[-1] + 1 / RATE + self.stall())
            for measurement in self.tracker.advance(now, decode(self.robot, self.actual)):
                if (point := self.tamper(measurement.value[:3, 3])) is not None:
                    taken = np.interp(measurement.time * RATE, range(self.tick + 1), self._stamps)
                    self._under_way.append((self.tick + self.latency(), point, self.stamp(taken)))
            self.states.append(state)
            self.points.append(self.point)
            if self.is_awake():
                self._see(now, state[0])
                if self.correction and self.tick % 2:
                    self._correct(now)
            if self._nudge and self._nudge[0] <= self.tick:
                remainder = self.timeline.remainder(self.tick + self.timeline.lead)
                move, self._nudge = nudge(self.robot, remainder, self._nudge[1], "polynomial"), None
                self.timeline.schedule(self.tick, move)

    def _see(self, now, setpoint):
        while self._under_way and self._under_way[0][0] <= self.tick:
            self.watch.receive(*self._under_way.pop(0)[1:], self._stamps[-1])
        goal = self.timeline.goal + (self._nudge[1] if self._nudge else 0)
        for seen in self.watch.advance(now, self._stamps[-1], setpoint, goal):
            self.learner.add(seen)
            if self.correction:
                self.correction.observe(seen)

    def _correct(self, now):
        if self.watch.problem:
            self.correction.fault(self.watch.problem)
        self.correction.step(now, self.learner.deviation)
        shift = self._planned_goal + self.correction.offset - self.timeline.goal
        if self.correction.state != CorrectionState.FAULT and np.abs(shift).max() > 1e-9:
            self._nudge = self._nudge or (self.tick + self.planning, shift)
