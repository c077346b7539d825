"""The encoder-decoder transfer between robots (paper B eq. 14, corrected)."""

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError, unknown
from clarke_core._robot.robot import Robot
from clarke_core._robot.transform import decode, encode
from clarke_core._robot.vectors import Array

_KEEP = ("angle", "curvature")


def transfer(source: Robot, target: Robot, joints: ArrayLike, keep: str = "angle") -> Array:
    """Return the joint vectors of `target` that copy the `source` robot's `joints` (..., joints).

    Each segment keeps its bend `angle` or its `curvature`. Where both robots have them, it also
    keeps its twist, and its extension as a share of its length. Limits are not applied.
    """
    if keep not in _KEEP:
        raise ClarkeError(unknown("value of keep", keep, _KEEP))
    if len(source.segments) != len(target.segments):
        raise ClarkeError(
            f"the source has {len(source.segments)} segments and the target "
            f"{len(target.segments)}, but a transfer needs the same number"
        )
    q = encode(source, joints)
    result = np.zeros((*q.shape[:-1], target.dof))
    for i, (a, b) in enumerate(zip(source.segments, target.segments, strict=True)):
        old, new = q[..., source.coordinate_slices[i]], result[..., target.coordinate_slices[i]]
        stretch = old[..., 2:3] / a.length if a.extension else np.zeros(1)
        new[..., :2] = old[..., :2] * b.radius / a.radius
        if keep == "curvature":
            new[..., :2] *= b.length / a.length / (1 if b.extension else 1 + stretch)
        if b.extension:
            new[..., 2:3] = stretch * b.length
        if a.twist and b.twist:
            new[..., -1] = old[..., -1]
    return decode(target, result)
