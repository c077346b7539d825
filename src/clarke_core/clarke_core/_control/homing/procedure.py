"""What `home` and `release` have in common: they take many ticks, and end in one of two ways."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from clarke_core._control.homing.rig import Rig, Ticks
from clarke_core._errors import ClarkeError


class Procedure(ABC):
    """A constructor raises if it cannot begin. Once it `is_done`, `error` is empty or says why."""

    name: ClassVar[str]  # The reason of the hold meanwhile.

    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        self.is_done, self.error, self.progress = False, "", self.name
        self.shift = np.zeros(len(rig.position))  # What its success adds to the zeros.
        self._ticks = self._run()

    def step(self) -> None:
        """Set the rig's command for this tick, or end."""
        try:
            next(self._ticks)
        except StopIteration:
            self.end("")
        except ClarkeError as error:
            self.end(f"{self.name} failed: {error}")

    def end(self, error: str) -> None:
        if not self.is_done:
            self.is_done, self.error = True, error

    @abstractmethod
    def _run(self) -> Ticks:
        """Raise a ClarkeError to give up."""
