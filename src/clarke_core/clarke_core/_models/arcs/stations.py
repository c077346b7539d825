"""Places along a chain of arcs."""

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError
from clarke_core._robot import Array, as_finite


def as_stations(lengths: Array, arc_lengths: ArrayLike) -> Array:
    """Return for each arc length (n, 2) the index of its arc, and the fraction of that arc."""
    values = np.atleast_1d(as_finite(arc_lengths, "arc_lengths"))
    ends = np.cumsum(lengths)
    if values.ndim != 1 or values.size == 0:
        raise ClarkeError(f"arc_lengths has shape {values.shape}, but must be a list of lengths")
    if (outside := values[(values < 0) | (values > ends[-1] * (1 + 1e-12))]).size:
        raise ClarkeError(f"arc length {outside[0]} m must be from 0 to {ends[-1]:.6g} m")
    # An arc owns its end, whichever way the sum of the lengths was rounded.
    index = np.minimum(np.searchsorted(ends * (1 + 1e-14), values), len(ends) - 1)
    return np.column_stack([index, 1 - (ends[index] - values) / lengths[index]])
