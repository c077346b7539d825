"""A model as an estimator asks it: the arcs and the tensions at one point, with their rates."""

from abc import ABC, abstractmethod

import numpy as np

from clarke_core._models.arcs import from_chain
from clarke_core._robot import Array, Robot, encode

_PIECES = 8  # Of a segment of constant curvature, so that an estimate may vary its curvature.


class Linearisation(ABC):
    """Its *inputs* are a configuration, any further coordinates of the joints, and a force (3,).

    Its *outputs* are the coordinates of each piece, as in `free_table`, and then any tensions.
    """

    force_scale = 0.0  # N that bend the robot by about half a radian. 0 if no force moves it.
    has_offsets = False  # Whether its frames differ from those of its arcs.
    loaded = 0  # The force acts at the end of so many pieces.
    tension_scales: Array = np.zeros(0)  # N with which each tendon bends its segment by a radian.

    def __init__(self, robot: Robot, owners: Array, lengths: Array) -> None:
        self.owners, self.lengths = owners, lengths  # As those of a `RobotModel`.
        self.encoding = encode(robot, np.eye(len(robot.joint_names))).T  # From joints to inputs.

    @abstractmethod
    def at(self, inputs: Array, taut: Array) -> Array | None:
        """Return the outputs and their rates (1 + inputs, outputs), or None if there is no shape.

        The tendons that are known to be `taut` never go slack, but get a negative tension.
        """

    def offsets(self, inputs: Array, arc_lengths: Array) -> Array:
        """Return the model's frames (n, 4, 4) as seen from those of the arcs."""
        raise NotImplementedError


class LinearArcs(Linearisation):
    """Of a model with a `body_map`."""

    def __init__(self, robot: Robot, owners: Array, lengths: Array, body_map: Array) -> None:
        counts = np.where(owners < 0, 1, _PIECES)
        super().__init__(robot, owners.repeat(counts), (lengths / counts).repeat(counts))
        pieces = from_chain(body_map / counts[:, None]).repeat(counts, axis=1)
        self._straight = np.pad(pieces.reshape(len(pieces), -1), ((0, 3), (0, 0)))

    def at(self, inputs: Array, taut: Array) -> Array:
        outputs: Array = self._straight.copy()
        outputs[0] += inputs @ outputs[1:]
        return outputs
