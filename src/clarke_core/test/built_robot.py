"""A robot file as a workshop might build it, and the log of such a robot."""

import copy

import numpy as np

from clarke_core import decode, load_robot, sample
from clarke_core._estimation.calibration import predict_tips
from clarke_core._robot import offsets, pretensions

NOISE = 1e-4  # m, on each axis.


def as_built(data, seed, is_mirrored=False):
    """Return the robot with its holes turned and moved, another tool, and its base anywhere."""
    rng, built = np.random.default_rng(seed), copy.deepcopy(data)
    turn, hand = rng.uniform(0, 2 * np.pi) * is_mirrored, -1 if is_mirrored else 1
    for segment in built["segments"]:
        end, stiffness = segment.get("end", {}), segment.get("stiffness", {})
        for part in (stiffness, end):
            factor = np.exp(rng.normal(0, 0.25))
            part |= {key: factor * part[key] for key in ("bending", "torsion") if key in part}
        if "angles" not in segment:
            continue
        is_planar = segment["name"].startswith(("planar", "paired"))
        angles = hand * np.array(segment["angles"]) + turn + rng.normal(0, 0.1)
        angles += rng.normal(0, 0.03, len(angles)) * (not is_planar)
        segment["angles"] = (angles % (2 * np.pi)).tolist()
        scale = np.exp(rng.normal(0, 0.1))
        for part in (segment, end):
            part |= (
                {"radius": (scale * np.array(part["radius"])).tolist()} if "radius" in part else {}
            )
        segment["offsets"] = rng.normal(0, 2e-4, len(angles)).tolist()
        through = segment.get("through", {})
        through |= {name: radius * np.exp(rng.normal(0, 0.15)) for name, radius in through.items()}
    for axis in built["stage"]:
        axis["offset"] = rng.normal(0, 0.05 if "turn" in axis else 0.005)
    if built["segments"][-1].get("rigid"):
        built["segments"][-1]["length"] *= 1.3
    # A weight keeps its direction to the robot, as the file's is believed.
    rotation = rng.normal(0, 0.05 if "gravity" in data else 1.0, 3).clip(-3, 3)
    base = {"position": rng.normal(0, 0.3, 3).tolist(), "rotation": rotation.tolist()}
    return load_robot(built | {"base": base})


def make_log(drawn, built, rows, seed):
    """Return the readings with which the drawn robot is sent about, and the built one's tips."""
    readings = decode(drawn, sample(drawn, rows, seed)) + pretensions(drawn) + offsets(drawn)
    noise = np.random.default_rng(seed).normal(0, NOISE, (rows, 3))
    return readings, predict_tips(built, readings) + noise


def unseen_error(fitted, drawn, built):
    readings, tips = make_log(drawn, built, 200, 99)
    return np.sqrt(3 * np.nanmean((predict_tips(fitted, readings) - tips) ** 2))
