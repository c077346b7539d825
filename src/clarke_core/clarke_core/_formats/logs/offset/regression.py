"""How well tips are a smooth function of joints, whichever function that is.

The function is a Gaussian process (Rasmussen and Williams, Gaussian Processes for Machine Learning,
chapters 2 and 5). So neither the robot's file nor the tracker's frame has to be right.
"""

from dataclasses import dataclass

import numpy as np

from clarke_core._robot import Array

_LEAST_NOISE = 1e-5  # Below it, the covariance cannot be factored.
_FOLDS = 8
_OUTLIER = 8.0  # Times the median miss.


@dataclass(frozen=True)
class Regression:
    """Joints and tips are given as rows, in units of their spread."""

    length: float = 4.0  # Over which the function bends.
    noise: float = 1e-2  # Relative to the function's size.

    def neighbours(self, factor: float) -> list["Regression"]:
        """Return those to try next. A longer function must be larger to bend as much."""
        return [
            Regression(self.length * scale**power, self.noise / scale)
            for scale in ((factor, 1 / factor) if factor > 1.1 else ())
            for power in (0, 0.5)
        ]

    def surprises(self, joints: Array, tips: Array) -> Array:
        """Return each row's negative log likelihood, given the rows before it."""
        count = len(tips)
        # With the tips as a border, the factor's last rows are the standardised innovations.
        border = np.zeros((count + 3, count + 3))  # Only its lower triangle is read.
        border[:count, :count] = self._covariance(joints)
        border[count:] = np.hstack([tips.T, 1e30 * np.eye(3)])
        factor = np.linalg.cholesky(border)
        squares = np.sum(factor[count:, :count] ** 2, axis=0)
        variance = max(squares.mean() / 3, 1e-30)
        sizes = variance * np.diag(factor)[:count] ** 2
        return np.asarray(squares / (2 * variance) + 1.5 * np.log(sizes))

    def inliers(self, joints: Array, tips: Array) -> Array:
        """Return which rows the others predict about as well as usual."""
        precision = np.linalg.inv(self._covariance(joints))
        misses = np.linalg.norm(precision @ tips, axis=1) / np.sqrt(np.diag(precision))
        return np.asarray(misses <= _OUTLIER * np.median(misses))

    def held_out_miss(self, joints: Array, tips: Array) -> float:
        """Return the median distance by which a stretch of rows is predicted from the others."""
        precision = np.linalg.inv(self._covariance(joints))
        weights, folds = precision @ tips, np.array_split(np.arange(len(tips)), _FOLDS)
        misses = [np.linalg.solve(precision[np.ix_(rows, rows)], weights[rows]) for rows in folds]
        return float(np.median(np.linalg.norm(np.vstack(misses), axis=1)))

    def _covariance(self, joints: Array) -> Array:
        scaled, ones = joints / self.length, np.ones(len(joints))
        halves = -np.sum(scaled**2, axis=1) / 2
        # One product gives −|a − b|² / 2 for all pairs.
        covariance = np.column_stack([scaled, halves, ones]) @ np.vstack([scaled.T, ones, halves])
        np.exp(covariance, out=covariance)
        covariance.flat[:: len(joints) + 1] += max(self.noise, _LEAST_NOISE) ** 2
        return np.asarray(covariance)
