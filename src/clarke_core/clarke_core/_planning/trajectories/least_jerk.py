"""The rates at the knots of a quintic spline, which keep its jerk small."""

from collections.abc import Callable

import numpy as np

from clarke_core._robot import Array

_SWEEPS = 5


def least_jerk(
    slopes: Array,
    spans: Array,
    rates: Array,
    is_fixed: Array,
    confine: Callable[[Array], Array] = lambda rates: rates,
) -> Array:
    """Return velocity and acceleration (n, 2, m) between legs that take `spans`, at mean `slopes`.

    Those at the ends, and where `is_fixed` (n, 2), stay as they are in `rates`. Each other knot in
    turn takes the rates that are best beside its neighbours', and `confine` cuts them to what its
    legs allow. Solving for all at once would carry the rates of a short leg far along a long one.
    """
    if len(spans) < 2:
        return rates
    rates = rates.copy()
    inner, fixed = rates[1:-1], is_fixed[1:-1, :, None]
    inner[:] = np.where(fixed, inner, parabolas(slopes, spans))

    g, h = 1 / spans[:-1], 1 / spans[1:]
    mixed = 36 * (h**2 - g**2)
    own, before, after, drive = np.moveaxis(
        np.array(
            [
                [[192 * (g**3 + h**3), mixed], [mixed, 9 * (g + h)]],
                [[168 * g**3, 24 * g**2], [-24 * g**2, -3 * g]],
                [[168 * h**3, -24 * h**2], [24 * h**2, -3 * h]],
                [[360 * g**3, 360 * h**3], [-60 * g**2, 60 * h**2]],
            ]
        ),
        -1,
        1,
    )
    inverse = np.linalg.inv(np.where(fixed, np.eye(2), own))
    before, after = inverse @ (before * ~fixed), inverse @ (after * ~fixed)
    given = inner.copy()
    drive = inverse @ np.where(fixed, given, drive @ np.stack([slopes[:-1], slopes[1:]], axis=1))
    for _ in range(_SWEEPS):
        for half in (slice(0, None, 2), slice(1, None, 2)):
            inner[half] = drive[half] - before[half] @ rates[:-2][half]
            inner[half] -= after[half] @ rates[2:][half]
        inner[:] = np.where(fixed, given, confine(inner))
    return rates


def parabolas(slopes: Array, spans: Array) -> Array:
    """Return the rates (n - 2, 2, m) of the parabola through each inner knot and its neighbours."""
    early, late = spans[:-1, None], spans[1:, None]
    parabola = [late * slopes[:-1] + early * slopes[1:], 2 * (slopes[1:] - slopes[:-1])]
    return np.asarray(np.stack(parabola, axis=1) / (early + late)[..., None])
