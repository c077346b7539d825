"""A check of a path that shares no code with the planner's: spheres on `backbone`, and FCL."""

import fcl
import numpy as np
from scene_problems import BODY_RADIUS, Problem
from scipy.spatial.transform import Rotation

from clarke_core import backbone
from clarke_core._robot import Array, total_length

_SPACING = 1e-3  # m


def least_room(problem: Problem, q: Array) -> float:
    """Return the least distance [m] from the body at `q` (n, dof) to an obstacle, or to itself."""
    whole = total_length(problem.robot)
    # A sphere around the base itself, which cannot move, would reach behind the robot.
    places = np.linspace(_SPACING, whole, round(whole / _SPACING))
    points = backbone(problem.robot, q, places)[..., :3, 3]
    some, first, second = points[:, ::4], *np.triu_indices(len(places[::4]), k=15)
    least = np.linalg.norm(some[:, first] - some[:, second], axis=-1).min() - BODY_RADIUS
    for obstacle in problem.obstacles:
        if obstacle["shape"] == "mesh":  # The robot stands on its end.
            least = min(least, _to_mesh(obstacle["vertices"], obstacle["faces"], points[:, 40::4]))
            continue
        local = points.reshape(-1, 3) - obstacle["position"]
        if obstacle["shape"] == "box":
            local = (
                local @ Rotation.from_euler("xyz", obstacle.get("rotation", [0] * 3)).as_matrix()
            )
            local = np.maximum(np.abs(local) - np.divide(obstacle["size"], 2), 0)
        distance = np.sqrt(np.einsum("ij,ij->i", local, local).min())
        least = min(least, distance - obstacle.get("radius", 0))
    return float(least - BODY_RADIUS)


def _to_mesh(vertices: Array, faces: Array, points: Array) -> float:
    model = fcl.BVHModel()
    model.beginModel(len(vertices), len(faces))
    model.addSubModel(vertices, faces)
    model.endModel()
    mesh, probe = fcl.CollisionObject(model), fcl.CollisionObject(fcl.Sphere(1e-6))
    least = np.inf
    for point in points.reshape(-1, 3):
        probe.setTranslation(point)
        least = min(least, fcl.distance(probe, mesh))
    return float(least)
