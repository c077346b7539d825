"""The fit of a robot with mechanics."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._estimation.calibration.channels import with_mounts
from clarke_core._estimation.calibration.elastic.identifiability import posterior, undetermined
from clarke_core._estimation.calibration.elastic.problem import Problem
from clarke_core._estimation.calibration.elastic.scale import describe_scale, with_scale
from clarke_core._estimation.calibration.elastic.search import prefers_negated, search
from clarke_core._estimation.calibration.elastic.selection import select
from clarke_core._estimation.calibration.log import Log
from clarke_core._estimation.calibration.uncertainty import Figures, figures
from clarke_core._models.jit import can_compile
from clarke_core._models.rod import MOST_JOINTS
from clarke_core._robot import Array, Robot, Segment, tendon_pairs


class ElasticFit:
    uses_markers: ClassVar[bool] = True
    least_travel: ClassVar[float] = 0.02  # Tendons that stretch move a stiff robot little.

    def __init__(
        self, nominal: Robot, log: Log, fit_lengths: bool, report: Callable[[str], None]
    ) -> None:
        if (count := sum(segment.joints for segment in nominal.segments)) > MOST_JOINTS:
            raise ClarkeError(
                f"the robot has {count} tendons, but an elastic one's limit is {MOST_JOINTS}"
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
        self._log = log
        self.robot = self._robot_at(self._chosen.values)

    def misses(self, log: Log) -> Array:
        return Problem(self._parameters, log).residuals(self._chosen.values)

    @cached_property
    def figures(self) -> Figures:
        has_scale = self._parameters.forces.fits_scale or bool(self._parameters.forces.file_mass)
        return figures(self._robot_at, self._chosen.values, *posterior(self._chosen), has_scale)

    def notes(self) -> list[str]:
        robot, log = self.robot, self._log
        notes = [_describe(robot), *describe_scale(self._parameters, robot, log, self.figures)]
        if tendon_pairs(robot) and not (self._parameters.forces.is_pulled or log.has("tension")):
            notes.append(
                "no motor varies a pair's common pull, "
                "so its pretension and its tensions are guesses"
            )
        if open_questions := undetermined(self._chosen):
            notes.append(f"this log cannot determine: {', '.join(open_questions)}")
        if prefers_negated(self._first):
            notes.append("the log fits far better with its joints negated: a pull must be positive")
        return notes

    def _robot_at(self, values: Array) -> Robot:
        parameters, nominal = self._parameters, self._parameters.nominal
        robot = with_scale(parameters, parameters.robot(values))
        segments = tuple(map(_pretensioned, robot.segments, nominal.segments))
        mounts = list(values[parameters.at["mount"]].reshape(-1, 3))
        return with_mounts(nominal, replace(robot, segments=segments), self._log.channels, mounts)


def _describe(robot: Robot) -> str:
    is_corrected = any(segment.correction for segment in robot.segments)
    parts = {"gravity": bool(robot.gravity), "a learned correction": is_corrected}
    return "chosen: " + ", ".join(
        f"with{'' if is_used else 'out'} {name}" for name, is_used in parts.items()
    )


def _pretensioned(new: Segment, old: Segment) -> Segment:
    """Keep the motors' common position at home, unless the tendons would then be slack."""
    if not old._tells_offset:  # A pretension would bend it.
        return new
    pretension = old.pretension + float(np.mean(old.offsets) - np.mean(new.offsets))
    return replace(new, pretension=pretension if new.push else max(pretension, 0.0))
