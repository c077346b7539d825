"""The fitting loop, on a curve that is no robot."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

from clarke_core._estimation.calibration.least_squares import Prior, cauchy_weights, least_squares

TIMES = np.linspace(0, 2, 100)[:, None]
TRUE, START = np.array([2.0, 1.5, 0.3]), np.array([1.0, 1.0, 0.0])


def decay(values):
    return values[0] * np.exp(-values[1] * TIMES) + values[2]


class Decay:
    def __init__(self):
        self.data = decay(TRUE) + np.random.default_rng(0).normal(0, 1e-3, TIMES.shape)
        self.data[::10] += 1

    def residuals(self, values):
        return decay(values) - self.data

    def weights(self, residuals):
        return cauchy_weights(residuals, 1e-9)

    def jacobian(self, values, spread):
        steps = 1e-7 * np.diag(spread)[spread > 0]
        return np.stack([decay(values + step) - decay(values) for step in steps], axis=-1) / 1e-7


def test_the_true_values_are_found_despite_outliers():
    assert_allclose(least_squares(Decay(), Prior(START, np.ones(3)), START, 20).values, TRUE, 0.005)


def test_a_value_without_a_spread_stays_at_its_mean():
    fit = least_squares(Decay(), Prior(TRUE, np.array([1.0, 0, 1])), START, 20)
    assert fit.values[1] == TRUE[1] and fit.jacobian.shape == (100, 1, 2)


@pytest.mark.parametrize(("low", "high", "found"), [(0, 1.2, 1.2), (1.8, 3, 1.8), (1.1, 3, 1.5)])
def test_the_best_values_within_the_bounds_are_found(low, high, found):
    bounds = np.array([-9, low, -9]), np.array([9, high, 9])
    fit = least_squares(problem := Decay(), Prior(START, np.ones(3), *bounds), START, 20)
    best = optimize.least_squares(
        lambda x: np.append(problem.residuals(x) * fit.weights, x - START),
        fit.values,
        bounds=bounds,
    )
    assert low <= fit.values[1] <= high and fit.values[1] == pytest.approx(found, abs=0.005)
    assert_allclose(fit.values, best.x, atol=1e-4)
