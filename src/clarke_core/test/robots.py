"""Robots for tests."""

from dataclasses import replace

import numpy as np

from clarke_core import load_robot
from clarke_core._robot import Stiffness

PAPER_SEGMENT = {"length": 0.07, "joints": 5, "radius": 0.01, "max_bend": "120 deg"}


def paper_robot(segments=4, **sections):
    return load_robot({"segments": [PAPER_SEGMENT] * segments, **sections})


def one_segment(**keys):
    return load_robot({"segments": [{"length": 0.1, "radius": 0.01, **keys}]})


def random_robot(seed, **sections):
    """One to four uneven segments of any type, with either routing."""
    rng = np.random.default_rng(seed)
    segments = []
    for _ in range(rng.integers(1, 5)):
        count = rng.integers(3, 9)
        segment = {
            "length": rng.uniform(0.04, 0.15),
            "angles": (np.arange(count) + rng.uniform(0, 0.7, count)) * 2 * np.pi / count,
            "radius": rng.uniform(0.004, 0.012, count),
            "max_bend": rng.uniform(1.0, 3.0),
        }
        if rng.random() < 0.5:
            segment["extension"] = [-0.01, 0.03]
        if rng.random() < 0.5 and sections.get("actuation") != "lengths":
            segment["twist"] = [-1.0, 1.5]
        segments.append(segment)
    routing = ("independent", "coupled")[seed % 2]
    return load_robot({"segments": segments, "routing": routing, **sections})


def elastic_robot(segments=2, stiffness=(), keys=(), **sections):
    """Segments of 0.1 m with three tendons at 8 mm. `keys` go to each."""
    own = {"bending": 0.004, "torsion": 0.003, "joints": 3000, **dict(stiffness)}
    segment = {"length": 0.1, "joints": 3, "radius": 0.008, "stiffness": own, **dict(keys)}
    return load_robot({"segments": [segment] * segments, "routing": "coupled", **sections})


def with_mechanics(robot, joints=3000.0, axial=None, **keys):
    """Return any robot with a stiffness. `keys` go to each segment."""
    segments = [
        replace(s, stiffness=Stiffness(0.004, 0.003, (joints,) * s.joints, axial), **keys)
        for s in robot.segments
    ]
    return replace(robot, segments=tuple(segments))


def paired_data(segments=2, joints=4, pairs=None, keys=(), actuator=(), **sections):
    """A robot file whose segments have their first `pairs` pairs on motors, or all of them."""
    half, actuators = joints // 2, []
    for name in (f"segment_{i + 1}" for i in range(segments)):
        shared = range(1, 1 + (half if pairs is None else pairs))
        actuators += [
            {"joint": f"{name}_joint_{i}", "opposite": f"{name}_joint_{i + half}"} for i in shared
        ]
        alone = [i for i in range(1, joints + 1) if i not in shared and i - half not in shared]
        actuators += [{"joint": f"{name}_joint_{i}"} for i in alone]
    named = [{"name": f"motor_{i + 1}", **a, **dict(actuator)} for i, a in enumerate(actuators)]
    segment = {"length": 0.1, "joints": joints, "radius": 0.01, **dict(keys)}
    return {
        "segments": [dict(segment) for _ in range(segments)],
        "routing": "coupled",
        "hardware": {"driver": "ros2_control", "actuators": named},
        **sections,
    }
