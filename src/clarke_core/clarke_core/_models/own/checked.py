"""Stands between a lab's model and the core, so that no bad answer of it goes any further."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._models.arcs import (
    as_arc_lengths,
    stage_arcs,
    stage_poses,
    stage_table,
    to_rotation_vectors,
)
from clarke_core._models.model import Model
from clarke_core._models.own.arc_spline import LEADS, arcs_through
from clarke_core._models.own.linearisation import DifferencedArcs
from clarke_core._models.robot_model import KinematicShape, RobotModel, Shape
from clarke_core._robot import Array, Robot, as_configurations, as_floats, home

_PIECES = 12  # Of a segment.
_SKEW = 0.02  # By which a rotation may differ from an orthonormal matrix.


def as_model(model: object) -> Model:
    if not isinstance(model, Model):
        kind = f"the class {model.__name__}" if isinstance(model, type) else type(model).__name__
        raise ClarkeError(f"found {kind}, but a model is an instance of a class derived from Model")
    return model


def describe_failure(error: BaseException) -> str:
    return str(error) if isinstance(error, ClarkeError) else f"{type(error).__name__}: {error}"


class CheckedModel(RobotModel):
    def __init__(self, robot: Robot, own: Model) -> None:
        self._own, self.name = own, f"the model {type(own).__name__}"
        owners = np.arange(len(robot.segments)).repeat(_PIECES)
        lengths = np.array([s.length for s in robot.segments])[owners] / _PIECES
        leads = (len(stage_table(robot)), 0)
        super().__init__(robot, np.pad(owners, leads, constant_values=-1), np.pad(lengths, leads))
        # Each piece's ends and its middle.
        self._samples = np.append(0.0, self.even_arc_lengths(2 * _PIECES)[:, 1:])
        self._check_stage()

    def frames(self, q: ArrayLike, arc_lengths: ArrayLike) -> Array:
        values = as_configurations(self.robot, q)
        poses = self._ask("frames", self._own.frames, values, arc_lengths, (4, 4))
        turns = poses[..., :3, :3]
        skews = np.abs(turns @ turns.swapaxes(-1, -2) - np.eye(3)).max(axis=(-2, -1))
        skews += np.abs(poses[..., 3, :] - (0, 0, 0, 1)).max(axis=-1)
        self._refuse(
            (skews > _SKEW) | (np.linalg.det(turns) < 0), values, "a frame that is no pose"
        )
        return poses

    def jacobian(self, q: ArrayLike, arc_lengths: ArrayLike) -> Array:
        values, own = as_configurations(self.robot, q), self._own.jacobian
        if getattr(own, "__func__", None) is Model.jacobian:  # Differences of checked frames.
            places = as_arc_lengths(arc_lengths, self.length)
            return np.asarray(Model.jacobian(self, values, places))
        return self._ask("jacobian", own, values, arc_lengths, (6, self.robot.dof))

    def shape(self, q: Array) -> Shape:
        return KinematicShape(
            self.robot, q.shape[:-1], partial(self.tips, q), partial(self.frames, q)
        )

    def arcs(self, q: Array) -> Array:
        poses = self.frames(q, self._samples[::2])
        steps = np.linalg.solve(poses[..., :-1, :, :], poses[..., 1:, :, :])
        turns, chords = to_rotation_vectors(steps), np.linalg.norm(steps[..., :3, 3:], axis=-2)
        pieces = np.concatenate([turns * (np.abs(turns) > 1e-12), chords], axis=-1)
        return np.concatenate([stage_arcs(self.robot, q), pieces], axis=-2)

    def body(self, q: Array) -> Array:
        """It runs through the frames' positions, whichever way their z axes point."""
        points = self.frames(q, self._samples)[..., :3, 3]
        legs = np.diff(points, axis=-2)
        is_folded = (legs[..., 1:, :] * legs[..., :-1, :]).sum(axis=-1) <= 0
        self._refuse(is_folded, q, "a backbone that stands still or turns back")
        if not self.robot.stage:
            return arcs_through(points, self.length)
        # Seen from the file's stage, the points change little, however far it slides or turns.
        bases = stage_poses(self.robot, q)
        own = arcs_through((points - bases[:, None, :3, 3]) @ bases[:, :3, :3], self.length)
        return np.concatenate([stage_arcs(self.robot, q), own], axis=-2)

    @property
    def body_owners(self) -> Array:
        stage, pieces = self.owners[self.owners < 0], self.owners[self.owners >= 0]
        corners = np.full(len(pieces), -1)
        return np.append(np.append(stage, [-1] * LEADS), np.column_stack([corners, pieces]))

    def linearisation(self, load_at: float) -> DifferencedArcs:
        return DifferencedArcs(self)

    def _check_stage(self) -> None:
        """Refuse a model that leaves out an axis, as one that was written for a fixed base does."""
        for index, axis in enumerate(self.robot.stage):
            q = np.tile(home(self.robot), (2, 1))
            q[:, index] = axis.range[0] + np.array([0, min(axis.range[1] - axis.range[0], 1.0)])
            if np.ptp(q[:, index]) and not np.ptp(self.frames(q, 0.0), axis=0).any():
                raise ClarkeError(
                    f"the base of {self.name} does not move with {axis.name}, which is q[{index}]: "
                    "its frames must be in base_link, and so include the stage"
                )

    def _ask(
        self,
        what: str,
        method: Callable[[Array, Array], Array],
        q: Array,
        arc_lengths: ArrayLike,
        each: tuple[int, int],
    ) -> Array:
        """The model gets copies, and a batch as rows. Its answer is copied too."""
        places = np.minimum(as_arc_lengths(arc_lengths, self.length), self.length)
        rows = np.array(q, order="C").reshape(-1, self.robot.dof)
        wanted = (len(rows), len(places), *each)
        try:
            answer = method(rows, places) if len(rows) else np.empty(wanted)
        except (Exception, SystemExit) as error:  # The lab's code may raise anything.
            raise ClarkeError(f"{self.name} failed in {what}: {describe_failure(error)}") from error
        values = as_floats(answer, f"what {what} of {self.name} returns")
        if values.shape != wanted:
            raise ClarkeError(
                f"{what} of {self.name} returned shape {values.shape}, but must return {wanted} "
                f"for q of shape {rows.shape} and {len(places)} arc lengths"
            )
        values = values.reshape(*q.shape[:-1], *wanted[1:]).copy()
        self._refuse(~np.isfinite(values).all(axis=(-2, -1)), q, f"NaN or infinity from {what}")
        return values

    def _refuse(self, is_bad: Any, q: Array, what: str) -> None:
        """`is_bad` (..., n) tells of the places along each of `q` (..., dof)."""
        if is_bad.any():
            values = ", ".join(f"{value:.4g}" for value in q[is_bad.any(axis=-1)][0])
            raise ClarkeError(f"{self.name} returned {what}, at q = [{values}]")
