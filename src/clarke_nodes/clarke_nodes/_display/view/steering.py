"""The controls that steer while they are held. `page.steering.js` serves them."""

from __future__ import annotations

import math
import time
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from clarke_core._control.teleop import PERIOD, Controls, RobotState, Speeds, Teleoperation
from clarke_core._robot import home
from clarke_nodes._display.view.buttons import Buttons
from clarke_nodes._display.view.panel import Panel
from clarke_nodes._ros import topics
from clarke_nodes._ros.node import RobotNode
from clarke_nodes._ros.teleop_link import twist_message

if TYPE_CHECKING:
    from viser import GuiApi

_SILENCE = 0.25  # s without word from the page, after which the robot brakes.
_GONE = 5.0  # s, after which that page has let go. Until then it may only be slow.
_MARKUP = """
<div id="steering" tabindex="0">
  <div class="holds">
    <div data-hold="turn" aria-label="turn the tip">
      <span style="align-self: start">x</span><span style="justify-self: start">y</span>
      <div class="knob"></div>
    </div>
    <div data-hold="advance" role="button">Advance</div>
    <div data-hold="retract" role="button">Retract</div>
  </div>
  <label class="slider"><span>speed</span><select>{speeds}</select></label>
  <p>Hold to move. After a click here, r and f advance and retract, and w s a d turn.</p>
</div>"""


class SteeringControls:
    """A control that is held is its own dead-man button, under the rules of a pad."""

    def __init__(self, node: RobotNode, gui: GuiApi, panel: Panel, buttons: Buttons) -> None:
        speeds = "".join(f'<option value="{step}">{step:.0%}</option>' for step in Speeds.steps)
        with gui.add_folder("steer", order=panel.below_plot):
            gui.add_html(_MARKUP.format(speeds=speeds))
        self._buttons, self._home = buttons, home(node.robot)
        self._teleoperation = Teleoperation(node.robot, Speeds(steps=(1.0,)), steers=True)
        self._twists = topics.STEER.publisher(node)
        self._held, self._heard = np.zeros(3), -math.inf
        node.every(PERIOD, self._step)

    @property
    def note(self) -> str:
        return self._teleoperation.note

    def feed(self, *shares: str) -> None:
        """Take the turn toward x and y and the advance, from -1 to 1. Anything else lets go."""
        self._held, self._heard = np.zeros(3), time.monotonic()
        with suppress(ValueError):
            if all(abs(float(share)) <= 1 for share in shares):
                self._held = np.array(shares, dtype=float)

    def _step(self) -> None:
        silence = time.monotonic() - self._heard
        is_held = any(self._held) and silence < _GONE
        motion = np.append(self._held, np.zeros(3)) * (silence < _SILENCE)
        fault = self._buttons.hold
        if is_held and not self._twists.get_subscription_count():
            fault = "the kinematics node does not run"
        state = RobotState(self._home, self._home, fault)  # Steering looks at neither of the two.
        if command := self._teleoperation.step(Controls(tuple(motion), is_held), state):
            self._twists.publish(twist_message(command.values))
