"""Tests of the short vectors of a tick. On them, NumPy's reductions take three times as long."""

import numpy as np

from clarke_core._robot.robot import Array, Flags


def any_true(flags: Flags) -> bool:
    return 1 in flags.tobytes()


def all_finite(values: Array) -> bool:
    return 0 not in np.isfinite(values).tobytes()


def largest(values: Array) -> float:
    """Return the largest entry, which is NaN if any is."""
    value: float = values.item(values.argmax())
    return value
