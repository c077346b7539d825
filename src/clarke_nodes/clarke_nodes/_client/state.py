"""What the robot says of itself."""

from dataclasses import dataclass

import numpy as np

from clarke_core._robot import Array
from clarke_interfaces.msg import PlantStatus, TipTarget
from clarke_nodes._client.link import Link, Steps
from clarke_nodes._ros import topics
from clarke_nodes._ros.messages import read_target


@dataclass(frozen=True, eq=False)
class State:
    q: Array  # The measured configuration.
    joints: Array  # The measured joint vector.
    tip: Array  # (4, 4), in base_link: what the model predicts for the measured joints.
    goal: Array
    moving: bool
    hold: str  # Why the robot holds. Empty if it does not.


def read_state(link: Link) -> Steps[State]:
    yield from link.refresh("no measurement from the robot", topics.TIP_POSE)
    motion, tick = link.latest.motion, link.latest.tick
    return State(
        q=np.array(motion.measured),
        joints=np.array(tick.measured),
        tip=read_target(TipTarget(pose=link.latest.tip_pose.pose))[0],
        goal=np.array(motion.goal),
        moving=motion.moving,
        hold=tick.status.reason if tick.status.state == PlantStatus.HOLD else "",
    )


def until_resting(link: Link, timeout: float) -> Steps[None]:
    yield from link.refresh("no robot has answered")
    yield from link.until(lambda: not link.latest.motion.moving, "the move has not ended", timeout)


def resume(link: Link) -> Steps[None]:
    yield from link.trigger("resume")
    yield from until_in(link, PlantStatus.RUNNING)


def until_in(link: Link, *states: int) -> Steps[None]:
    """Wait until the plant is in one of `states`, and the coordinator knows its epoch."""

    def is_there() -> bool:
        status = link.latest.tick.status
        return bool(status.state in states and link.latest.motion.epoch == status.epoch)

    yield from link.refresh("the robot is not running")
    yield from link.until(is_there, "the robot is not running")
