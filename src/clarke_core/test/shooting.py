"""A solver that shares nothing with ours: shooting on a continuous rod, with exact tendon paths.

At each section, the backbone and the tendons that cross it balance the loads beyond it. It reads
only the robot file's values. Extensions and twists must be 0.
"""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import root
from scipy.spatial.transform import Rotation

from clarke_core import equilibrium

Z = np.array([0.0, 0.0, 1.0])
NONE = (0.0, 0.0, 0.0)


def shoot(robot, joints, gravity, force, moment, guess):
    """Return the tip's pose and the tensions, under a load at the tip. `guess` is of tensions."""
    own, least = (
        tendons(robot),
        [-np.inf if s.push else 0 for s in robot.segments for _ in s.angles],
    )

    def misses(unknowns, share):
        loads = share * np.array([gravity, force])
        _, left, taken = _integrate(robot, joints, unknowns[:3], unknowns[3:], *loads)
        tensions = np.maximum(_springs(robot) * (joints[own] - taken), least)
        return np.append(10 * (left - share * np.array(moment)), (unknowns[3:] - tensions) / 10)

    moment_at_base, tensions = np.split(_solve(misses, np.append(NONE, guess[own]), 3), [3])
    loads = np.array([gravity, force])
    return _integrate(robot, joints, moment_at_base, tensions, *loads)[0], tensions


def misses_of_shooting(robot, joints, tensions):
    """Return by what share of its length `equilibrium` misses the tip of shooting: when it is given
    the `tensions`, one for each joint, and when it is given the displacements of shooting."""
    own, joints = tendons(robot), joints.copy()
    pulled = equilibrium(robot, joints if len(joints) > len(own) else None, tensions=tensions)
    tip, joints[own] = _shoot_by_tensions(robot, joints, tensions[own], pulled)
    gaps = [state.tip[:3, 3] - tip[:3, 3] for state in (pulled, equilibrium(robot, joints))]
    return np.linalg.norm(gaps, axis=1) / sum(segment.length for segment in robot.segments)


def _shoot_by_tensions(robot, joints, tensions, guess):
    """Return the tip's pose and the displacements, under the file's gravity.

    Of `joints`, only the stage counts. A robot may have several shapes, so the search begins with
    the moment of its weight in the state `guess`.
    """
    gravity = Rotation.from_euler("xyz", robot.base.rotation).inv().apply(robot.gravity or NONE)
    shares, start, lever = np.linspace(0.005, 0.995, 100), 0.0, np.zeros(3)
    base = guess.frames([0])[0, :3, 3]
    for segment in robot.segments:
        places = guess.frames(start + shares * segment.length)[:, :3, 3] - base
        lever += _section(segment, shares)[2] @ places * segment.length / len(shares)
        start += segment.length
    lever += robot.payload * (guess.tip[:3, 3] - base)

    def shot(moment):
        return _integrate(robot, joints, moment, tensions, gravity, np.zeros(3))

    tip, _, taken = shot(_solve(lambda m, _: 1e3 * shot(m)[1], np.cross(lever, gravity), 1))
    return tip, taken + tensions / _springs(robot)


def tendons(robot):
    """Return the places of the displacements in a joint vector."""
    pairs = zip(robot.segments, robot.joint_slices, strict=True)
    return [own.start + i for segment, own in pairs for i in range(segment.joints)]


def _springs(robot):
    return np.concatenate([s.stiffness.joints for s in robot.segments if s.joints])


def _solve(misses, unknowns, steps):
    for share in np.arange(1, steps + 1) / steps:
        options = {"xtol": 1e-6, "eps": 1e-10}
        unknowns = root(misses, unknowns, args=(share,), options=options).x
    assert np.abs(misses(unknowns, 1.0)).max() < 1e-4, "shooting has failed"
    return unknowns


def _integrate(robot, joints, moment, tensions, gravity, force):
    """Return the tip's pose, the moment that is left there, and what each tendon has taken up."""
    rotation, position = np.eye(3), np.zeros(3)
    for axis, value in zip(robot.stage, joints, strict=False):
        way = value * np.array(axis.direction)
        if axis.kind == "slide":
            position = position + rotation @ way
        else:
            rotation = rotation @ Rotation.from_rotvec(way).as_matrix()
    owners = np.array([i for i, s in enumerate(robot.segments) for _ in s.angles])
    force = force + gravity * (robot.payload + sum(s.mass for s in robot.segments))
    state = np.concatenate([rotation.ravel(), position, force, moment, 0 * tensions])
    for i, segment in enumerate(robot.segments):
        passes = owners >= i if robot.routing == "coupled" else owners == i
        known = (segment, _routes(robot, segment), passes, tensions * passes, gravity)
        state = solve_ivp(_slope, (0, segment.length), state, args=known, rtol=1e-6, atol=1e-9).y
        state = state[:, -1]
    pose = np.vstack([np.column_stack([state[:9].reshape(3, 3), state[9:12]]), [0, 0, 0, 1]])
    return pose, state[15:18], state[18:]


def _routes(robot, segment):
    """Return each tendon's radius and angle at a segment's base, and their slopes along it."""
    rows = []
    for owner in robot.segments:
        radii = dict(owner.through).get(segment.name, owner.radii)
        ends, turn = (owner.end.radii or radii, owner.end.turn) if owner is segment else (radii, 0)
        for radius, angle, end in zip(radii, owner.angles, ends, strict=True):
            rows.append((radius, angle, (end - radius) / segment.length, turn / segment.length))
    return np.array(rows).T


def _section(segment, share):
    """Return the compliances to bending, torsion and compression, and the mass of a metre."""
    own, end = segment.stiffness, segment.end

    def compliance(key, power):
        base = getattr(own, key, None)
        if base is None:
            return 0.0
        roots = base ** (1 / power), (getattr(end, key) or base) ** (1 / power)
        return (roots[0] + share * (roots[1] - roots[0])) ** -power

    a = segment.body_radius or 1.2 * max(segment.radii)
    b = end.body_radius or segment.body_radius or 1.2 * max(end.radii or segment.radii)
    density = (
        3 * (a + share * (b - a)) ** 2 / (a * a + a * b + b * b) * segment.mass / segment.length
    )
    bending = compliance("bending", 4)
    return (bending, bending, compliance("torsion", 4)), compliance("axial", 2), density


def _slope(s, state, segment, routes, passes, tensions, gravity):
    rotation, force, moment = state[:9].reshape(3, 3), state[12:15], state[15:18]
    turning, axial, density = _section(segment, s / segment.length)
    radii, way = routes[0] + s * routes[2], np.exp(1j * (routes[1] + s * routes[3]))
    holes, drifts = (
        np.column_stack([c.real, c.imag, 0 * radii])
        for c in (radii * way, (routes[2] + 1j * radii * routes[3]) * way)
    )
    paths = straight = Z + drifts
    own_moment, own_force = moment @ rotation, force @ rotation[:, 2]
    strains, squares = np.array([0.0, 0.0, 0.0, 1.0]), radii**2
    for _ in range(50):  # The tendons' directions and the strains depend on each other.
        ratios = tensions / _lengths(paths)
        pulls = ratios[:, None] * paths
        turns = (own_moment - _axis(holes.T @ pulls)) * turning
        change = np.append(turns, 1 + (own_force - ratios @ paths[:, 2]) * axial) - strains
        change[2] /= 1 + turning[2] * (ratios @ squares)  # Newton's step, or the twist may swing.
        x, y, z, stretch = (strains := strains + change).tolist()
        skew = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
        paths = stretch * Z + holes @ skew.T + drifts
        if change @ change < 1e-8:
            break
    tangent, taken = stretch * rotation[:, 2], passes * (_lengths(straight) - _lengths(paths))
    turned, weight = (rotation @ skew).ravel(), gravity * density
    return np.concatenate([turned, tangent, -weight, _axis(force[:, None] * tangent), taken])


def _lengths(rows):
    return np.sqrt(np.add.reduce(rows * rows, axis=1))


def _axis(outer):
    """Return the cross product that belongs to an outer product."""
    return (outer - outer.T).take([5, 6, 1])
