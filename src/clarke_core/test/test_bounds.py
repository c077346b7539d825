"""The peaks of polynomial pieces, against dense samples."""

import numpy as np
from numpy.testing import assert_allclose
from robots import paper_robot

from clarke_core._planning.trajectories.bounds import envelope, loads_at, position_loads, rate_loads
from clarke_core._planning.trajectories.move import derivatives, quintics


def test_every_load_over_the_limit_is_exact_although_small_ones_are_not_followed_up():
    robot, rng = paper_robot(2), np.random.default_rng(0)
    limits, spans = envelope(robot, "polynomial"), np.geomspace(0.5, 30, 200)
    states = rng.normal(size=(2, 200, 3, robot.dof)) * [[0.008], [0.002], [0.001]]
    pieces, powers = quintics(*states, spans), np.vander(np.linspace(0, 1, 1001), 8, True)
    places = loads_at(limits, powers @ pieces).max(axis=1)
    rates = np.abs(powers @ derivatives(pieces, spans)[:, 1:] @ limits.rates).max(axis=(2, 3))
    for found, true in (
        (position_loads(limits, pieces, exact=True, least=1), places),
        (rate_loads(limits, pieces, spans, exact=True, least=1), rates),
    ):
        assert (true < 0.8).any() and (true > 1).any()
        assert_allclose(found.clip(min=1), true.clip(min=1), rtol=1e-4)
