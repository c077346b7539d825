"""Constant curvature as a model. A segment is one piece, which is linear in its coordinates."""

from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._models.arcs import (
    Pose,
    as_stations,
    exponential,
    frames_along,
    linear_arcs,
    rates_along,
    robot_table,
)
from clarke_core._models.constant_curvature.batches import NO_STATIONS, evaluate, on_arrays
from clarke_core._models.linearisation import LinearArcs
from clarke_core._models.robot_model import KinematicShape, RobotModel, Shape
from clarke_core._robot import Array, Robot, as_configurations, as_floats


class ConstantCurvature(RobotModel):
    name = "an ideal robot"
    is_instant = has_kernel = True

    def __init__(self, robot: Robot) -> None:
        self._table, self._rates = robot_table(robot), (6, robot.dof)
        self._known: tuple[object, Array, Array | None] = None, NO_STATIONS, None
        owners = np.arange(len(robot.segments) - len(self._table), len(robot.segments))
        super().__init__(robot, np.maximum(owners, -1), self._table[:, 0])

    def frames(self, q: ArrayLike, arc_lengths: ArrayLike) -> Array:
        stations, order = self._sorted_stations(arc_lengths)
        poses = evaluate("shape", self.robot, self._table, q, (len(stations), 4, 4), stations)
        return poses if order is None else poses[..., order, :, :]

    def jacobian(self, q: ArrayLike, arc_lengths: ArrayLike) -> Array:
        arcs, changes = self.arcs(as_configurations(self.robot, q)), self.body_map[1:]
        return rates_along(arcs, changes.transpose(1, 2, 0), as_stations(self.lengths, arc_lengths))

    def tips(self, q: ArrayLike) -> Array:
        return evaluate("tip", self.robot, self._table, q, (4, 4), NO_STATIONS)

    def tip_jacobians(self, q: ArrayLike) -> Array:
        return evaluate("jacobian", self.robot, self._table, q, self._rates, NO_STATIONS)

    def backbone(self, q: ArrayLike) -> Array:
        stations = self._even_stations
        return evaluate("shape", self.robot, self._table, q, (len(stations), 4, 4), stations)

    def shape(self, q: Array) -> Shape:
        def frames(arc_lengths: ArrayLike) -> Array:
            return frames_along(self.arcs(q), as_stations(self.lengths, arc_lengths))

        tips = partial(on_arrays, "tip", self._table, q, (4, 4), NO_STATIONS)
        return KinematicShape(self.robot, q.shape[:-1], tips, frames)

    def arcs(self, q: Array) -> Array:
        straight, changes = self.body_map[0], self.body_map[1:].reshape(self.robot.dof, -1)
        arcs: Array = (q @ changes).reshape(*q.shape[:-1], *straight.shape) + straight
        return arcs

    @cached_property
    def body_map(self) -> Array:
        return linear_arcs(self._table, self.robot.dof)

    def linearisation(self, load_at: float) -> LinearArcs:
        return LinearArcs(self.robot, self.owners, self.lengths, self.body_map)

    def tip_kernel(self) -> Array:
        return self._table

    def _sorted_stations(self, arc_lengths: ArrayLike) -> tuple[Array, Array | None]:
        """Return them, and what puts them back in order. A solver asks for the same ones often."""
        values, known = as_floats(arc_lengths, "arc_lengths"), self._known
        if (key := (values.shape, values.tobytes())) != known[0]:
            stations = as_stations(self.lengths, values)
            order = np.lexsort(stations.T[::-1])
            back = np.argsort(order) if np.any(np.diff(order) < 0) else None
            known = self._known = key, stations[order], back
        return known[1:]

    @cached_property
    def _even_stations(self) -> Array:
        return as_stations(self.lengths, self.backbone_arc_lengths)


def ideal_tips(robot: Robot, q: Array) -> Array:
    """Return the tips (..., 4, 4) that constant curvature gives, unchecked and with NumPy alone."""
    return on_arrays("tip", robot_table(robot), q, (4, 4), NO_STATIONS)


def segment_ends(robot: Robot, q: Array) -> list[Pose]:
    """Return each segment's end in the frame of the one before, on floats, for a model of arcs."""
    ends: list[Pose] = []
    for *turn, length in robot._model.arcs(q).tolist()[-len(robot.segments) :]:
        (w, i, j, k), (x, y, z) = exponential((turn[0], turn[1], turn[2]), length, turn[2] != 0)[0]
        ends.append(((float(w), float(i), float(j), float(k)), (float(x), float(y), float(z))))
    return ends
