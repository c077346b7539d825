"""What an elastic fit has to say beside its robot."""

import math

import numpy as np

from clarke_core._calibration.elastic.descent import Solution
from clarke_core._calibration.elastic.selection import Candidate
from clarke_core._model import Array

_KINDS = {  # What users call it, and the parameter that is added to each of the kind.
    "angle": ("hole angles", "turn", 1),
    "radius": ("hole radii", "scale", 1),
    "offset": ("offsets", "pretension", -1),
    "bending": ("bending stiffness", "all bending", 1),
    "axial": ("axial stiffness", "all axial", 1),
    "rest bend": ("rest bend", "", 0),
    "length": ("length", "", 0),
}


def undetermined(fit: Solution) -> list[str]:
    """Name what the log leaves at least half as uncertain as it was."""
    parameters = fit.problem.parameters
    at, spread = parameters.at, parameters.belief.spread
    covariance = _covariance(fit)
    found: dict[str, dict[str, None]] = {}
    for kind, (word, common, sign) in _KINDS.items():
        for i in range(at[kind].start, at[kind].stop):
            owner, row = parameters.owners[i], np.zeros(len(spread))
            row[i] = 1
            if common:
                shared = [parameters.owners[j] in ("", owner) for j in np.r_[at[common]]]
                row[at[common]] = sign * np.array(shared)
            if kind in ("bending", "axial"):  # As ratios to the joints' mean stiffness.
                row[at["spring"]] = (1 if kind == "axial" else -1) / len(row[at["spring"]])
            if math.sqrt(max(float(row @ covariance @ row), 0)) > 0.5 * spread[i] > 0:
                found.setdefault(word, {})[owner] = None
    everyone = len(parameters.nominal.segments)
    return [
        f"the {word}" + (f" of {' and '.join(owners)}" if len(owners) < everyone else "")
        for word, owners in found.items()
    ]


def other_errors(fit: Candidate, length: float) -> list[str]:
    """Give the held-out errors of the markers and of the tip's orientation."""
    problem = fit.solution.problem
    squares = np.sum(fit.held_out**2, axis=(0, 2)) / np.maximum(problem.seen.sum(axis=0), 1)
    errors = [
        f"{math.sqrt(square) * 1e3:.3f} mm at the marker at {place * 1e3:g} mm"
        for place, square in zip(problem.log.places, squares[1:], strict=False)
    ]
    if problem.log.rotations is not None:
        errors.append(f"{math.degrees(math.sqrt(squares[-1]) / length):.2f} deg in orientation")
    return [f"also held out: {', '.join(errors)}"] if errors else []


def _covariance(fit: Solution) -> Array:
    """Return that of all values but the correction, under the untempered prior."""
    parameters, used = fit.problem.parameters, fit.belief.spread
    free = np.flatnonzero(used[: parameters.at["correction"].start])
    wide = np.maximum(parameters.belief.spread, used)[free]
    slopes = fit.slopes[..., : len(free)].reshape(-1, len(free)) * wide / used[free]
    # Neighbouring rows miss alike, so they are worth fewer independent ones.
    misses = (fit.misses * fit.weights)[:, 0]
    alike = np.clip(np.sum(misses[1:] * misses[:-1]) / max(np.sum(misses**2), 1e-300), 0, 0.95)
    information = slopes.T @ slopes * (1 - alike) / (1 + alike) + np.eye(len(free))
    covariance = np.zeros((len(used), len(used)))
    covariance[np.ix_(free, free)] = np.linalg.inv(information) * np.outer(wide, wide)
    return covariance
