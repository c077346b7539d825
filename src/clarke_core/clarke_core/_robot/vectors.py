"""Arrays, and tests of a tick's short ones. On those, NumPy's reductions take thrice as long."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Flags = NDArray[np.bool_]


def read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array


def any_true(flags: Flags) -> bool:
    return 1 in flags.tobytes()


def all_finite(values: Array) -> bool:
    return 0 not in np.isfinite(values).tobytes()


def largest(values: Array) -> float:
    """Return the largest entry, which is NaN if any is."""
    value: float = values.item(values.argmax())
    return value
