"""The fit of a robot with mechanics."""

from collections.abc import Callable
from dataclasses import replace
from typing import ClassVar

import numpy as np

from clarke_core._errors import ClarkeError, rounded
from clarke_core._estimation.calibration.elastic.identifiability import undetermined
from clarke_core._estimation.calibration.elastic.problem import Problem
from clarke_core._estimation.calibration.elastic.search import prefers_negated, search
from clarke_core._estimation.calibration.elastic.selection import select
from clarke_core._estimation.calibration.elastic.stiffness import scaled
from clarke_core._estimation.calibration.log import Log
from clarke_core._models.jit import can_compile
from clarke_core._models.rod import MOST_JOINTS, stiffness
from clarke_core._robot import Array, Robot, Segment, heaviest, tendon_pairs

_DOUBTFUL = 5.0  # A factor between the fitted stiffness and the file's. Kilograms for N make 9.8.


class ElasticFit:
    uses_markers: ClassVar[bool] = True
    least_travel: ClassVar[float] = 0.02  # Tendons that stretch move a stiff robot little.

    def __init__(
        self, nominal: Robot, log: Log, fit_lengths: bool, report: Callable[[str], None]
    ) -> None:
        if (count := sum(segment.joints for segment in nominal.segments)) > MOST_JOINTS:
            raise ClarkeError(
                f"the robot has {count} joints, but an elastic one's limit is {MOST_JOINTS}"
            )
        if all(segment.rigid for segment in nominal.segments):
            raise ClarkeError("every segment is rigid, so only the ideal model fits this robot")
        if not can_compile():
            raise ClarkeError(
                "an elastic fit needs numba: pip install numba, and unset CLARKE_NUMBA"
            )
        report("searching for the layout")
        self._first = search(nominal, log, fit_lengths)
        self._chosen = select(self._first, log, report)
        self._parameters = self._first.problem.parameters
        robot = self._parameters.robot(self._chosen.values)
        if not self._parameters.is_pulled:
            robot = _scaled(robot, self._parameters.file_mass)
        pairs = zip(robot.segments, nominal.segments, strict=True)
        self.robot = replace(robot, segments=tuple(_pretensioned(new, old) for new, old in pairs))

    def misses(self, log: Log) -> Array:
        return Problem(self._parameters, log).residuals(self._chosen.values)

    def notes(self) -> list[str]:
        robot, notes = self.robot, [_describe(self.robot)]
        springs = [k for s in robot.segments if s.stiffness for k in s.stiffness.joints]
        if self._parameters.is_pulled:
            notes += _describe_pulled(self._parameters.nominal, robot, springs)
        elif springs and not self._parameters.file_mass:
            notes.append(
                "tips tell only ratios of stiffness: every force and mass assumes joints of about "
                f"{rounded(np.exp(np.mean(np.log(springs))), 2):g} N/m"
            )
        if tendon_pairs(robot) and not self._parameters.is_pulled:
            notes.append(
                "no motor varies a pair's common pull, "
                "so its pretension and its tensions are guesses"
            )
        if open_questions := undetermined(self._chosen):
            notes.append(f"this log cannot determine: {', '.join(open_questions)}")
        if prefers_negated(self._first):
            notes.append("the log fits far better with its joints negated: a pull must be positive")
        return notes


def _describe(robot: Robot) -> str:
    is_corrected = any(segment.correction for segment in robot.segments)
    parts = {"gravity": bool(robot.gravity), "a learned correction": is_corrected}
    return "chosen: " + ", ".join(
        f"with{'' if is_used else 'out'} {name}" for name, is_used in parts.items()
    )


def _describe_pulled(nominal: Robot, robot: Robot, springs: list[float]) -> list[str]:
    source = "the file's" if nominal.is_elastic else f"a guess of {springs[0]:g} N/m"
    notes = [
        f"tensions cannot tell the joints' stiffness ({source}), their offsets or the pretension "
        "(kept as they were): the errors hold for tensions, and not for displacements"
    ]
    pairs = zip(robot.segments, nominal.segments, strict=True)
    ratios = [stiffness(new).bending / old.stiffness.bending for new, old in pairs if old.stiffness]
    if ratios and not 1 / _DOUBTFUL < (ratio := float(np.median(ratios))) < _DOUBTFUL:
        notes.append(
            f"the bending stiffness is {rounded(ratio, 2):g} times the file's: "
            "check the unit of the tensions"
        )
    return notes


def _scaled(robot: Robot, file_mass: float) -> Robot:
    """Scale all forces, which moves no shape: to the file's mass, or else to a plausible one."""
    masses = [s.mass or 0.0 for s in robot.segments]
    if not robot.gravity:
        return robot
    fullest = max(
        (m + robot.payload) / heaviest(s) for m, s in zip(masses, robot.segments, strict=True)
    )
    factor = file_mass / (sum(masses) + robot.payload) if file_mass else min(1, 0.3 / fullest)
    segments = [
        replace(scaled(segment, factor, factor, factor), mass=factor * mass)
        for segment, mass in zip(robot.segments, masses, strict=True)
    ]
    return replace(robot, segments=tuple(segments), payload=factor * robot.payload)


def _pretensioned(new: Segment, old: Segment) -> Segment:
    """Keep the motors' common position at home, unless the tendons would then be slack."""
    if not old._tells_offset:  # A pretension would bend it.
        return new
    pretension = old.pretension + float(np.mean(old.offsets) - np.mean(new.offsets))
    return replace(new, pretension=pretension if new.push else max(pretension, 0.0))
