"""The rod for an estimator. Its inputs hold the joints' offsets too, which set the tensions."""

import numpy as np

from clarke_core._models.jit import kernel
from clarke_core._models.linearisation import Linearisation
from clarke_core._models.rod.cutting import make_rod, own_gravity, stiffness
from clarke_core._models.rod.sensitivity import linearise_rod
from clarke_core._models.rod.tables import COMPLIANCE, PULLS_ONLY, REST, SEGMENT
from clarke_core._robot import Array, Robot, decode, pretensions


class RodLinearisation(Linearisation):
    """Each solve starts from the last, so the shape keeps to its branch."""

    def __init__(self, robot: Robot, load_at: float) -> None:
        rod = make_rod(robot, True, None, (load_at,))
        pieces = rod.pieces
        super().__init__(robot, pieces[:, SEGMENT].astype(np.int64), pieces[:, REST + 3])
        decoding, unseen = decode(robot, np.eye(robot.dof)).T, _null_space(self.encoding)
        command = np.column_stack([decoding, unseen, pretensions(robot)])
        self.encoding = np.vstack([self.encoding, unseen.T - unseen.T @ decoding @ self.encoding])
        self._rod = rod._replace(command=np.ascontiguousarray(command))
        self._pulls_only, self._gravity = rod.joints[:, PULLS_ONLY].copy(), own_gravity(robot)[0]
        self._last = np.zeros(len(self.encoding) + 3)
        self._known = np.full((1 + len(self._last), len(pieces), 4), np.nan)
        self._size = (len(self._known), 4 * len(pieces) + len(rod.joints))

        self.loaded = int(rod.loaded[0]) + 1
        levers = np.maximum(load_at - np.cumsum(self.lengths) + self.lengths / 2, 0.0)
        if give := float(pieces[:, COMPLIANCE] @ levers**2):
            self.force_scale = load_at / (3 * give)
        driven = [segment for segment in robot.segments for _ in range(segment.joints)]
        self.tension_scales = np.array([stiffness(s).bending / s.length / s.radius for s in driven])

    def at(self, inputs: Array, taut: Array) -> Array | None:
        solve = kernel(linearise_rod, "clarke_core._models.rod.compiled")
        rod, outputs = self._rod, np.empty(self._size)
        rod.joints[:, PULLS_ONLY] = self._pulls_only > taut
        if solve(rod, inputs, self._gravity, self._last, self._known, outputs):
            return outputs
        cold = np.full_like(self._known, np.nan)  # Where its branch has ended, the robot snaps.
        if not solve(rod, inputs, self._gravity, self._last, cold, outputs):
            return None
        self._known = cold
        return outputs


def _null_space(matrix: Array) -> Array:
    """Return orthonormal columns that a matrix of full row rank maps to zero."""
    return np.asarray(np.linalg.svd(matrix)[2][len(matrix) :].T)
