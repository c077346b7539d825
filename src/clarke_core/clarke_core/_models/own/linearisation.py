"""A lab's model for an estimator: the arcs between its frames, and their differences."""

import numpy as np

from clarke_core._models.arcs import as_stations, frames_along, from_chain
from clarke_core._models.linearisation import Linearisation
from clarke_core._models.robot_model import RobotModel
from clarke_core._robot import Array, clamp

_STEP = 1e-3  # rad. A learned model may have only single precision.


class DifferencedArcs(Linearisation):
    """A lab's model need not answer beyond the limits, so there it is continued linearly."""

    has_offsets = True

    def __init__(self, model: RobotModel) -> None:
        super().__init__(model.robot, model.owners, model.lengths)
        self._model, self._steps = model, _STEP * model.robot._units

    def at(self, inputs: Array, taut: Array) -> Array:
        q = clamp(self._model.robot, inputs[:-3])
        around = np.vstack([q, q + np.diag(self._steps), q - np.diag(self._steps)])
        arcs = from_chain(self._model.arcs(around)).reshape(len(around), -1)
        rates = (arcs[1 : 1 + len(q)] - arcs[1 + len(q) :]) / (2 * self._steps[:, None])
        return np.pad(np.vstack([arcs[0] + (inputs[:-3] - q) @ rates, rates]), ((0, 3), (0, 0)))

    def offsets(self, inputs: Array, arc_lengths: Array) -> Array:
        q = clamp(self._model.robot, inputs[:-3])
        chained = frames_along(self._model.arcs(q), as_stations(self.lengths, arc_lengths))
        return np.linalg.solve(chained, self._model.frames(q, arc_lengths))
