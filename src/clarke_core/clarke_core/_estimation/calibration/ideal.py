"""The robust fit of an ideal robot's geometry, and what the log leaves open."""

import dataclasses
import math
from collections.abc import Callable
from functools import cached_property
from itertools import compress
from typing import ClassVar

import numpy as np

from clarke_core._errors import ClarkeError
from clarke_core._estimation.calibration.channels import with_mounts
from clarke_core._estimation.calibration.first_guess import first_guess
from clarke_core._estimation.calibration.geometry import (
    base_size,
    without_yaw,
)
from clarke_core._estimation.calibration.ideal_problem import IdealProblem
from clarke_core._estimation.calibration.least_squares import least_squares
from clarke_core._estimation.calibration.log import Log
from clarke_core._estimation.calibration.poses import pose_numbers
from clarke_core._estimation.calibration.posterior import covariance, row_worth
from clarke_core._estimation.calibration.prediction import (
    predict_tips,
)
from clarke_core._estimation.calibration.sizes import LEAST_TRAVEL
from clarke_core._estimation.calibration.uncertainty import Figures, figures
from clarke_core._models.arcs import as_base, base_pose
from clarke_core._robot import Array, Robot

_MOST_ROWS = 4000
_ROUNDS = 4


class IdealFit:
    uses_markers: ClassVar[bool] = False
    least_travel: ClassVar[float] = LEAST_TRAVEL

    def __init__(
        self, nominal: Robot, log: Log, fit_lengths: bool, report: Callable[[str], None]
    ) -> None:
        if log.forces is not None or log.has("tension") or log.loading.heaviest:
            raise ClarkeError(
                "only the elastic model takes tensions and loads: an ideal robot has no forces"
            )
        if [own.kind for own in log.channels] != ["tip"]:
            raise ClarkeError(
                "only the elastic model uses orientations, further markers and sensors"
            )
        # A file without mechanics keeps its `gravity`, which `ideal` would drop.
        robot = nominal if nominal.segments == nominal.ideal.segments else nominal.ideal
        few = log.thinned(_MOST_ROWS)
        report("searching for the layout")
        guess = first_guess(robot, log.readings, log.tips)
        problem = IdealProblem(robot, guess, few.readings, few.tips, fit_lengths)
        values = problem.prior.mean
        # Joints are often exact, so each reweighing makes them count more. Done too soon or too
        # often, it would settle the holes without regard to the tips.
        for number in range(1, _ROUNDS + 1):
            report(f"refining, round {number} of {_ROUNDS}")
            self._solution = least_squares(problem, problem.prior, values, 20, reweighs=False)
            values = self._solution.values
        self._log, self._nominal = few, robot
        self._notes = ["an ideal fit leaves out the file's mechanics"] * (robot is not nominal)
        self.robot = self._robot_at(values)

    def misses(self, log: Log) -> Array:
        return np.asarray(predict_tips(self.robot, log.readings) - log.tips)[:, None]

    @property
    def figures(self) -> Figures:
        fit = self._solution
        return figures(self._robot_at, fit.values, fit.prior.spread, self._covariance)

    def _robot_at(self, values: Array) -> Robot:
        robot = _without_yaw(self._nominal, self._solution.problem.robot(values))
        return with_mounts(self._nominal, robot)

    @cached_property
    def _covariance(self) -> Array:
        fit, log = self._solution, self._log
        misses = (fit.residuals * fit.weights)[: log.tips.size].reshape(-1, 3)
        return covariance(fit.jacobian, row_worth(misses, pose_numbers(self.robot, log)))

    def notes(self) -> list[str]:
        fit = self._solution
        problem, x = fit.problem, fit.values
        # Parameters are in units of their prior spread, so 1 means that the log has told nothing.
        is_open = (np.sqrt(np.diag(self._covariance)) > 0.3) & problem.is_used
        bounded = np.minimum(x - fit.prior.low, fit.prior.high - x) < 1e-4
        centred = zip(self.robot.segments, problem.centred, strict=True)
        pulled = [(s.name, is_known) for s, is_known in centred if s._tells_offset]
        hidden = ["a turn of the base about its own axis"] * (base_size(self.robot) == 5)
        hidden += ["an offset common to a segment's joints"] * bool(pulled)
        kept = f"{', or '.join(hidden)} (kept as {'they were' if hidden[1:] else 'it was'})"
        lists = {
            "this log cannot determine": list(compress(problem.names, is_open)),
            "this log cannot determine a shift of all holes alike (kept) in": [
                name for name, is_known in pulled if not is_known
            ],
            "at the edge of what is plausible, so check the columns and units": list(
                compress(problem.names, bounded & problem.is_used)
            ),
        }
        return [
            *self._notes,
            *[f"no log of tip positions can determine {kept}"] * bool(hidden),
            *(f"{title}: {', '.join(items)}" for title, items in lists.items() if items),
        ]


def _without_yaw(nominal: Robot, robot: Robot) -> Robot:
    """Move any turn of the base about its own axis into the angles. No tip position changes."""
    upright, yaw = without_yaw(nominal, base_pose(robot.base))
    segments = tuple(
        dataclasses.replace(s, angles=tuple((a + yaw) % (2 * math.pi) for a in s.angles))
        for s in robot.segments
    )
    return dataclasses.replace(robot, segments=segments, base=as_base(upright))
