"""The simulated plant."""

import time
from typing import Any

from rosgraph_msgs.msg import Clock

from clarke_core._control.plant import SimulatedActuators, closed_switches
from clarke_core._robot import Array
from clarke_interfaces.srv import InjectFault
from clarke_nodes._plants.pacer import Pacer
from clarke_nodes._plants.plant import PlantNode
from clarke_nodes._ros import topics
from clarke_nodes._ros.lockstep import Followers
from clarke_nodes._ros.messages import stamp_message


class Simulator(PlantNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("simulator", on_hardware=False, **options)
        seed = self.setting("seed", 0, "Seed of the measurement noise.")
        self._lockstep = self.setting(
            "lockstep", False, "Step when every command of the tick has arrived, not in real time."
        )
        publishes = self.setting(
            "clock", True, "With use_sim_time, publish /clock and not follow it."
        )
        simulated = self.get_parameter("use_sim_time").value
        self._clocks = topics.CLOCK.publisher(self) if simulated and publishes else None
        self._actuators = SimulatedActuators(self.robot, seed)
        self.guard.adopt(self._actuators.position)
        roles = self.setting("followers", "", "Further nodes that lockstep waits for, with commas.")
        self._followers = Followers(self, roles if self._lockstep else "", self.on_coordinated)
        self.tensions.connect(lossless=self._lockstep)
        self._repeated = -1
        self._goes_on = False
        self.serve(InjectFault, "inject_fault", self._inject)
        follows = simulated and not publishes
        now = (lambda: self.get_clock().now().nanoseconds / 1e9) if follows else time.monotonic
        self.pacer = Pacer(self.robot.control.rate, now, self._step)
        self.pace = None if self._lockstep else now
        if self._lockstep:
            self.every(0.1, self._nudge)
        else:
            self.pacer.start(self.create_timer if follows else self.every)

    def send(self, actuators: Array) -> None:
        self._actuators.send(actuators)

    def on_commanded(self) -> None:
        if self._lockstep:
            self.on_coordinated()
        elif self.pacer.on_answer():
            self._go_on_soon()

    def on_coordinated(self) -> None:
        if self._lockstep and self._is_tick_over():
            self._go_on_soon()

    def _inject(self, request: InjectFault.Request, _: InjectFault.Response) -> None:
        self._actuators.inject(request.kind, request.joint)

    def _is_tick_over(self) -> bool:
        answered = self.commanded == self.index or self.guard.is_stale
        is_followed = self._followers.are_done(self.index, self._tick.header.stamp)
        return answered and is_followed and self.coordinated == self.index

    def _go_on_soon(self) -> None:
        """Answers may come from within `_step`. Going on there would starve all other work."""
        if not self._goes_on:
            self._goes_on = True
            self.executor.create_task(self._go_on)

    def _go_on(self) -> None:
        self._goes_on = False
        if not self._lockstep:
            self.pacer.catch_up()
        elif self._is_tick_over():
            self._step()

    def _nudge(self) -> None:
        """Repeat a tick that is stuck, for nodes that had not been discovered yet."""
        if self.index < 0 or self.is_outdated:
            self._step()
        elif self._repeated == self.index:
            self.repeat()
        self._repeated = self.index

    def _step(self) -> None:
        if self.index >= 0:
            self._actuators.step()
        if self._lockstep or self._clocks:
            # From one period on, since a zero stamp means "unstamped".
            stamp = stamp_message(round((self.index + 2) * 1e9 / self.robot.control.rate))
        else:
            stamp = self.get_clock().now().to_msg()
        if self._clocks:
            self._clocks.publish(Clock(clock=stamp))
        for switch in closed_switches(self.robot, self._actuators.position).items():
            self.guard.sense_switch(*switch)
        self.tick(
            stamp, self._actuators.measure(), "the sensors are silent", self._actuators.position
        )
