"""The refusal of a log's sizes, which names the likely unit."""

import math

from clarke_core._errors import ClarkeError, rounded
from clarke_core._formats.files import UNITS

# How much nearer than a usual unit a rare one must be, in the logarithm of the size.
_RARITY = {"mm": 0.0, "m": 0.0, "cm": 0.0, "in": 0.8, "um": 1.5}


class WrongSize(ClarkeError):
    """`joints` and `tips` are about the factors that would make them fit the robot.

    If `is_either`, one of the two would do.
    """

    def __init__(
        self, cause: str, joints: float = 1.0, tips: float = 1.0, is_either: bool = False
    ) -> None:
        self.cause, self.joints, self.tips, self.is_either = cause, joints, tips, is_either
        super().__init__(cause)

    def __str__(self) -> str:
        return self.for_units("m", "m")

    def for_units(self, joints: str, tips: str | None) -> str:
        """Return the message for a log whose joints, and tips if any, were read in these units."""
        wrong = [("joints", joints, self.joints), ("tips", tips or joints, self.tips)]
        findings = [_finding(*own) for own in wrong if own[2] != 1]
        new_joints, new_tips = (likely_unit(unit, factor) for _, unit, factor in wrong)
        choices = [(new_joints, tips), (joints, new_tips)]
        options = [
            f"--unit {a}" + f" --tip-unit {b}" * (tips is not None and a != b)
            for a, b in (choices if self.is_either else [(new_joints, new_tips)])
            if a and b
        ]
        advice = f"Try {', or '.join(options)}" if options else "Check --unit and the robot file"
        return f"{self.cause}: {(', or ' if self.is_either else '; ').join(findings)}. {advice}"


def likely_unit(unit: str, factor: float) -> str | None:
    """Return the unit that is about `factor` times as large, if there is one."""
    if factor == 1:
        return unit
    sizes = UNITS["length"]
    misses = {
        other: abs(math.log(sizes[other] / sizes[unit] / factor)) + rarity
        for other, rarity in _RARITY.items()
        if other != unit and (sizes[other] > sizes[unit]) == (factor > 1)
    }
    nearest = min(misses, key=misses.__getitem__, default=None)
    return nearest if nearest and misses[nearest] < 2.0 else None


def _finding(name: str, unit: str, factor: float) -> str:
    if likely := likely_unit(unit, factor):
        return f"the {name} are likely in {likely}, not in {unit}"
    times = rounded(max(factor, 1 / factor), 1)
    return f"the {name} are about {times:g} times too {'small' if factor > 1 else 'large'}"
