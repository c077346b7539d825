import numpy as np
import pytest
from robots import one_segment, random_robot
from scipy import stats

from clarke_core import ClarkeError, sample, to_representation
from clarke_core._robot.limits import check_limits

ROBOT = one_segment(joints=3, max_bend=2, extension=[-0.01, 0.03], twist=[0.2, 1])


def is_uniform(values, low, high):
    return stats.kstest(values, stats.uniform(low, high - low).cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("distribution", "least", "power"), [("line", 0, 1), ("disk", 0, 2), ("annulus", 0.8, 2)]
)
def test_samples_follow_their_distribution(distribution, least, power):
    q = sample(ROBOT, 20_000, 1, distribution=distribution, min_bend=least, max_plane=1.5)
    bend, plane = to_representation(ROBOT, q, "angle_angle")[:, 0].T
    assert is_uniform(bend**power, least**power, 2**power)
    assert not is_uniform(bend ** (3 - power), least ** (3 - power), 2 ** (3 - power))
    assert is_uniform(plane, -1.5, 1.5)
    assert is_uniform(q[:, 2], -0.01, 0.03)
    assert is_uniform(q[:, 3], 0.2, 1)


@pytest.mark.parametrize("seed", range(4))
def test_samples_are_seeded_and_within_the_limits(seed):
    robot = random_robot(seed)
    q = sample(robot, 200, seed)
    assert np.array_equal(q, sample(robot, 200, seed))
    assert not np.array_equal(q, sample(robot, 200, seed + 1))
    for row in q:
        check_limits(robot, row)


@pytest.mark.parametrize(
    "options",
    [{"count": -1}, {"seed": -1}, {"distribution": "ring"}, {"min_bend": 3}, {"max_plane": np.nan}],
)
def test_bad_options_are_named(options):
    with pytest.raises(ClarkeError, match=next(iter(options))):
        sample(ROBOT, **{"count": 1, **options})
