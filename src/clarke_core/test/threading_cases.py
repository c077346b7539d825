"""Robots and paths to thread, and a measure of deviation that shares no code with Clarke's."""

import numpy as np

from clarke_core import backbone, forward_kinematics, load_robot


def axis(name, kind, direction, low, high):
    rates = {"velocity": 0.03, "acceleration": 0.06} if kind == "slide" else {}
    rates = rates or {"velocity": 1.5, "acceleration": 3.0}
    return {"name": name, kind: direction, "range": [low, high], **rates}


INSERTION, ROLL = axis("insertion", "slide", "z", 0, 0.3), axis("roll", "turn", "z", -6, 6)
SIX_AXES = [axis(f"along_{a}", "slide", a, -1, 1) for a in "xyz"]
SIX_AXES += [axis(f"about_{a}", "turn", a, -6, 6) for a in "xyz"]
SEGMENT = {"length": 0.1, "joints": 3, "radius": 0.005, "max_bend": np.pi, "body_radius": 0.005}


def arm(stage=(INSERTION,), segment=(), **sections):
    """Three segments of 100 mm."""
    stages = {"stage": list(stage)} if stage else {}
    return load_robot({"segments": [SEGMENT | dict(segment)] * 3, **stages, **sections})


def catheter(joints=2, stage=(INSERTION, ROLL)):
    shaft = {"length": 0.1, "joints": 0, "body_radius": 0.003}
    tip = {"length": 0.08, "joints": joints, "radius": 0.002, "max_bend": 2.6}
    return load_robot({"stage": list(stage), "segments": [shaft, tip]})


def curve(robot, length, bend, q=None, count=61):
    """From the tip on. `bend` is the curvature toward x and y, or a function of the share."""
    pose = forward_kinematics(robot, np.zeros(robot.dof) if q is None else q)
    (x, y, z), points, step = pose[:3, :3].T, [pose[:3, 3]], length / (count - 1) / 10
    for share in (np.arange(10 * (count - 1)) + 0.5) * step / length:
        toward_x, toward_y = np.multiply(bend(share) if callable(bend) else bend, step)
        x, y, z = x - toward_x * z, y - toward_y * z, z + toward_x * x + toward_y * y
        x, y, z = (v / np.linalg.norm(v) for v in (x, y, z))
        points.append(points[-1] + step * z)
    return np.array(points[::10])


def winding(share):
    return 6 * np.cos(3 * share), 6 * np.sin(3 * share)


def ways(points):
    return np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))


def nearest(points, path):
    """Return the distance of each point from the polyline, and how far along it that is."""
    legs, offsets = np.diff(path, axis=0), points[:, None] - path[:-1]
    shares = np.clip((offsets * legs).sum(axis=2) / (legs**2).sum(axis=1).clip(1e-30), 0, 1)
    apart = np.linalg.norm(offsets - shares[..., None] * legs, axis=2)
    leg, rows = apart.argmin(axis=1), np.arange(len(points))
    return apart[rows, leg], ways(path)[leg] + (shares * np.diff(ways(path)))[rows, leg]


def bodies(robot, q, count=121):
    length = sum(segment.length for segment in robot.segments)
    return backbone(robot, q, np.linspace(0, length, count))[..., :3, 3]


def strays(robot, q, path):
    """Return for each configuration the tip's depth and distance, and the body's mean and worst."""
    rows = []
    for body in bodies(robot, q)[:, ::-1]:
        (miss,), (depth,) = nearest(body[:1], path)
        behind = np.linspace(0, min(depth, ways(body)[-1]), 80)
        apart = nearest(np.transpose([np.interp(behind, ways(body), c) for c in body.T]), path)[0]
        rows.append([depth, miss, apart.mean(), apart.max()])
    return np.transpose(rows)


def off_shapes(robot, q, others):
    """Return how far a body in `q` gets from the nearest of those between the `others`."""
    known, worst = bodies(robot, others, 13), 0.0
    for body in bodies(robot, q, 13):
        flat, steps = (body - known[:-1]).reshape(len(known) - 1, -1), np.diff(known, axis=0)
        steps = steps.reshape(flat.shape)
        shares = np.clip((flat * steps).sum(1) / (steps**2).sum(1).clip(1e-30), 0, 1)
        apart = np.linalg.norm((flat - shares[:, None] * steps).reshape(len(flat), -1, 3), axis=2)
        worst = max(worst, apart.max(axis=1).min())
    return worst


def tip_speeds(robot, move, count=1000):
    times = np.linspace(0, move.duration, count)
    return np.diff(ways(forward_kinematics(robot, move.position(times))[:, :3, 3])) / times[1]
