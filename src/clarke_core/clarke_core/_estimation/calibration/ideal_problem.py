"""The numbers that an ideal fit varies, and how far their robot misses a log."""

import dataclasses
import math
from functools import lru_cache

import numpy as np

from clarke_core._estimation.calibration.first_guess import Guess
from clarke_core._estimation.calibration.geometry import (
    Holes,
    base_size,
    has_bare_tool,
    moved_base,
    with_marker_raised,
    with_zeros,
    zero_spreads,
)
from clarke_core._estimation.calibration.least_squares import Prior, cauchy_weights
from clarke_core._estimation.calibration.prediction import (
    local_tips,
    logged_joints,
)
from clarke_core._models.arcs import as_base, base_pose, transformed
from clarke_core._robot import Array, Robot, Segment, encode, layout, total_length, unroute

_STEP = 1e-7  # Of a finite difference, in spreads.
_BASE = ("x", "y", "z", "tilt about x", "tilt about y", "turn about z")
_RADIUS_RANGE, _LENGTH_RANGE = math.log(3), math.log(1.5)


class IdealProblem:
    """Parameters count from the first guess, in units of how far they may plausibly be from it."""

    def __init__(
        self, nominal: Robot, guess: Guess, readings: Array, tips: Array, fit_lengths: bool
    ) -> None:
        self._nominal, self._guess, self._readings, self._tips = nominal, guess, readings, tips
        self._fit_lengths = fit_lengths
        self._length = total_length(nominal)
        self._holes, self._base_size = Holes(nominal), base_size(nominal)
        # A finite difference changes one segment, and the others keep what they have derived.
        self._segment = lru_cache(2 * len(nominal.segments))(self._make_segment)
        self._guessed = [
            self._holes.placed(i, *_plausible(s, guess.holes[i]), np.ones(len(s.through)))
            for i, s in enumerate(nominal.segments)
        ]
        self.names = [f"base {name}" for name in _BASE[: self._base_size]]
        ranges = [(-np.inf, np.inf)] * self._base_size
        # Tip positions can hardly tell the marker's height from the last length, so one is fitted.
        if not fit_lengths:
            tool = f"{nominal.segments[-1].name} length"
            self.names.append(tool if has_bare_tool(nominal) else "marker z")
            ranges.append((-2.0, 2.0))
        is_used = [True] * len(self.names)
        self._zeros, self._edges = zero_spreads(nominal), [len(self.names)]
        self.names += [f"{axis.name} offset" for axis in nominal.stage]
        ranges += [(-np.inf, np.inf)] * len(nominal.stage)
        is_used += list(self._zeros > 0)
        for index, segment in enumerate(nominal.segments):
            self._edges.append(len(self.names))
            angles, radii = self._holes.free(index)
            shrunk = np.log(np.divide(self._guessed[index].radii, segment.radii))
            for kind in ("angle", "radius", "offset"):
                self.names += [
                    f"{segment.name}_joint_{i + 1} {kind}" for i in range(segment.joints)
                ]
            ranges += [(-np.inf, np.inf)] * segment.joints
            ranges += [((-_RADIUS_RANGE - s) / 0.3, (_RADIUS_RANGE - s) / 0.3) for s in shrunk]
            ranges += [(-np.inf, np.inf)] * segment.joints
            self.names += [f"{segment.name} radius through {name}" for name, _ in segment.through]
            ranges += [(-_RADIUS_RANGE / 0.3, _RADIUS_RANGE / 0.3)] * len(segment.through)
            if fit_lengths:
                self.names.append(f"{segment.name} length")
                ranges.append((-_LENGTH_RANGE / 0.1, _LENGTH_RANGE / 0.1))
            is_used += [*angles, *radii, *radii, *[True] * (len(segment.through) + fit_lengths)]
        self.prior = Prior(np.zeros(len(ranges)), np.ones(len(ranges)), *np.array(ranges).T)
        self.is_used = np.array(is_used)  # Of a pair, the log tells one hole and one offset.
        joints = logged_joints(nominal, readings)
        self._steady = [_steady_rows(s, joints[:, own]) for s, own, _ in layout(nominal)]
        self.centred = [len(rows) > 0 for rows in self._steady]
        self._shapes = [block.shape for block in self._misses(nominal)]

    def robot(self, x: Array) -> Robot:
        start = self._base_size
        units = np.repeat([0.1 * self._length, 0.3], [3, start - 3])
        base = as_base(moved_base(self._guess.base, x[:start] * units))
        rise = 0.0 if self._fit_lengths else 0.1 * self._length * x[start]
        _, zeros, *parts = np.split(x, self._edges)
        stage = with_zeros(self._nominal.stage, self._zeros * zeros)
        segments = tuple(self._segment(index, own.tobytes()) for index, own in enumerate(parts))
        robot = dataclasses.replace(self._nominal, stage=stage, segments=segments, base=base)
        return with_marker_raised(self._nominal, robot, rise)

    def _make_segment(self, index: int, values: bytes) -> Segment:
        old, x = self._guessed[index], np.frombuffer(values)
        angles, radii, offsets = 0.3 * x[: 3 * old.joints].reshape(3, -1)
        through = np.exp(0.3 * x[3 * old.joints :][: len(old.through)])
        return dataclasses.replace(
            self._holes.placed(index, old.angles + angles, np.exp(radii) * old.radii, through),
            offsets=tuple(old.offsets + self._nominal.segments[index].radius * offsets),
            length=old.length * math.exp(0.1 * x[-1]) if self._fit_lengths else old.length,
        )

    def weights(self, residuals: Array) -> Array:
        weights, start = np.ones_like(residuals), 0
        for rows, width in self._shapes:
            own = slice(start, start := start + rows * width)
            factors = cauchy_weights(residuals[own].reshape(rows, width), 1e-6 * self._length)
            weights[own] = np.repeat(factors, width)
        return weights

    def jacobian(self, values: Array, spread: Array) -> Array:
        here, steps = self.residuals(values), _STEP * np.diag(spread)[spread > 0]
        return np.array([(self.residuals(values + step) - here) / _STEP for step in steps]).T

    def residuals(self, values: Array) -> Array:
        """Return the blocks of `_misses` in a row, and then constraints, which need no weight."""
        robot = self.robot(values)
        parts = [block.ravel() for block in self._misses(robot)]
        # What no log of this kind can tell stays as the file has it.
        for new, old, drawn, known in zip(
            robot.segments, self._guessed, self._nominal.segments, self.centred, strict=True
        ):
            if old._tells_offset:
                shift = (new._decoder * new.radius - old._decoder * old.radius).sum(axis=0)
                common = math.fsum(new.offsets) - math.fsum(old.offsets)
                scale = 1e3 / (drawn.radius * drawn.joints)
                parts.append(scale * np.append(shift * (not known), common))
        return np.concatenate(parts)

    def _misses(self, robot: Robot) -> list[Array]:
        """Return the tips' misses, and those of the joints from what a bend explains."""
        joints = logged_joints(robot, self._readings)
        tips = transformed(base_pose(robot.base), local_tips(robot, encode(robot, joints)))
        blocks = [tips - self._tips]
        if any(segment.through for segment in robot.segments):
            joints = unroute(robot, joints)
        for (segment, own, _), steady in zip(layout(robot), self._steady, strict=True):
            if segment.joints > segment._bends + 1:
                blocks.append(joints[:, own][:, : segment.joints] @ segment._residual)
            if len(steady):
                common = joints[:, own][:, : segment.joints] @ segment._fit[-1:].T
                # A median has a kink just at the solution, on which the search would crawl.
                blocks.append(common - common[steady].mean())
        return blocks


def _steady_rows(segment: Segment, joints: Array) -> Array:
    """Return the rows with the most usual common pull, or none unless it follows the bend.

    A steady pull shows where the holes are centred.
    """
    if not segment._tells_offset:
        return np.zeros(0, int)
    values = joints[:, : segment.joints] - np.median(joints[:, : segment.joints], axis=0)
    common = values.mean(axis=1)
    bends = np.linalg.svd(values - common[:, None], full_matrices=False)[0][:, : segment._bends]
    basis = np.column_stack([bends, np.ones(len(values))])
    unexplained = common - basis @ np.linalg.lstsq(basis, common, rcond=None)[0]
    slope = np.linalg.norm(common - unexplained - common.mean()) / max(
        float(np.linalg.norm(values)), 1e-100
    )
    # Where one tendon is pulled at a time, the offset follows the bend too, but not linearly.
    is_steady = (
        np.median(np.abs(unexplained)) < 0.02 * np.median(np.abs(values))
        and slope < 0.5
        and not segment.extension
    )
    return np.array_split(np.argsort(unexplained), 3)[1] if is_steady else np.zeros(0, int)


def _plausible(segment: Segment, holes: Array) -> tuple[Array, Array]:
    """Return the angles and the radii of guessed holes."""
    low, high = np.multiply.outer([0.4, 2.5], segment.radii)
    return np.arctan2(holes[:, 1], holes[:, 0]), np.linalg.norm(holes, axis=1).clip(low, high)
