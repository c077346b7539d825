"""The tensions over a robot's workspace, and the pretension that keeps its tendons taut there."""

from dataclasses import dataclass, replace

import numpy as np

from clarke_core._models.rod.model import RodModel
from clarke_core._models.rod.statics import equilibrium
from clarke_core._robot import Array, Robot, clamp, decode, home, layout, pretensions, sample_evenly

_SAMPLES = 400
_ROUNDS = 12
_STEP = 1e-6  # m or rad, of a finite difference.


@dataclass(frozen=True, eq=False)
class Survey:
    """Shares are of random configurations."""

    largest: float  # N, pulling or pushing. NaN if no shape is stable.
    slack_share: float
    failed_share: float


def survey(robot: Robot) -> Survey:
    """Return what the joints meet over the workspace, under the robot's own pretension."""
    inside = sample_evenly(robot, _SAMPLES, 0)
    state = RodModel(robot).shape(np.vstack([inside, _boundary(robot)]))
    known = np.abs(state.tensions[state.success])
    is_slack = (state.tensions[:_SAMPLES, _tendons(robot).any(axis=0)] <= 0).any(axis=1)
    return Survey(
        float(known.max()) if known.size else np.nan,
        float(is_slack.mean()),
        1 - float(state.success[:_SAMPLES].mean()),
    )


def taut_pretension(robot: Robot) -> Array | None:
    """Return the least `pretension` of each segment that keeps all tendons taut, if there is one.

    Tendons are taut just where rods in their place would pull, and the forces of rods are smooth.
    So this is Newton's method on each segment's slackest rod. Segments of rods keep theirs.
    """
    tendons, rods = _tendons(robot), _as_rods(robot)
    own = np.flatnonzero(tendons.any(axis=1))
    values = np.array([segment.pretension for segment in robot.segments])
    joints = decode(robot, _boundary(robot)) + pretensions(robot)
    shifts = tendons[own].astype(float)
    for _ in range(_ROUNDS):
        forces = np.nan_to_num(equilibrium(rods, joints).tensions, nan=np.inf)
        worst = [np.where(mask, forces, np.inf).argmin() for mask in tendons[own]]
        rows, columns = np.unravel_index(np.array(worst, dtype=int), forces.shape)
        moved = equilibrium(rods, joints[rows, None] + _STEP * shifts).tensions
        least = forces[rows, columns]
        slopes = (moved[np.arange(len(own)), :, columns] - least[:, None]) / _STEP
        if not np.isfinite(slopes).all() or (np.diag(slopes) <= 0).any():
            return None
        step = -np.linalg.lstsq(slopes, least, rcond=None)[0]
        values[own] += step
        joints = joints + step @ shifts
        if np.abs(step).max(initial=0) < _STEP:
            return values
    return None


def with_pretension(robot: Robot, values: Array) -> Robot:
    pairs = zip(robot.segments, values.tolist(), strict=True)
    return replace(robot, segments=tuple(replace(s, pretension=value) for s, value in pairs))


def _tendons(robot: Robot) -> Array:
    """Return which entries of a joint vector are the tendons of each segment (segments, joints)."""
    masks = np.zeros((len(robot.segments), len(robot.joint_names)), bool)
    for mask, (segment, own, _) in zip(masks, layout(robot), strict=True):
        mask[own.start : own.start + segment.joints] = not segment.push
    return masks


def _as_rods(robot: Robot) -> Robot:
    return replace(robot, segments=tuple(replace(s, push=True) for s in robot.segments))


def _boundary(robot: Robot) -> Array:
    """Return configurations at the limits: random ones, and those that load a rod most and least.

    The latter are exact without a load, since forces are then linear in the configuration.
    """
    weightless = replace(_as_rods(robot), gravity=None)
    steps = home(robot) + _STEP * np.vstack([np.zeros(robot.dof), np.eye(robot.dof)])
    forces = RodModel(weightless).shape(steps).tensions
    slopes = np.nan_to_num(forces[1:] - forces[0]).T
    random = np.random.default_rng(0).normal(size=(_SAMPLES, robot.dof))
    q = clamp(robot, 1e30 * np.vstack([slopes, -slopes, random]))
    # Gravity is at its worst anywhere in an axis's range.
    q[:, : len(robot.stage)] = sample_evenly(robot, len(q), 0)[:, : len(robot.stage)]
    return q
