"""Robots that taper or wind strongly."""

import numpy as np

from clarke_core import load_robot, sample


def soft_cone():
    """A silicone cone that hangs, with two tendons and a passive end: the tentacle of SoRoMoX."""

    def cone(length, base, end):
        mass = 1320 * np.pi * length * (base**2 + base * end + end**2) / 3
        keys = {"length": length, "body_radius": base, "mass": mass, "stiffness": section(base)}
        return keys | {"end": section(end) | {"body_radius": end}}

    def section(radius):
        bending = 315e3 * np.pi * radius**4 / 4
        return {"bending": bending, "torsion": bending / 1.5, "axial": 315e3 * np.pi * radius**2}

    arm, end = cone(0.305, 0.01541, 0.00642), cone(0.055, 0.00642, 0.0048)
    arm |= {"angles": ["60 deg", "300 deg"], "radius": 0.0114}
    arm["stiffness"]["joints"], arm["end"]["radius"] = 1e4, 0.0024
    return load_robot({"segments": [arm, end | {"joints": 0}], "gravity": [0, 0, 9.81]})


def wound_robot(seed):
    """One to three segments under gravity, whose radii shrink by up to 60%, and whose holes wind
    by up to a whole turn. Their stiffness shrinks as a solid cone's does."""
    rng, segments = np.random.default_rng(seed), []
    for index in range(1 + seed % 3):
        radius, bending, scale = rng.uniform([0.004, 0.005, 0.4], [0.008, 0.02, 1.0]).tolist()
        own = {"bending": bending, "torsion": 0.8 * bending}
        end = {key: value * scale**4 for key, value in own.items()}
        segments.append(
            {
                "name": f"cone_{index}",
                "length": rng.uniform(0.08, 0.15),
                "joints": 3,
                "radius": radius,
                "mass": rng.uniform(0.005, 0.015),
                "stiffness": own | {"joints": 1e4, "axial": 5000},
                "end": end | {"radius": scale * radius, "turn": rng.uniform(-2, 2) * np.pi},
            }
        )
    down = rng.normal(size=3)
    gravity = (9.81 * down / np.linalg.norm(down)).tolist()
    routing = "coupled" if seed % 2 else "independent"
    return load_robot({"segments": segments, "gravity": gravity, "routing": routing})


def unextended(robot, seed):
    """A random configuration without extension and twist."""
    is_kept = [not name.endswith(("extension", "twist")) for name in robot.coordinate_names]
    return sample(robot, 1, seed)[0] * is_kept
