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
from clarke_core._estimation.calibration.log import Log
from clarke_core._models.jit import can_compile
from clarke_core._models.rod import MOST_JOINTS, stiffness
from clarke_core._robot import Array, Robot, Segment, Stiffness, heaviest, tendon_pairs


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
        if not can_compile():
            raise ClarkeError(
                "an elastic fit needs numba: pip install numba, and unset CLARKE_NUMBA"
            )
        report("searching for the layout")
        self._first = search(nominal, log, fit_lengths)
        self._chosen = select(self._first, log, report)
        self._parameters = self._first.problem.parameters
        robot = _scaled(self._parameters.robot(self._chosen.values), self._parameters.file_mass)
        pairs = zip(robot.segments, nominal.segments, strict=True)
        self.robot = replace(robot, segments=tuple(_pretensioned(new, old) for new, old in pairs))

    def misses(self, log: Log) -> Array:
        return Problem(self._parameters, log).residuals(self._chosen.values)

    def notes(self) -> list[str]:
        robot, notes = self.robot, [_describe(self.robot)]
        if not self._parameters.file_mass:
            springs = [k for segment in robot.segments for k in stiffness(segment).joints]
            notes.append(
                "tips tell only ratios of stiffness: every force and mass assumes joints of about "
                f"{rounded(np.exp(np.mean(np.log(springs))), 2):g} N/m"
            )
        if tendon_pairs(robot):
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
    parts = {"gravity": robot.gravity, "a learned correction": robot.segments[0].correction}
    return "chosen: " + ", ".join(
        f"with{'' if is_used else 'out'} {name}" for name, is_used in parts.items()
    )


def _scaled(robot: Robot, file_mass: float) -> Robot:
    """Scale all forces, which moves no shape: to the file's mass, or else to a plausible one."""
    masses = [s.mass or 0.0 for s in robot.segments]
    if not robot.gravity:
        return robot
    fullest = max(
        (m + robot.payload) / heaviest(s) for m, s in zip(masses, robot.segments, strict=True)
    )
    factor = file_mass / (sum(masses) + robot.payload) if file_mass else min(1, 0.3 / fullest)
    segments = []
    for segment, mass in zip(robot.segments, masses, strict=True):
        old = stiffness(segment)
        springs, axial = tuple(factor * k for k in old.joints), old.axial and factor * old.axial
        new = Stiffness(factor * old.bending, factor * old.torsion, springs, axial)
        segments.append(replace(segment, stiffness=new, mass=factor * mass))
    return replace(robot, segments=tuple(segments), payload=factor * robot.payload)


def _pretensioned(new: Segment, old: Segment) -> Segment:
    """Keep the motors' common position at home, unless the tendons would then be slack."""
    pretension = old.pretension + float(np.mean(old.offsets) - np.mean(new.offsets))
    return replace(new, pretension=pretension if new.push else max(pretension, 0.0))
