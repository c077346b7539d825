"""The least of a quadratic cost, under linear bounds that are stiff springs."""

import numpy as np

from clarke_core._robot import Array

_PASSES = 40


def bounded_step(normal: Array, pull: Array, slacks: Array, slopes: Array) -> Array:
    """Return the x that minimises x·normal·x + 2 pull·x + |min(slacks + x·slopes, 0)|².

    Each pass takes Newton's step for the bounds that are passed, as far as the cost falls.
    """
    x, left = np.zeros(len(pull)), slacks
    for _ in range(_PASSES):
        own = slopes[:, (is_passed := left < 0)]
        target = -np.linalg.solve(normal + own @ own.T, pull + own @ slacks[is_passed])
        after = slacks + target @ slopes
        if not (changes := (after < 0) != is_passed).any():
            return np.asarray(target)
        way, rates = target - x, after - left
        # Between these shares of the way, the cost's derivative is linear.
        shares = np.concatenate([[0], np.sort(-left[changes] / rates[changes]), [1]])
        derivatives = np.minimum(left + shares[:, None] * rates, 0) @ rates
        derivatives += (pull + normal @ x) @ way + shares * (way @ normal @ way)
        share = np.interp(0, derivatives, shares)
        x, left = x + share * way, left + share * rates
    return x
