"""Distances between points, lines and simple shapes, on floats. Those to solids have a sign."""

import math

from clarke_core._models.arcs import Vector, cross, dot, minus, norm


def larger(a: float, b: float) -> float:
    """Unlike `max`, this compiles to one vector instruction."""
    return a if a > b else b


def smaller(a: float, b: float) -> float:
    return a if a < b else b


def to_box(p: Vector, half: Vector) -> float:
    x, y, z = abs(p[0]) - half[0], abs(p[1]) - half[1], abs(p[2]) - half[2]
    outside = norm((larger(x, 0.0), larger(y, 0.0), larger(z, 0.0)))
    return outside + smaller(larger(x, larger(y, z)), 0.0)


def to_cylinder(p: Vector, radius: float, half_length: float) -> float:
    across, along = math.sqrt(p[0] * p[0] + p[1] * p[1]) - radius, abs(p[2]) - half_length
    outside = norm((larger(across, 0.0), larger(along, 0.0), 0.0))
    return outside + smaller(larger(across, along), 0.0)


def squared_to_line(offset: Vector, line: Vector) -> float:
    """Return the squared distance to a line of finite length, from whose start `offset` counts."""
    t = smaller(larger(dot(offset, line) / (dot(line, line) + 1e-300), 0.0), 1.0)
    rest = minus(offset, (t * line[0], t * line[1], t * line[2]))
    return dot(rest, rest)


def squared_to_triangle(p: Vector, a: Vector, b: Vector, c: Vector, most: float) -> float:
    """Return the squared distance. If that is more than `most`, it may be given as infinite."""
    ab, bc, ca = minus(b, a), minus(c, b), minus(a, c)
    pa, pb, pc, normal = minus(p, a), minus(p, b), minus(p, c), cross(ab, bc)
    if dot(pa, normal) ** 2 > most * dot(normal, normal):
        return math.inf
    sides = dot(cross(ab, pa), normal), dot(cross(bc, pb), normal), dot(cross(ca, pc), normal)
    if sides[0] > 0 and sides[1] > 0 and sides[2] > 0:
        return dot(pa, normal) ** 2 / dot(normal, normal)
    edges = smaller(squared_to_line(pa, ab), squared_to_line(pb, bc))
    return smaller(edges, squared_to_line(pc, ca))


def between_lines(a: Vector, b: Vector, c: Vector, d: Vector) -> float:
    """Return the distance between the lines from a to b and from c to d."""
    u, v, w = minus(b, a), minus(d, c), minus(a, c)
    uu, uv, vv = dot(u, u) + 1e-300, dot(u, v), dot(v, v) + 1e-300
    skew = uu * vv - uv * uv
    s = (uv * dot(v, w) - vv * dot(u, w)) / skew if skew > 1e-12 * uu * vv else 0.0
    s = smaller(larger(s, 0.0), 1.0)
    t = smaller(larger((dot(v, w) + s * uv) / vv, 0.0), 1.0)
    return math.sqrt(squared_to_line((t * v[0] - w[0], t * v[1] - w[1], t * v[2] - w[2]), u))


def between_cones(
    a: Vector, b: Vector, c: Vector, d: Vector, apart: float, one: float, other: float
) -> float:
    """Bound the gap of lines that are `apart`, where radii grow from 0 to `one` and to `other`."""
    plain = apart - larger(one, 0.0) - larger(other, 0.0)
    # The gap is convex along both lines, so it lies above its tangent plane at their middles.
    way = minus(minus(a, c), minus(d, b))
    size = norm(way) + 1e-300
    slopes = abs(dot(way, minus(b, a)) / size - one) + abs(dot(way, minus(d, c)) / size + other)
    return larger(plain, 0.5 * (size - one - other - slopes))


def ray_crossing(p: Vector, ray: Vector, a: Vector, b: Vector, c: Vector) -> int:
    """Return 1 if the ray from `p` passes through the triangle from behind, -1 if from before."""
    pa, pb, pc = minus(a, p), minus(b, p), minus(c, p)
    ab, bc, ca = cross(pa, minus(b, a)), cross(pb, minus(c, b)), cross(pc, minus(a, c))
    volume = dot(ab, minus(c, a))
    if dot(ab, ray) * volume > 0 and dot(bc, ray) * volume > 0 and dot(ca, ray) * volume > 0:
        return 1 if volume > 0 else -1
    return 0


def least_between(first: float, last: float, length: float) -> float:
    """Bound the distance to any set along a line, from bounds at both ends of the line.

    A distance changes no faster than the place. Outside the set, its square also lies above
    (1 − t) first² + t last² − t (1 − t) length², which is far more where the line slides past.
    """
    low, high = smaller(first, last), larger(first, last)
    plain = smaller(0.5 * (first + last - length), low)
    if low <= 0:
        return plain
    fall = low * low + length * length - high * high
    if fall <= 0:
        return low
    squared = low * low - fall * fall / (4 * length * length)
    return math.sqrt(squared) if squared > 0 else plain


def least_along_cone(first: float, last: float, length: float, flare: float) -> float:
    """Do the same for the distance less a radius, which grows evenly from 0 to `flare`."""
    if flare == 0:
        return least_between(first, last, length)
    # That bound on the square is the squared distance to a point beside the place `foot`.
    foot = (first * first - last * last + length * length) / (2 * length)
    aside, slope, ends = first * first - foot * foot, flare / length, smaller(first, last - flare)
    if smaller(first, last) <= 0 or aside <= 0 or abs(slope) >= 1:
        crossing = smaller(larger(0.5 * (first - last + length), 0.0), length)
        return smaller(0.5 * (first + last - length) - slope * crossing, ends)
    at = smaller(larger(foot + slope * math.sqrt(aside / (1 - slope * slope)), 0.0), length)
    return math.sqrt((at - foot) ** 2 + aside) - slope * at
