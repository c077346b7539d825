"""What the estimator says of the robot."""

from dataclasses import dataclass

import numpy as np

from clarke_core import ClarkeError
from clarke_core._robot import Array
from clarke_interfaces.msg import EstimatorStatus
from clarke_nodes._client.link import Link, Steps
from clarke_nodes._ros import topics

_BRIEFLY = 3.0  # s


@dataclass(frozen=True, eq=False)
class Sensed:
    """All is in base_link and in SI units. What is not known is None, and `notes` say why."""

    tip: Array | None  # (4, 4), as estimated from the sensors.
    tip_covariance: Array | None  # (3, 3), of its position.
    force: Array | None  # (3,), on the robot. NaN in a component that cannot be told.
    felt_force: Array | None  # The same without the untold directions, as max_force takes it.
    tensions: Array | None  # One for each tendon, as estimated.
    measured_tensions: Array | None  # The same from the cells. NaN where none is heard.
    notes: tuple[str, ...]


def sensed_if_any(link: Link) -> Steps[Sensed | None]:
    if not (yield from link.coordinator_has("sensors")):
        return None
    try:
        return (yield from read_sensed(link, _BRIEFLY))
    except ClarkeError as error:
        return Sensed(None, None, None, None, None, None, (str(error),))


def read_sensed(link: Link, timeout: float | None = None) -> Steps[Sensed]:
    """The subscription is made anew, so that no message has waited in its queue."""
    heard: list[EstimatorStatus] = []
    subscription = topics.ESTIMATOR_STATUS.subscribe(link.node, heard.append, depth=1)
    try:
        problem = "no estimator has answered (it runs for a robot file with sensors)"
        yield from link.until(lambda: heard, problem, timeout)
    finally:
        link.node.destroy_subscription(subscription)
    status = heard[-1]

    def known(values: Array, *shape: int) -> Array | None:
        return np.reshape(values, shape).copy() if np.isfinite(values).any() else None

    return Sensed(
        known(status.tip, 4, 4),
        known(status.tip_covariance, 3, 3),
        known(status.force, 3),
        known(status.felt, 3),
        known(status.tensions, -1),
        known(status.measured_tensions, -1),
        tuple(status.notes),
    )
