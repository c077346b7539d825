"""A first guess of the holes and the base, which needs none from the user.

Each segment's bend is fitted as a free linear function of its readings. Unlike angles, such a
function passes smoothly from one direction of numbering to the other, so a search that starts from
the straight robot finds either.
"""

from dataclasses import dataclass, replace

import numpy as np

from clarke_core._estimation.calibration.geometry import (
    base_size,
    moved_base,
    turn_matrix,
    without_yaw,
)
from clarke_core._estimation.calibration.least_squares import Prior, cauchy_weights, least_squares
from clarke_core._estimation.calibration.prediction import local_tips, logged_joints
from clarke_core._models.arcs import base_pose, tilted_toward, transformed
from clarke_core._robot import Array, End, Robot, Segment, encode, layout, total_length

_ROWS = 240
_RANDOM_STARTS = 12
_ROUNDS = 5
_SPREAD = 10.0  # Of the prior, in radians and robot lengths. It only keeps unused weights small.
_LEAST_MISS = 0.05  # Of the robot's length.
_FAINT = 0.05  # Weights below which a planar segment has no plane.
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
        self.robot, self.length, self.base_size = robot, total_length(robot), base_size(robot)
        # The plane of a planar segment is not known yet, so it gets both bend coordinates.
        self._free = replace(robot, segments=tuple(map(_spatial, robot.segments)))
        known = dict(zip(robot.coordinate_names, encode(robot, joints).T, strict=True))
        zeros = np.zeros(len(joints))
        self._q = np.column_stack([known.get(name, zeros) for name in self._free.coordinate_names])
        self.bases, self.features, drawn = [], [], []
        for segment, own, _ in layout(robot):
            values = joints[:, own][:, : segment.joints] / segment.radius
            if segment._tells_offset:
                values = values - values.mean(axis=1, keepdims=True)
            self.bases.append(_excited(segment, values) if segment.joints else np.zeros((0, 0)))
            self.features.append(values @ self.bases[-1])
            drawn.append(self.bases[-1].T @ (segment._span @ segment._encoder).T * segment.joints)
        self.drawn = np.vstack(drawn) / 2  # The weights (size / 2, 2) of the file's holes.
        self.size = self.drawn.size

    def split(self, weights: Array) -> list[Array]:
        edges = np.cumsum([basis.shape[1] for basis in self.bases])
        return np.split(weights.reshape(*weights.shape[:-1], edges[-1], 2), edges[:-1], axis=-2)

    def tips(self, weights: Array, rows: Array | slice) -> Array:
        """Return the tips (..., rows, 3) in base_link, for weights (..., size)."""
        q = np.tile(self._q[rows], (*weights.shape[:-1], 1, 1))
        passed: dict[str, Array] = {}
        proximal: Array | float = 0.0
        for segment, own, features, matrix in zip(
            self.robot.segments,
            self._free.coordinate_slices,
            self.features,
            self.split(weights),
            strict=True,
        ):
            if not segment.joints:
                continue
            bend = features[rows] @ matrix
            if passed:
                bend -= _felt(segment, matrix, proximal, passed)
            q[..., own.start : own.start + 2] = bend * segment.radius
            if self.robot.routing == "coupled":
                passed[segment.name], proximal = bend, proximal + bend
        return local_tips(self._free, q.reshape(-1, q.shape[-1])).reshape(*q.shape[:-1], 3)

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
        values, edge = np.concatenate([np.zeros(self.base_size), weights]), self.base_size
        prior = Prior(0 * values, np.repeat([self.length, 1.0], [3, len(values) - 3]) * _SPREAD)
        for rows in stages:
            found = least_squares(_Misses(self, base, tips[rows], rows), prior, values, _ROUNDS)
            values = found.values
        miss = np.median(np.linalg.norm(found.residuals, axis=1))
        return float(miss), (values[edge:], moved_base(base, values[:edge]))


@dataclass(frozen=True, eq=False)
class _Misses:
    """The values are the change of the `base`, as for `moved_base`, and then the weights."""

    model: _LinearBends
    base: Array
    tips: Array
    rows: Array

    def residuals(self, values: Array) -> Array:
        local = self.model.tips(values[self.model.base_size :], self.rows)
        return np.asarray(self._placed(values, local) - self.tips)

    def weights(self, residuals: Array) -> Array:
        return cauchy_weights(residuals, _LEAST_MISS * self.model.length)

    def jacobian(self, values: Array, spread: Array) -> Array:
        """Take all differences in one batch, as each call of the model has a high cost."""
        probes = values + _STEP * spread * np.eye(1 + len(values), len(values), -1)
        edge = self.model.base_size
        local = self.model.tips(probes[:, edge:], self.rows)
        points = self._placed(values, local)
        points[1 : 1 + edge] = [self._placed(probe, local[0]) for probe in probes[1 : 1 + edge]]
        return np.asarray(np.moveaxis(points[1:] - points[0], 0, -1) / _STEP)

    def _placed(self, values: Array, local: Array) -> Array:
        return transformed(moved_base(self.base, values[: self.model.base_size]), local)


def _spatial(segment: Segment) -> Segment:
    if segment._bends != 1:
        return segment
    return replace(segment, angles=(0.0, 2.0, 4.0), radii=(segment.radius,) * 3, end=End())


def _excited(segment: Segment, values: Array) -> Array:
    """Return the combinations (joints, n) of a segment's joints that the log varies."""
    _, strengths, directions = np.linalg.svd(values - values.mean(axis=0), full_matrices=False)
    excited = directions[strengths > max(0.05 * strengths[0], 1e-9)]
    return np.asarray(excited[: 1 if segment._bends == 1 else None].T * np.sqrt(2 / segment.joints))


def _felt(
    segment: Segment, matrix: Array, total: Array | float, passed: dict[str, Array]
) -> Array | float:
    """Return what a segment's joints show of the `passed` bends, whose sum is `total`."""
    for name, radii in segment.through:
        total = total + passed.get(name, 0.0) * (sum(radii) / sum(segment.radii) - 1)
    if segment._bends == 2:
        return total
    squares = np.sum(matrix**2, axis=(-2, -1), keepdims=True) + _FAINT**2
    return np.asarray(total @ np.swapaxes(matrix, -1, -2) @ matrix / squares)


def _starts(model: _LinearBends, tips: Array) -> list[tuple[Array, Array]]:
    """Return the straight robot, pointing as in the file and both ways across the tips' spread.

    Only a robot that bends every way from a fixed base has its tips around its axis. Any other also
    starts as it is drawn, and mirrored.
    """
    nominal = base_pose(model.robot.base)
    features = np.column_stack([*model.features, np.ones(len(tips))])
    explained = features @ np.linalg.lstsq(features, tips, rcond=None)[0]
    normal = np.linalg.svd(explained - explained.mean(axis=0), full_matrices=False)[2][2]
    starts = []
    for axis in (nominal[:3, 2], normal, -normal):
        pose = tilted_toward(nominal, axis)
        pose[:3, 3] = np.median(tips, axis=0) - axis * model.length
        starts.append((np.zeros(model.size), pose))
    robot = model.robot
    if robot.stage or not all(s._bends == 2 and s._tells_offset for s in robot.segments):
        for weights in (model.drawn * hand for hand in ((1, 1), (1, -1), (0, 0))):
            pose, yaw = without_yaw(robot, model.aligned(weights.ravel(), tips))
            starts.append(((weights @ turn_matrix(yaw).T).ravel(), pose))
    return starts


def nearest_rotation(matrix: Array) -> Array:
    left, _, right = np.linalg.svd(matrix)
    left[:, -1] *= np.sign(np.linalg.det(left @ right))
    return np.asarray(left @ right)


def _holes(segment: Segment, encoder: Array) -> Array:
    """Return the holes (joints, 2) whose least-squares bend is `encoder` (joints, 2) over d."""
    nominal = segment._decoder @ segment._span.T * segment.radius
    strengths = np.linalg.svd(encoder, compute_uv=False) if segment._bends == 2 else np.zeros(2)
    if strengths[1] <= 0.05 * strengths[0]:  # Bent in one plane at most: only turn the layout.
        return np.asarray(nominal @ nearest_rotation(nominal.T @ encoder + 1e-12 * np.eye(2)))
    holes = np.linalg.pinv(encoder).T * segment.radius
    centre = nominal.mean(axis=0) * segment._tells_offset
    left, _, right = np.linalg.svd((nominal - centre).T @ holes)
    return np.asarray(holes + centre @ left @ right)
