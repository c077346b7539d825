"""What an elastic fit has to say beside its robot."""

import math

import numpy as np

from clarke_core._estimation.calibration.elastic.problem import ElasticSolution
from clarke_core._estimation.calibration.posterior import covariance
from clarke_core._robot import Array

_VAGUE = 0.3  # Of the mass. It scales with the holes' radius, which is a fifth uncertain.
_ALONE = 0.8  # The share of what is known of something, beyond which one row alone tells it.
_WORDS = {
    "zero": "offset",
    "angle": "hole angles",
    "radius": "hole radii",
    "end radius": "hole radii at the end",
    "winding": "turn of the holes",
    "through": "radii in passed segments",
    "offset": "offsets",
    "bending": "bending stiffness",
    "taper": "taper of the stiffness",
    "axial": "axial stiffness",
    "rest bend": "rest bend",
    "length": "length",
}


def undetermined(fit: ElasticSolution) -> list[str]:
    """Name what the log leaves at least half as uncertain as it was."""
    parameters = fit.problem.parameters
    at, spread = parameters.at, parameters.prior.spread
    known = _covariance(fit)
    found: dict[str, dict[str, None]] = {}
    for kind, word in _WORDS.items():
        for i in range(at[kind].start, at[kind].stop):
            owner, row = parameters.owners[i], parameters.sums[i].copy()
            if kind in ("bending", "axial"):  # As ratios to the joints' mean stiffness.
                row[at["spring"]] = (1 if kind == "axial" else -1) / max(len(row[at["spring"]]), 1)
            if math.sqrt(max(float(row @ known @ row), 0)) > 0.5 * spread[i] > 0:
                found.setdefault(word, {})[owner] = None
    everyone = {segment.name for segment in parameters.nominal.segments}
    names = [
        f"the {word}" + (f" of {' and '.join(owners)}" if set(owners) != everyone else "")
        for word, owners in found.items()
    ]
    # Only tensions change the file's mass. Any other fit keeps it, and scales the stiffness.
    weight, among = fit.values[at["weight"]], known[at["weight"], at["weight"]]
    is_vague = (
        parameters.forces.is_pulled and weight @ among @ weight > (_VAGUE * weight @ weight) ** 2
    )
    is_vague &= not parameters.forces.is_weighed
    return names + ["the mass"] * bool(is_vague)


def posterior(fit: ElasticSolution) -> tuple[Array, Array]:
    """Return the untempered spreads of all but the correction, and the covariance in those.

    It allows for what the correction could take up, and for how far tempering has moved the fit.
    """
    parameters, used = fit.problem.parameters, fit.prior.spread
    free = used > 0
    spread = np.maximum(parameters.prior.spread, used) * free
    jacobian = fit.jacobian.reshape(-1, int(free.sum())) * spread[free] / used[free]
    misses = fit.residuals * fit.weights
    # A fit may let a tendon go slack in one row, only to explain its noise. What no other row
    # confirms is therefore not counted as known.
    rows = jacobian.reshape(len(misses), -1, jacobian.shape[1])
    leverages = np.linalg.eigvalsh(rows @ covariance(jacobian, 1.0) @ np.swapaxes(rows, 1, 2))
    confirmed = rows[leverages[:, -1] < _ALONE].reshape(-1, jacobian.shape[1])
    known = covariance(confirmed, fit.problem.worth(misses))
    gradient = misses.ravel() @ jacobian + (fit.values - fit.prior.mean)[free] / spread[free]
    shift = np.linalg.solve(jacobian.T @ jacobian + np.eye(len(known)), gradient)
    spread[parameters.at["correction"]] = 0.0
    own = slice(np.count_nonzero(spread))
    return spread, (known + np.outer(shift, shift))[own, own]


def _covariance(fit: ElasticSolution) -> Array:
    """Return that of all values but the correction, under the untempered prior."""
    parameters, used = fit.problem.parameters, fit.prior.spread
    free = np.flatnonzero(used[: parameters.at["correction"].start])
    wide = np.maximum(parameters.prior.spread, used)[free]
    jacobian = fit.jacobian[..., : len(free)].reshape(-1, len(free)) * wide / used[free]
    whole = np.zeros_like(parameters.sums)
    relative = covariance(jacobian, fit.problem.worth(fit.residuals * fit.weights))
    whole[np.ix_(free, free)] = relative * np.outer(wide, wide)
    return whole
