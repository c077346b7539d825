"""What a lab derives its own model from."""

from abc import ABC, abstractmethod

import numpy as np

from clarke_core._models.arcs import to_rotation_vectors
from clarke_core._robot import Array

_STEP = 1e-6  # m or rad


class Model(ABC):
    """Turns a configuration into a shape. Define `frames`, and pass it to `Robot.with_model`."""

    @abstractmethod
    def frames(self, q: Array, arc_lengths: Array) -> Array:
        """Return the poses (..., n, 4, 4) of the disks in base_link, for `q` (..., dof).

        `arc_lengths` (n,) are in m along the unextended segments, whose end is the tip.
        """

    def jacobian(self, q: Array, arc_lengths: Array) -> Array:
        """Return their Jacobians (..., n, 6, dof): linear rows, then angular, in base_link.

        The default takes central differences, in one call of `frames`.
        """
        values = np.asarray(q, dtype=float)
        steps = _STEP * np.eye(values.shape[-1])
        probes = np.stack([values[..., None, :] + steps, values[..., None, :] - steps])
        ahead, behind = self.frames(probes, arc_lengths)
        turns = to_rotation_vectors(ahead[..., :3, :3] @ np.swapaxes(behind[..., :3, :3], -1, -2))
        changes = np.concatenate([(ahead - behind)[..., :3, 3], turns], axis=-1)
        return np.asarray(np.moveaxis(changes, -3, -1) / (2 * _STEP))
