"""Start values that follow from a log directly: how sensors are turned, and the size of forces."""

import math

import numpy as np

from clarke_core._estimation.calibration.channels import TURNS, Channel
from clarke_core._estimation.calibration.elastic.problem import Problem
from clarke_core._estimation.calibration.first_guess import nearest_rotation
from clarke_core._estimation.calibration.least_squares import Prior
from clarke_core._models.arcs import to_rotation_vectors
from clarke_core._robot import Array

_BENDS = (0.01, 0.04, 0.15, 0.5, 2.0)  # F L² / EI of the largest load, from a stiff robot on.
_DOWNS = np.vstack([np.eye(3), -np.eye(3)])


def aimed(problem: Problem, prior: Prior, values: Array, is_new: bool) -> tuple[Prior, Array]:
    """Return better values, and the prior about them. If `is_new`, the forces are yet unknown."""
    parameters, at = problem.parameters, problem.parameters.at
    starts = [values.copy()]
    if prior.spread[at["force"]] and parameters.forces.load:
        bend = parameters.forces.load / parameters.buckling(values)
        scaled = [
            _with(values, at["force"], values[at["force"]] + math.log(bend / b)) for b in _BENDS
        ]
        starts = scaled if is_new else starts + scaled
    _aim_mounts(problem, starts[0])
    starts = [_with(start, at["mount"], starts[0][at["mount"]]) for start in starts]
    if prior.spread[at["force"]] and problem.log.has("tension"):
        starts = [_with_tensions(problem, _with_tensions(problem, starts[0]))]
    if prior.spread[at["weight"]].any() and parameters.nominal.gravity is None:
        starts += [_with(start, at["weight"], down) for start in starts for down in _DOWNS]
    best = min(starts, key=lambda start: _cost(problem, start)) if starts[1:] else starts[0]
    return centred(problem, prior, best), best


def centred(problem: Problem, prior: Prior, values: Array) -> Prior:
    """Return the prior about the turns in `values`, and about their gravity unless it is known."""
    at = problem.parameters.at
    turns = np.repeat([own.kind in TURNS for own in problem.log.channels], 3)
    prior = prior.but(at["mount"], mean=values[at["mount"]] * turns)
    if problem.parameters.nominal.gravity is None:
        return prior.but(at["weight"], mean=values[at["weight"]])
    return prior


def _with(values: Array, part: slice, new: Array) -> Array:
    changed = values.copy()
    changed[part] = new
    return changed


def _cost(problem: Problem, values: Array) -> float:
    """A median would overlook the few rows that have a load."""
    misses = np.linalg.norm(problem.residuals(values), axis=2).mean(axis=0)
    return float(np.log(misses + problem.rounding).sum())


def _with_tensions(problem: Problem, values: Array) -> Array:
    """Scale all forces, so that the tensions are about as large as the measured ones."""
    pairs = zip(problem.log.channels, problem.readings(values), strict=True)
    cells = np.dstack([np.abs([own.values, model]) for own, model in pairs if own.joints])
    measured, model = cells[:, np.isfinite(cells).all(axis=0)].sum(axis=1)
    force = problem.parameters.at["force"]
    return _with(
        values, force, values[force] + (math.log(measured / model) if model * measured else 0)
    )


def _aim_mounts(problem: Problem, values: Array) -> None:
    """Set how each sensor is turned on its disk, from the mean over the rows."""
    channels = problem.log.channels
    if not problem.log.has(*TURNS):
        return
    changes = values[problem.parameters.at["mount"]].reshape(-1, 3)
    changes[[own.kind in TURNS for own in channels]] = 0.0
    for own, change, model in zip(channels, changes, problem.readings(values), strict=True):
        if own.kind in TURNS:
            change[:] = _best_turn(own, model)


def _best_turn(own: Channel, model: Array) -> Array:
    """Return the rotation vector that takes a model's readings nearest to the channel's."""
    if own.kind == "curvature":
        turn = np.nansum((model @ [1, 1j]) * (own.values @ [1, -1j]))
        return np.array([0.0, 0.0, np.angle(turn)])
    axes = slice(2, 3) if own.kind == "tilt" else slice(3)
    products = np.swapaxes(model[:, axes], 1, 2) @ own.values[:, axes]
    return to_rotation_vectors(nearest_rotation(np.nansum(products, axis=0)))
