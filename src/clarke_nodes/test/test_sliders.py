import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from clarke_core import ClarkeError, load_robot
from clarke_nodes._display.view.sliders import Sliders

BENDING = {"length": 0.1, "radius": 0.01, "max_bend": "90 deg"}
ROBOT = load_robot(
    {
        "stage": [
            {"name": "feed", "slide": "z", "range": [0.02, 0.3]},
            {"name": "roll", "turn": "z", "range": ["-540 deg", "400 deg"]},
        ],
        "segments": [
            BENDING | {"name": "one", "joints": 1},
            BENDING | {"name": "flat", "joints": 2, "extension": [0, 0.02]},
            BENDING | {"name": "side", "angles": ["150 deg", "270 deg"]},
            {"name": "tube", "length": 0.1, "joints": 0, "twist": ["-30 deg", "60 deg"]},
        ],
    }
)
PARTS = {part.name: part for part, *_ in ROBOT._parts}
DEGREE = np.radians(1)


@pytest.mark.parametrize(
    ("name", "rows", "texts", "goal"),
    [
        ("feed", ["position [mm] 20 300"], ["120"], [0.12]),
        ("roll", ["position [°] -540 400"], ["-450"], [-450 * DEGREE]),
        ("one", ["bend [°] 0 90"], ["30"], [0.3 * DEGREE]),
        ("flat", ["bend [°] -90 90", "extension [mm] 0 20"], ["-30", "5"], [-0.3 * DEGREE, 0.005]),
        ("side", ["bend [°] 0 90", "plane [°] -210 -90"], ["30", "-180"], [-0.3 * DEGREE, 0]),
        ("tube", ["twist [°] -30 60"], ["45"], [45 * DEGREE]),
    ],
)
def test_sliders_have_each_blocks_unit_and_range(name, rows, texts, goal):
    moved, following = Sliders(PARTS[name], 0), Sliders(PARTS[name], 0)
    found = re.findall(r'<span>(.*?)</span>.*?min="(.*?)" max="(.*?)"', moved.markup(0))
    assert [" ".join(row) for row in found] == rows
    goals = [moved.move(row, text) for row, text in enumerate(texts)]
    assert_allclose(goals[-1], goal, atol=1e-15)
    following.follow(np.array(goal), 0)
    assert following.texts == texts
    for row, (_, low, high) in enumerate(found):
        for end in (low, high):
            for block in PARTS[name]._blocks:
                block.check(moved.move(row, end)[block.coordinates])
        for beyond in (float(low) - 1, float(high) + 1):
            with pytest.raises(ClarkeError, match=f"{name}: .* must be from {low} to {high}"):
                moved.move(row, str(beyond))


def test_a_one_sided_segment_starts_in_its_sector_and_takes_any_name_of_a_plane():
    sliders = Sliders(PARTS["side"], 0)
    sliders.follow(np.zeros(2), 0)
    assert_allclose(sliders.move(0, "30"), [0, -0.3 * DEGREE], atol=1e-15)
    assert_allclose(sliders.move(1, "180"), [-0.3 * DEGREE, 0], atol=1e-15)
