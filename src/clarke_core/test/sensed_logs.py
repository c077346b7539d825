"""A robot as drawn and as built, and what its sensors read. This shares no formula with the fit."""

import re
from types import SimpleNamespace

import numpy as np
from scipy.spatial.transform import Rotation

from clarke_core import Load, calibrate, decode, equilibrium, forward_kinematics, load_robot, sample

DOWN = [0, 0, -9.81]
BENDING, SPRING, MASS = 0.006, 1500.0, 0.03
SEGMENT = {"length": 0.15, "angles": [0, 2.094, 4.189], "radius": 0.006, "max_bend": 1.3}


def arm(segment=None, count=1, **keys):
    return load_robot({"segments": [SEGMENT | (segment or {})] * count, **keys})


def stiff(bending=BENDING, spring=SPRING, **more):
    own = {"bending": bending, "torsion": bending / 1.3, "joints": spring, "axial": 3000}
    return {"stiffness": own, **more}


def joints_for(robot, rows, seed):
    """Return joint vectors that bend the robot, with a common pull of 1 to 4 mm."""
    pulls = np.random.default_rng(seed).uniform(0.001, 0.004, (rows, 1))
    return decode(robot, sample(robot, rows, seed)) + pulls * robot._is_tendon


def pose_of(place):
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_euler("xyz", place.rotation).as_matrix()
    pose[:3, 3] = place.position
    return pose


def tips_of(robot, shapes, seed=0, noise=1e-4):
    tips = (pose_of(robot.base) @ shapes.tip @ np.append(robot.marker, 1))[:, :3]
    return np.random.default_rng(seed).normal(tips, noise)


def readings_of(robot, shapes, seed=0):
    """Return what each sensor reads, with its noise. A tilt has any heading in each row."""
    rng, found, rows = np.random.default_rng(seed + 1), {}, len(shapes.tip)
    for sensor in robot.sensors:
        if sensor.kind == "tension":
            has_cell = np.isin(robot.joint_names, sensor.joints or robot.joint_names)
            tensions = np.where(has_cell, rng.normal(shapes.tensions, sensor.noise), np.nan)
            found[sensor.name] = tensions[:, robot._is_tendon]
            continue
        before, disk = np.swapaxes(shapes.frames([sensor.at - 1e-5, sensor.at]), 0, 1)
        if sensor.kind == "curvature":
            swing = (disk[:, :3, 2] - before[:, :3, 2])[:, None] / 1e-5
            bends = (swing @ (disk @ pose_of(sensor))[:, :3, :2])[:, 0]
            found[sensor.name] = rng.normal(bends, sensor.noise)
            continue
        poses = pose_of(robot.base) @ disk @ pose_of(sensor)
        turns = Rotation.from_rotvec(rng.normal(0, sensor.angle_noise or 0, (rows, 3)))
        if sensor.kind == "tilt":
            turns = Rotation.from_rotvec(np.outer(rng.uniform(-3, 3, rows), [0, 0, 1])) * turns
        poses[:, :3, :3] = turns.as_matrix() @ poses[:, :3, :3]
        poses[:, :3, 3] += rng.normal(0, sensor.noise or 0, (rows, 3))
        parts = {"pose": poses, "position": poses[:, :3, 3]}
        found[sensor.name] = parts.get(sensor.kind, poses[:, :3, :3])
    return found


def tension_error(fitted, built):
    """Return the RMS error [N] of the tensions, on another motion."""
    joints = joints_for(built, 100, 99)
    found, true = (equilibrium(r, joints - _offsets(r)).tensions for r in (fitted, built))
    return np.sqrt(np.mean((found - true) ** 2))


def shape_error(fitted, built):
    """Return the RMS distance [m] of the tips from their bases, along the axis and beside it."""
    joints = joints_for(built, 100, 99)
    found, true = (equilibrium(r, joints - _offsets(r)).tip[:, :3, 3] for r in (fitted, built))
    beside = np.hypot(*found.T[:2]) - np.hypot(*true.T[:2])
    return np.sqrt(np.mean(beside**2 + (found - true)[:, 2] ** 2))


def _offsets(robot):
    return np.concatenate([[a.offset for a in robot.stage], *(s.offsets for s in robot.segments)])


CASES = {
    "ideal": "Tips, by the ideal model",
    "tips": "Tips",
    "tensions": "Tips and tensions",
    "payloads": "Tips and payloads",
    "pose": "A pose sensor and tensions",
    "tilt": "A tilt sensor and tensions",
}


def scores(case, seed, rows=40):
    """Fit a random robot, and return each told parameter's error over its stated deviation."""
    rng, sensors = np.random.default_rng(seed), [{"name": "cells", "kind": "tension"}]
    if case in ("pose", "tilt"):
        sensors.append({"name": "own", "kind": case, "at": 0.14, "angle_noise": 0.003})
        sensors[-1] |= {"noise": 1e-4} if case == "pose" else {}
    offsets = rng.normal(0, 3e-4, 3)
    segment = {
        "angles": rng.normal(np.add(SEGMENT["angles"], 0.5), 0.05).tolist(),
        "radius": (0.006 * rng.lognormal(0, 0.1) * rng.lognormal(0, 0.03, 3)).tolist(),
        "offsets": (offsets - offsets.mean()).tolist(),
    }
    keys = {"base": {"position": rng.normal(0, 0.1, 3).tolist()}, "marker": [0, 0, 0.005]}
    if case != "ideal":
        springs = SPRING * rng.lognormal(0, 0.5) * rng.lognormal(0, 0.1, 3)
        segment |= stiff(BENDING * rng.lognormal(0, 0.5), springs.tolist())
        segment["rest_bend"] = rng.normal(0, 0.03, 2).tolist()
    mount = {
        "position": rng.normal(0, 0.004, 3).tolist(),
        "rotation": rng.normal(0, 0.1, 3).tolist(),
    }
    built = arm(segment, sensors=sensors[:1] + [own | mount for own in sensors[1:]], **keys)
    drawn = arm({"angles": [a + 0.5 for a in SEGMENT["angles"]]}, sensors=sensors)
    joints = joints_for(built, rows, seed)
    if case == "ideal":
        joints = decode(built, q := sample(built, rows, seed)) + _offsets(built)
        tips = tips_of(built, SimpleNamespace(tip=forward_kinematics(built, q)), seed)
        result = calibrate(drawn, rng.normal(joints, 1e-6), tips, "ideal")
    else:
        payloads = np.arange(rows) % 3 * 0.02 * (case == "payloads")
        shapes = equilibrium(
            built, joints - _offsets(built), [Load(0.15, np.outer(payloads, DOWN))]
        )
        tips = None if sensors[1:] else tips_of(built, shapes, seed)
        readings = {} if case in ("tips", "payloads") else readings_of(built, shapes, seed)
        result = calibrate(drawn, joints, tips, readings=readings, payloads=payloads)
    told = {name: x for name, x in result.uncertainties.items() if np.isfinite(x)}
    # A pretension follows from the offsets by a rule, and the built robot has no weight.
    names = [n for n in told if not re.search("pretension|mass|payload|gravity", n)]
    return np.array([(result.parameters[n] - _look_up(built, n)) / told[n] for n in names])


def _look_up(robot, name):
    value = robot
    for word in re.findall(r"\w+", name.replace("sensors.", "").replace("radius", "radii")):
        named = {own.name: own for own in (*robot.segments, *robot.sensors)}
        value = value[int(word)] if word.isdigit() else named.get(word) or getattr(value, word)
    return value
