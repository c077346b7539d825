"""The parameters that load the true robot while it runs."""

import math
from typing import Any

import numpy as np
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.parameter import Parameter

from clarke_core import ClarkeError
from clarke_core._control.tracking import TrueRobot
from clarke_core._robot import total_length
from clarke_nodes._ros.node import RobotNode

# Each parameter's description, what it must be, and its shape.
_LOADS = {
    "payload": ("A further mass on the tip, in kg.", "a mass in kg", ()),
    "push": ("A force on the body, in N and in base_link.", "three forces in N", (3,)),
    "push_at": ("The arc length at which push acts, in m.", "an arc length in m", ()),
}


class Loads:
    def __init__(self, node: RobotNode, body: TrueRobot) -> None:
        self._body = body
        self._values: dict[str, Any] = {
            "payload": 0.0,
            "push": [0.0, 0.0, 0.0],
            "push_at": total_length(body.truth),
        }
        given = []
        for name, (text, _, _) in _LOADS.items():
            text += " It can be set while running."
            descriptor = ParameterDescriptor(description=text, dynamic_typing=True)
            given.append(node.declare_parameter(name, self._values[name], descriptor))
        self._set(given)
        node.add_on_set_parameters_callback(self._on_parameters)

    def _on_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        try:
            self._set(parameters)
        except ClarkeError as error:
            self._apply(self._values)
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _set(self, parameters: list[Parameter]) -> None:
        given = {p.name: _checked(p.name, p.value) for p in parameters if p.name in _LOADS}
        if given:
            self._apply(self._values | given)
            self._values |= given

    def _apply(self, values: dict[str, Any]) -> None:
        self._body.push(values["push"], values["push_at"])
        self._body.hang(float(values["payload"]))


def _checked(name: str, value: object) -> object:
    _, meaning, shape = _LOADS[name]
    numbers = np.asarray(value)
    is_right = numbers.dtype.kind in "if" and numbers.shape == shape
    if not (is_right and (shape or 0 <= numbers < math.inf)):
        raise ClarkeError(f"the parameter {name} is {value!r}, but must be {meaning}")
    return value
