"""What the guard's procedures have in common: they take many ticks, and end in one of two ways."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from clarke_core._control.homing.rig import Rig, Ticks
from clarke_core._errors import ClarkeError


class Procedure(ABC):
    """A constructor raises if it cannot begin. Once it `is_done`, `error` is empty or says why."""

    name: ClassVar[str]  # The reason of the hold meanwhile,
    then_holds: ClassVar[str] = ""  # and that after its success, if the robot is not ready then.
    heeds_faults: ClassVar[bool] = True
    finds_zeros: ClassVar[bool] = False  # Until it has, the travel is unknown too.
    needs_tensions = True  # Whether it waits while a reading of a cell is overdue.

    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        self.is_done, self.error, self.progress = False, "", self.name
        self.shift = np.zeros(len(rig.position))  # What its success adds to the zeros.
        self._ticks = self._run()

    @property
    def is_followed(self) -> bool:
        """Whether the actuators are where they should be. While faults are heeded, they are."""
        return True

    @property
    def has_released(self) -> bool:
        """Whether it has ended with the tendons paid out."""
        return False

    def handles(self, fault: str) -> bool:
        """Return whether it goes on after an overload or a fault that it heeds, with no hold."""
        return False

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
