"""`record` skips a pose for each refusal of the scene, and for no other failure."""

from itertools import product
from types import SimpleNamespace

import pytest

from clarke_core import ClarkeError, load_robot, load_scene, plan_move
from clarke_nodes._client.recording import _move_unless_blocked

ROBOT = load_robot({"segments": [{"length": 0.1, "joints": 3, "radius": 0.008}]})
CORNERS = list(product((-0.03, 0.03), (-0.03, 0.03), (-0.02, 0.2)))
SIDES = ((0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3))
FACES = [face for a, b, c, d in SIDES for face in ((a, b, c), (a, c, d))]
BOX = {"name": "box", "shape": "mesh", "vertices": CORNERS, "faces": FACES, "cavity": True}
WALL = {"name": "wall", "shape": "plane", "position": [0.03, 0, 0], "normal": [-1, 0, 0]}


@pytest.mark.parametrize("obstacle", [BOX, WALL])
def test_a_blocked_pose_is_skipped_but_another_failure_ends_the_recording(obstacle):
    scene = load_scene({"obstacles": [obstacle]})
    client = SimpleNamespace(move_to=lambda q, timeout: plan_move(ROBOT, [0, 0], q, scene=scene))
    assert not _move_unless_blocked(client, [0.001, 0], 1)
    assert repr(obstacle["name"]) in _move_unless_blocked(client, [0.012, 0], 1)
    with pytest.raises(ClarkeError, match="max_bend"):
        _move_unless_blocked(client, [1, 0], 1)
