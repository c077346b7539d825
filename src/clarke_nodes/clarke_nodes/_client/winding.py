"""The plant's services that change its zeros or its tension: home, release and set_position."""

import math
from numbers import Real

from std_srvs.srv import Trigger

from clarke_core import ClarkeError
from clarke_interfaces.msg import PlantStatus
from clarke_interfaces.srv import SetPosition
from clarke_nodes._client.link import Link, Steps
from clarke_nodes._client.state import until_in
from clarke_nodes._ros import topics

WIND_TIMEOUT = 600.0  # s


def wind(link: Link, service: str, timeout: float) -> Steps[str]:
    """Call `home` or `release`, which answer at their end. A repeat could begin them anew."""
    client = yield from link.find(service)
    # The plant may know of us a little later than we know of it, and its answer would be lost.
    yield from link.hear("no robot has answered", topics.TICK)
    answer = client.call_async(Trigger.Request())
    try:
        yield from link.until(answer.done, f"{service} has not ended", timeout, topics.TICK)
    except ClarkeError:
        if link.finds("stop"):
            yield from link.halt("stop")
        raise
    if not answer.result().success:
        raise ClarkeError(answer.result().message)
    if service == "home":
        yield from until_in(link, PlantStatus.RUNNING, PlantStatus.HOLD)
    return str(answer.result().message)


def set_position(link: Link, axis: object, position: object) -> Steps[None]:
    if not isinstance(axis, str):
        raise ClarkeError(f"axis is {axis!r}, but must be the name of an axis of the stage")
    if not (isinstance(position, Real) and math.isfinite(position)):
        raise ClarkeError(f"position is {position!r}, but must be a finite number, in m or rad")
    request = SetPosition.Request(axis=axis, position=float(position))
    yield from link.demand(topics.SET_POSITION, request)
    yield from until_in(link, PlantStatus.RUNNING, PlantStatus.HOLD)
