"""Random robots that mix every kind of axis and segment, and their poses by matrix exponentials."""

import numpy as np
from scipy.linalg import expm

from clarke_core import load_robot

KINDS = ("spatial", "one_tendon", "planar", "paired", "one_sided", "passive", "rigid")
_DIRECTIONS = {"x": (1, 0, 0), "y": (0, 1, 0), "z": (0, 0, 1), "-z": (0, 0, -1)}


def any_robot(seed, elastic=False, **sections):
    return load_robot(any_robot_data(seed, elastic, **sections))


def any_robot_data(seed, elastic=False, **sections):
    """A robot file. Seven seeds in a row have every kind of segment between them."""
    rng = np.random.default_rng(seed)
    kinds = [KINDS[seed % len(KINDS)], *rng.choice(KINDS, rng.integers(0, 4))]
    if set(kinds) <= {"passive", "rigid"}:
        kinds.append("spatial")
    is_coupled, segments = rng.random() < 0.6, []
    for index, kind in enumerate(rng.permutation(kinds)):
        segment = _segment(rng, f"{kind}_{index}", kind)
        if elastic:
            _add_mechanics(rng, segment)
        if is_coupled and segments and "radius" in segment and rng.random() < 0.5:
            segment["through"] = {rng.choice(segments)["name"]: rng.uniform(0.002, 0.005)}
        segments.append(segment)
    data = {
        "stage": [_axis(rng, i) for i in range(rng.choice([0, 1, 1, 2, 2, 3, 6]))],
        "segments": segments,
        "routing": "coupled" if is_coupled else "independent",
    }
    if elastic:
        down = rng.normal(size=3)
        data["gravity"] = (9.81 * down / np.linalg.norm(down)).tolist()
    if "paired" in kinds:
        data["hardware"] = {"driver": "ros2_control", "actuators": _actuators(load_robot(data))}
    return data | sections


def by_exponentials(data, q, arc_length=np.inf):
    """The pose of an ideal robot, from its file alone. It takes complex numbers too."""
    pose, rest = np.eye(4), list(q)
    for axis in data["stage"]:
        given = axis.get("slide", axis.get("turn"))
        way = np.array(_DIRECTIONS[given] if isinstance(given, str) else given)
        way, still = way / np.linalg.norm(way) * rest.pop(0), np.zeros(3)
        pose = pose @ expm(_strain(still, way) if "slide" in axis else _strain(way, still))
    for segment in data["segments"]:
        angles, bend = segment.get("angles", ()), np.zeros(2)
        if segment["name"].startswith(("spatial", "one_sided")):
            bend = np.array([rest.pop(0), rest.pop(0)]) / np.mean(segment["radius"])
        elif angles:
            toward = np.array([np.cos(angles[0]), np.sin(angles[0])])
            bend = toward * rest.pop(0) / np.mean(segment["radius"])
        length = segment["length"] + (rest.pop(0) if "extension" in segment else 0)
        twist = rest.pop(0) if "twist" in segment else 0
        share = np.clip(arc_length / segment["length"], 0, 1)
        pose = pose @ expm(share * _strain([-bend[1], bend[0], twist], [0, 0, length]))
        arc_length -= segment["length"]
    assert not rest
    return pose


def _strain(w, v):
    return np.array(
        [[0, -w[2], w[1], v[0]], [w[2], 0, -w[0], v[1]], [-w[1], w[0], 0, v[2]], [0, 0, 0, 0]]
    )


def _axis(rng, index):
    way = str(rng.choice(list(_DIRECTIONS))) if rng.random() < 0.6 else rng.normal(size=3).tolist()
    if rng.random() < 0.5:
        low, speed = rng.choice([-0.05, 0.0, 0.02]), rng.uniform(0.01, 0.1)
        keys = {"slide": way, "range": [low, low + rng.uniform(0.05, 0.3)]}
    else:
        half, speed = rng.choice([0.7, np.pi, 8.0]), rng.uniform(0.5, 3.0)
        keys = {"turn": way, "range": [f"{-half} rad", f"{half * rng.uniform(0.8, 1.2)} rad"]}
    return {"name": f"axis_{index}", **keys, "velocity": speed, "acceleration": 3 * speed}


def _segment(rng, name, kind):
    segment = {"name": name, "length": rng.uniform(0.05, 0.12)}
    if kind in ("passive", "rigid") or rng.random() < 0.5:
        segment["body_radius"] = rng.uniform(0.008, 0.012)
    if rng.random() < 0.3:
        segment["end"] = {"body_radius": rng.uniform(0.006, 0.01)}
    if kind == "rigid":
        return segment | {"rigid": True, "length": rng.uniform(0.01, 0.05)}
    if rng.random() < 0.25:
        segment["extension"] = [-0.01, 0.03]
    if rng.random() < 0.25:
        segment["twist"] = [-1.0, 1.5]
    if kind == "passive":
        return segment | {"joints": 0}
    count = rng.integers(3, 7)
    angles = rng.uniform(0, 2 * np.pi) + np.array(
        {
            "spatial": (np.arange(count) + rng.uniform(0, 0.4, count)) * 2 * np.pi / count,
            "one_tendon": [0],
            "one_sided": [0, rng.uniform(1.0, 2.6)],
        }.get(kind, [0, np.pi])
    )
    radii = rng.uniform(0.004, 0.007, 1 if kind == "paired" else len(angles))
    return segment | {
        "angles": (angles % (2 * np.pi)).tolist(),
        "radius": np.broadcast_to(radii, len(angles)).tolist(),
        "max_bend": rng.uniform(1.0, 2.2),
    }


def _add_mechanics(rng, segment):
    segment["mass"] = rng.uniform(0.001, 0.005)
    if segment.get("rigid"):
        return
    bending = rng.uniform(0.01, 0.02) * (1 if "radius" in segment else 5)
    segment["stiffness"] = {"bending": bending, "torsion": 0.8 * bending}
    if "radius" in segment:
        segment["stiffness"]["joints"] = rng.uniform(1e4, 3e4)
    end = segment.setdefault("end", {})
    if rng.random() < 0.5:
        end |= {"bending": 0.5 * bending, "torsion": 0.4 * bending}
        if "radius" in segment:
            end["radius"] = (np.array(segment["radius"]) * rng.uniform(0.6, 0.9)).tolist()
    if segment["name"].startswith("spatial") and rng.random() < 0.4:
        end["turn"] = rng.uniform(-1.0, 1.0)


def _actuators(robot):
    """One for each joint, but that the two tendons of a `paired` segment share theirs."""
    actuators = []
    for joint in robot.joint_names:
        if joint.startswith("paired") and joint.endswith("joint_2"):
            actuators[-1]["opposite"] = joint
        else:
            actuators.append({"name": f"motor_{joint}", "joint": joint})
    return actuators
