"""The model that `--model` and `model:=` name."""

import importlib
import os
import re
import sys

from clarke_core._errors import ClarkeError
from clarke_core._models.own.checked import describe_failure
from clarke_core._robot import Robot


def with_named_model(robot: Robot, name: str) -> Robot:
    """Return `robot` with the model that `package.module:make` makes for it, if a name is given.

    The module may lie in the current folder.
    """
    if not name:
        return robot
    module, _, function = name.partition(":")
    if not re.fullmatch(r"\w+(\.\w+)*:\w+", name):
        raise ClarkeError(f"the model is {name!r}, but must be such as package.module:make")
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    try:
        return robot.with_model(getattr(importlib.import_module(module), function)(robot))
    except (Exception, SystemExit) as error:  # The lab's code may raise anything.
        raise ClarkeError(f"the model {name} cannot be made: {describe_failure(error)}") from error
