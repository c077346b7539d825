"""A first guess of the holes and the base, which needs none from the user.

Each segment's bend is fitted as a free linear function of its readings. Unlike angles, such a
function passes smoothly from one direction of numbering to the other, so a search that starts from
the straight robot finds either.
"""

from dataclasses import dataclass

import numpy as np

from clarke_core._estimation.calibration.least_squares import Prior, cauchy_weights, least_squares
from clarke_core._estimation.calibration.prediction import local_tips, logged_joints
from clarke_core._models.arcs import base_pose, tilted, tilted_toward, transformed
from clarke_core._robot import Array, Robot, Segment, encode, layout, total_length

_ROWS = 240
_RANDOM_STARTS = 12
_ROUNDS = 5
_SPREAD = 10.0  # Of the prior, in radians and robot lengths. It only keeps unused weights small.
_LEAST_MISS = 0.05  # Of the robot's length.
_STEP = 1e-9  # Of a finite difference, in spreads.


@dataclass(frozen=True, eq=False)
class Guess:
    holes: list[Array]  # For each segment (joints, 2).
    base: Array  # (4, 4)
    miss: float  # m: the median distance from the tips.


def first_guess(robot: Robot, readings: Array, tips: Array) -> Guess:
    rows = np.random.default_rng(0).permutation(len(tips))[:_ROWS]
    joints, tips = logged_joints(robot, readings[rows]), tips[rows]
    model = _LinearBends(robot, joints)
    gentle = np.argsort(np.linalg.norm(np.hstack(model.features), axis=1))[
        : max(len(tips) // 3, 12)
    ]
    everything = np.arange(len(tips))

    fits = [model.fit(start, tips, gentle, everything) for start in _starts(model, tips)]
    rng = np.random.default_rng(0)
    for _ in range(_RANDOM_STARTS):
        first, second = sorted(cost for cost, _ in fits)[:2]
        if second < 1.01 * first + 1e-12 and first < 0.1 * model.length:
            break
        weights = rng.normal(0, 0.5, model.size)
        fits.append(model.fit((weights, model.aligned(weights, tips)), tips, gentle, everything))
    miss, (weights, base) = min(fits, key=lambda fit: fit[0])
    pairs = zip(robot.segments, model.bases, model.split(weights), strict=True)
    return Guess([_holes(segment, basis @ matrix) for segment, basis, matrix in pairs], base, miss)


class _LinearBends:
    def __init__(self, robot: Robot, joints: Array) -> None:
        self.robot = robot
        self.length = total_length(robot)
        self._q = encode(robot, joints)
        self.bases, self.features = [], []
        for segment, own, _ in layout(robot):
            values = joints[:, own][:, : segment.joints] / segment.radius
            values = values - values.mean(axis=1, keepdims=True)
            _, strengths, directions = np.linalg.svd(
                values - values.mean(axis=0), full_matrices=False
            )
            excited = strengths > max(0.05 * strengths[0], 1e-9)
            self.bases.append(directions[excited].T * np.sqrt(2 / segment.joints))
            self.features.append(values @ self.bases[-1])
        self.size = 2 * sum(basis.shape[1] for basis in self.bases)

    def split(self, weights: Array) -> list[Array]:
        edges = np.cumsum([basis.shape[1] for basis in self.bases])
        return np.split(weights.reshape(*weights.shape[:-1], -1, 2), edges[:-1], axis=-2)

    def tips(self, weights: Array, rows: Array | slice) -> Array:
        """Return the tips (..., rows, 3) in base_link, for weights (..., size)."""
        q = np.tile(self._q[rows], (*weights.shape[:-1], 1, 1))
        proximal: Array | float = 0.0
        for (segment, _, own), features, matrix in zip(
            layout(self.robot), self.features, self.split(weights), strict=True
        ):
            bend = features[rows] @ matrix
            q[..., own.start : own.start + 2] = (bend - proximal) * segment.radius
            proximal = bend if self.robot.routing == "coupled" else 0.0
        return local_tips(self.robot, q.reshape(-1, self.robot.dof)).reshape(*q.shape[:-1], 3)

    def aligned(self, weights: Array, tips: Array) -> Array:
        """Return the base that best lays the model's tips on the measured ones (Kabsch)."""
        local = self.tips(weights, slice(None))
        pose = np.eye(4)
        pose[:3, :3] = nearest_rotation((tips - tips.mean(axis=0)).T @ (local - local.mean(axis=0)))
        pose[:3, 3] = np.median(tips - local @ pose[:3, :3].T, axis=0)
        return pose

    def fit(
        self, start: tuple[Array, Array], tips: Array, *stages: Array
    ) -> tuple[float, tuple[Array, Array]]:
        """Fit to each set of rows in turn. Return the last median miss, weights and base."""
        weights, base = start
        values = np.concatenate([np.zeros(5), weights])
        prior = Prior(0 * values, np.repeat([self.length, 1.0], [3, 2 + self.size]) * _SPREAD)
        for rows in stages:
            found = least_squares(_Misses(self, base, tips[rows], rows), prior, values, _ROUNDS)
            values = found.values
        miss = np.median(np.linalg.norm(found.residuals, axis=1))
        return float(miss), (values[5:], tilted(base, values[:5]))


@dataclass(frozen=True, eq=False)
class _Misses:
    """The values are the change of the `base`, as for `tilted`, and then the weights."""

    model: _LinearBends
    base: Array
    tips: Array
    rows: Array

    def residuals(self, values: Array) -> Array:
        local = self.model.tips(values[5:], self.rows)
        return np.asarray(transformed(tilted(self.base, values[:5]), local) - self.tips)

    def weights(self, residuals: Array) -> Array:
        return cauchy_weights(residuals, _LEAST_MISS * self.model.length)

    def jacobian(self, values: Array, spread: Array) -> Array:
        """Take all differences in one batch, as each call of the model has a high cost."""
        probes = values + _STEP * spread * np.eye(1 + len(values), len(values), -1)
        local = self.model.tips(probes[:, 5:], self.rows)
        points = transformed(tilted(self.base, values[:5]), local)
        points[1:6] = [transformed(tilted(self.base, probe[:5]), local[0]) for probe in probes[1:6]]
        return np.asarray(np.moveaxis(points[1:] - points[0], 0, -1) / _STEP)


def _starts(model: _LinearBends, tips: Array) -> list[tuple[Array, Array]]:
    """Return the straight robot, pointing as in the file and both ways across the tips' spread."""
    nominal = base_pose(model.robot.base)
    features = np.column_stack([*model.features, np.ones(len(tips))])
    explained = features @ np.linalg.lstsq(features, tips, rcond=None)[0]
    normal = np.linalg.svd(explained - explained.mean(axis=0), full_matrices=False)[2][2]
    starts = []
    for axis in (nominal[:3, 2], normal, -normal):
        pose = tilted_toward(nominal, axis)
        pose[:3, 3] = np.median(tips, axis=0) - axis * model.length
        starts.append((np.zeros(model.size), pose))
    return starts


def nearest_rotation(matrix: Array) -> Array:
    left, _, right = np.linalg.svd(matrix)
    left[:, -1] *= np.sign(np.linalg.det(left @ right))
    return np.asarray(left @ right)


def _holes(segment: Segment, encoder: Array) -> Array:
    """Return the holes (joints, 2) whose least-squares bend is `encoder` (joints, 2) over d."""
    nominal = segment._decoder * segment.radius
    centre = nominal.mean(axis=0)
    strengths = np.linalg.svd(encoder, compute_uv=False)
    if strengths[1] <= 0.05 * strengths[0]:  # Bent in one plane at most: only turn the layout.
        return np.asarray(nominal @ nearest_rotation(nominal.T @ encoder + 1e-12 * np.eye(2)))
    holes = np.linalg.pinv(encoder).T * segment.radius
    left, _, right = np.linalg.svd((nominal - centre).T @ holes)
    return np.asarray(holes + centre @ left @ right)
