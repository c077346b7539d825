"""Other ways to write each segment's bend as two numbers (paper A, appendix C.2)."""

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._errors import ClarkeError, unknown
from clarke_core._robot.arrays import as_configurations, as_finite
from clarke_core._robot.robot import Robot
from clarke_core._robot.transform import layout
from clarke_core._robot.vectors import Array

# For each: what the bend vector is multiplied with, and how the result is written.
_FORMS = {
    "polar": ("radius", "polar"),
    "angle_angle": ("one", "polar"),
    "curvature_angle": ("curvature", "polar"),
    "curvature_curvature": ("curvature", "cartesian"),
    "della_santina": ("radius", "cartesian"),
    "allen": ("one", "rotation"),
}


def to_representation(robot: Robot, q: ArrayLike, form: str) -> Array:
    """Return the bends (..., segments, 2) of configurations (..., dof) in another `form`.

    `polar` is (|ρ̄|, θ), `angle_angle` (φ, θ), `curvature_angle` (κ, θ), `curvature_curvature`
    (κx, κy), `della_santina` (Δx, Δy) and `allen` (u, v). θ is 0 for a straight segment.
    """
    values = as_configurations(robot, q)
    scale, style = _scale(robot, values, form), _FORMS[form][1]
    clarke = [values[..., own][..., : s._bends] @ s._span.T for s, _, own in layout(robot)]
    x, y = np.stack(clarke, axis=-2).transpose(-1, *range(values.ndim)) * scale
    if style == "polar":
        x, y = np.hypot(x, y), np.arctan2(y + 0.0, x + 0.0)
    return np.stack((-y, x) if style == "rotation" else (x, y), axis=-1)


def from_representation(
    robot: Robot, bends: ArrayLike, form: str, like: ArrayLike | None = None
) -> Array:
    """Return configurations (..., dof) for `bends` (..., segments, 2) in one of those forms.

    The stage, extension and twist are those of the configurations `like`, or zero. A bend that a
    segment has no coordinates for, as one out of its plane, is refused.
    """
    values = as_finite(bends, "bends")
    if values.shape[-2:] != (len(robot.segments), 2):
        raise ClarkeError(
            f"bends has shape {values.shape}, but must end in ({len(robot.segments)}, 2)"
        )
    q = np.zeros((*values.shape[:-2], robot.dof))
    if like is not None:
        extras = as_configurations(robot, like, "like")
        if extras.shape not in (q.shape, q.shape[-1:]):
            raise ClarkeError(f"like has shape {extras.shape}, but must have shape {q.shape}")
        q += extras
    scale, style = _scale(robot, q, form), _FORMS[form][1]
    x, y = values[..., 0], values[..., 1]
    if style == "polar":
        x, y = x * np.cos(y), x * np.sin(y)
    elif style == "rotation":
        x, y = y, -x
    for i, (segment, _, own) in enumerate(layout(robot)):
        wanted = np.stack([x[..., i], y[..., i]], axis=-1) / scale[..., i, None]
        clarke = q[..., own][..., : segment._bends] = wanted @ segment._span
        if np.abs(clarke @ segment._span.T - wanted).max(initial=0) > 1e-9 * segment.radius:
            why = "bends in one plane only" if segment._bends else "has no joints"
            raise ClarkeError(f"{segment.name} {why}, so it cannot take that bend")
    return q


def virtual_displacement(robot: Robot, q: ArrayLike) -> Array:
    """Return d·φ [m] (..., segments): a joint's displacement in the bending plane (A eq. 40)."""
    return to_representation(robot, q, "polar")[..., 0]


def _scale(robot: Robot, q: Array, form: str) -> Array:
    """Return the factors (..., segments) from Clarke coordinates to `form`."""
    if form not in _FORMS:
        raise ClarkeError(unknown("form", form, _FORMS))
    scale = np.ones((*q.shape[:-1], len(robot.segments)))
    for i, (segment, _, own) in enumerate(layout(robot)):
        if _FORMS[form][0] != "radius":
            scale[..., i] /= segment.radius
        if _FORMS[form][0] == "curvature":
            length = segment.length + (
                q[..., own.start + segment._bends] if segment.extension else 0
            )
            if np.any(length <= 0):
                raise ClarkeError(
                    f"{segment.name} is {np.min(length)} m long, so it has no curvature"
                )
            scale[..., i] /= length
    return scale
