"""The estimator's node: it hears the joints and the sensors, and publishes the shape and force."""

import time
from typing import Any

import numpy as np
from std_msgs.msg import Header

from clarke_core import ClarkeError, decode
from clarke_core._robot import home, total_length
from clarke_interfaces.msg import Tick
from clarke_nodes._estimator.fusion import Fusion
from clarke_nodes._estimator.inbox import JOINTS, MOST, is_ours
from clarke_nodes._estimator.outputs import Outputs, status_message
from clarke_nodes._ros import topics
from clarke_nodes._ros.lockstep import Follower
from clarke_nodes._ros.messages import nanoseconds, stamp_message
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.sensor_input import PATIENCE, Reading, SensorInput
from clarke_nodes._ros.tf.frames import Frames
from clarke_nodes._ros.tf.waiting import Lookups

_PERIOD = 0.02  # s between two turns, in each of which it takes in what has come.
_LONGEST_PAUSE = 0.05  # s
_SHARE = 0.5  # Of a period, beyond which a turn leaves out all but the newest readings.


class EstimatorNode(RobotNode):
    """It compiles and solves, so it has a process of its own.

    In lockstep its clock is the ticks' stamp, and each sampled tick is a turn. That waits for the
    simulated sensors, if there are any, so that every run takes in the same readings.
    """

    asks_model = True

    def __init__(self, **options: Any) -> None:
        super().__init__("estimator", **options)
        if not self.robot._sensors:
            raise ClarkeError("the robot file has no sensors")
        length = total_length(self.robot)
        load_at = self.number(
            "load_at", length, 0, length * (1 + 1e-9), "Where along the robot a force acts, in m."
        )
        self._load_at = min(load_at, length)
        self._frames, self._follower = Frames.declare(self).listen(), Follower(self, "estimator")
        self._lockstep = bool(self.get_parameter("lockstep").value)
        self._compile()
        self._fusion = Fusion(self.robot, self._load_at)
        self._outputs = Outputs(self, self._frames.base_link)
        self._lookups = Lookups(self, PATIENCE)
        self._epoch: int | None = None
        self._stamp = self._time = 0.0  # Of the last tick, and when the clock was last read.
        self._sensed: float | None = None  # The last stamp that the simulated sensors answered.
        self._turned = -1.0
        self._most, self._pause_end = MOST, 0.0
        SensorInput(self, self._frames, self._on_reading)
        topics.SAMPLED_TICK.subscribe(self, self._on_tick)
        if self._lockstep:
            topics.TICK_DONE.subscribe(self, self._on_done)
        else:
            self.every(_PERIOD, self._on_timer)

    def _compile(self) -> None:
        """The first step loads or compiles its code, which must not happen in mid-move."""
        trial = Fusion(self.robot, self._load_at)
        trial.step((0.0, {JOINTS: decode(self.robot, home(self.robot))}), 0.0)
        status_message(self.robot, trial, 0.0)

    def _now(self) -> float:
        now = self._stamp if self._lockstep else self.get_clock().now().nanoseconds / 1e9
        if now < self._time - _PERIOD:  # What it knows lies in the future, as when a bag loops.
            self._fusion = Fusion(self.robot, self._load_at)
        self._time = now
        return now

    def _on_tick(self, tick: Tick) -> None:
        self._stamp = nanoseconds(tick.header.stamp) / 1e9
        if self._epoch not in (None, tick.status.epoch):  # The joints' zeros may have shifted.
            self._fusion = Fusion(self.robot, self._load_at)
        self._epoch, now = tick.status.epoch, self._now()
        if tick.measured:
            self._fusion.inbox.add(JOINTS, self._stamp, np.array(tick.measured), now)
        if self._lockstep:
            self._answer()

    def _on_done(self, message: Header) -> None:
        if message.frame_id == "simulated_tracker":
            self._sensed = nanoseconds(message.stamp) / 1e9
            self._answer()

    def _answer(self) -> None:
        if self._sensed in (None, self._stamp):
            if self._turned != self._stamp:
                self._turned = self._stamp
                self._turn()
            self._follower.done(stamp_message(round(1e9 * self._stamp)))

    def _on_reading(self, reading: Reading) -> None:
        name, value, now = reading.name, reading.value, self._now()

        def refuse(reason: str) -> None:
            self._fusion.inbox.note(name, f"{name} is left out: {reason}", now)

        if value is None:
            refuse(reading.problem)
            return
        stamp, base = reading.stamp / 1e9, self._frames.base
        then = reading.measured_at if is_ours(stamp, now) else 0
        self._lookups.submit(lambda: self._fusion.add(name, stamp, value, base(then), now), refuse)

    def _on_timer(self) -> None:
        """A slow estimator skips readings, and pauses to hear newer ones, so it never lags.

        The events executor queues a timer's calls during a turn, and they must cost nothing.
        """
        if (begun := time.monotonic()) < self._pause_end:
            return
        self._turn()
        took = time.monotonic() - begun
        is_slow = took > _SHARE * _PERIOD
        self._most = max(self._most // 2, 1) if is_slow else min(self._most + 1, MOST)
        self._pause_end = begun + took + min(max(took, _PERIOD / 4), _LONGEST_PAUSE)

    def _turn(self) -> None:
        now = self._now()
        for batch in self._fusion.inbox.take(now, self._most):
            self._fusion.step(batch, now)
        self._outputs.publish(self._fusion, now)
