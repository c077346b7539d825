"""The encoder-decoder transfer between robots (paper B eq. 14, corrected)."""

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError, unknown
from clarke_core._robot.holes import OPPOSITE
from clarke_core._robot.limits import home
from clarke_core._robot.robot import Robot
from clarke_core._robot.transform import decode, encode
from clarke_core._robot.vectors import Array

_KEEP = ("angle", "curvature")


def transfer(source: Robot, target: Robot, joints: ArrayLike, keep: str = "angle") -> Array:
    """Return the joint vectors of `target` that copy the `source` robot's `joints` (..., joints).

    Each segment keeps its bend `angle` or its `curvature`. Where both robots have them, it also
    keeps its twist, and its extension as a share of its length. An axis of the stage copies the
    source's of the same name, or stays at home. Limits are not applied.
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
    axes = [(axis.name, axis.kind) for axis in source.stage]
    for i, axis in enumerate(target.stage):
        key = (axis.name, axis.kind)
        result[..., i] = q[..., axes.index(key)] if key in axes else home(target)[i]
    for i, (a, b) in enumerate(zip(source.segments, target.segments, strict=True)):
        if np.abs(b._span @ b._span.T @ a._span - a._span).max(initial=0) > OPPOSITE:
            raise ClarkeError(f"the target's {b.name} cannot bend every way that {a.name} can")
        old, new = q[..., source.coordinate_slices[i]], result[..., target.coordinate_slices[i]]
        stretch = old[..., a._bends, None] / a.length if a.extension else np.zeros(1)
        new[..., : b._bends] = old[..., : a._bends] @ a._span.T @ b._span * b.radius / a.radius
        if keep == "curvature":
            new[..., : b._bends] *= b.length / a.length / (1 if b.extension else 1 + stretch)
        if b.extension:
            new[..., b._bends, None] = stretch * b.length
        if a.twist and b.twist:
            new[..., -1] = old[..., -1]
    return decode(target, result)
