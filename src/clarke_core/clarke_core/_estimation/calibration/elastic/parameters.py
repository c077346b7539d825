"""The numbers that an elastic fit varies, their prior, and the robot that they give.

Tips tell only ratios of stiffness. So `spring`, `bending` and `axial` are logarithms: of k and EI
over the file's or a typical one, and of the axial compliance likewise. `weight` is a vector in the
world, of the size m g L² / EI. A kind that is common to several joints or segments, such as `turn`
or `all bending`, is added to each one's own.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._estimation.calibration.least_squares import Prior
from clarke_core._estimation.calibration.log import Log
from clarke_core._estimation.calibration.pairs import free_holes, with_opposite_holes
from clarke_core._models.arcs import as_base, base_pose, tilted
from clarke_core._models.rod import stiffness
from clarke_core._robot import (
    Array,
    Robot,
    Segment,
    Stiffness,
    correction_terms,
    total_length,
    weighing_mass,
)

# What cross-validation may hold nearer to the file.
DETAILS = ("marker side", "angle", "radius", "offset", "spring", "bending", "axial", "rest bend")
# The kind that is added to each of a kind, and its sign.
_COMMON = {
    "angle": ("turn", 1),
    "radius": ("scale", 1),
    "offset": ("pretension", -1),
    "bending": ("all bending", 1),
    "axial": ("all axial", 1),
}
_GRAVITY = 9.81
_SPRING = 3000.0  # N/m, as of a thin steel or Dyneema tendon with its pulley.
_TORSION = 1 / 1.3  # GJ / EI of a round rod with a Poisson's ratio of 0.3.


class Parameters:
    """`at` holds the slice of each kind in a vector of values, and `owners` each one's segment."""

    def __init__(self, nominal: Robot, log: Log, base: Array, fit_lengths: bool) -> None:
        self.nominal, self._base = nominal, base
        self.at: dict[str, slice] = {}
        self.owners: list[str] = []
        self._spreads: list[float] = []
        self._edges = np.cumsum([0, *(s.joints for s in nominal.segments)]).tolist()
        self._typical = [s.stiffness or _typical(nominal, s) for s in nominal.segments]
        masses = [s.mass or 0.0 for s in nominal.segments]
        self.file_mass = weighing_mass(nominal)
        self._shares = np.array([*masses, nominal.payload])
        if not self.file_mass:
            self._shares = np.array([*(s.length for s in nominal.segments), 0.0])
        self._shares /= self._shares.sum()

        length, segments = total_length(nominal), [s.name for s in nominal.segments]
        joints = [s.name for s in nominal.segments for _ in range(s.joints)]
        radii = np.array([s.radius for s in nominal.segments for _ in range(s.joints)])
        is_free = np.concatenate(free_holes(nominal))
        self._add("base", [""] * 5, [0.3 * length] * 3 + [1.0] * 2)
        self._add("marker side", [""] * 2, 0.02 * length)
        self._add("marker height", [""], 0.1 * length * (not fit_lengths))
        self._add("length", segments, 0.1 * fit_lengths)
        self._add("turn", segments, math.pi)
        self._add("angle", joints, 0.15 * is_free)
        self._add("scale", segments, 0.2)
        self._add("radius", joints, 0.1 * is_free)
        self._add("pretension", [""], 3 * radii.mean())
        self._add("offset", joints, 0.3 * radii)
        self._add("spring", joints, 0.4)
        self._add("all bending", [""], 2.5)
        self._add("bending", segments, 0.7)
        self._add("all axial", [""], 3.0)
        self._add("axial", segments, 0.7)
        self._add("rest bend", np.repeat(segments, 2).tolist(), 0.1)
        self._add("markers", [""] * 3 * len(log.places), 0.1 * length)
        self._add("mount", [""] * 3 * (log.rotations is not None), math.pi)
        self._add("weight", [""] * 3, 0.0)
        self._add("payload", [""], 0.0)
        self._add("correction", [""] * 3 * len(segments) * correction_terms(len(segments)), 0.0)
        self.prior = Prior(np.zeros(len(self.owners)), np.array(self._spreads))
        # Row i adds up value i and the common ones that act with it.
        self.sums, owners = np.eye(self.at["correction"].start), np.array(self.owners)
        for kind, (common, sign) in _COMMON.items():
            own, shared = owners[self.at[kind], None], owners[self.at[common]]
            self.sums[self.at[kind], self.at[common]] = sign * ((shared == own) | (shared == ""))

    def _add(self, kind: str, owners: list[str], spread: ArrayLike) -> None:
        self.at[kind] = slice(len(self.owners), len(self.owners) + len(owners))
        self.owners += owners
        self._spreads += np.broadcast_to(spread, len(owners)).tolist()

    def joints_of(self, kind: str, segment: int) -> slice:
        first = self.at[kind].start
        return slice(first + self._edges[segment], first + self._edges[segment + 1])

    def with_weight(self, prior: Prior) -> Prior:
        """Free the weight. The file's is believed, in the direction that it has in the base."""
        weight, payload = self.at["weight"], self.at["payload"]
        if not self.file_mass:
            return prior.but(weight, 10.0, -1e-3 * self._base[:3, 2]).but(payload, 1.5, -2.0)
        turn = self._base[:3, :3] @ base_pose(self.nominal.base)[:3, :3].T
        centre = turn @ self.nominal.gravity * self.file_mass / self._unit(self._typical[0])
        return prior.but(weight, float(np.linalg.norm(centre)), centre)

    def robot(self, values: Array) -> Robot:
        v = {kind: values[part] for kind, part in self.at.items()}
        segments = [self._segment(i, v) for i in range(len(self._typical))]
        segments = with_opposite_holes(self.nominal, segments)
        gravity, payload, size = None, 0.0, float(np.linalg.norm(v["weight"]))
        if size:
            pull = math.hypot(*self.nominal.gravity or ()) or _GRAVITY
            mass = size * self._unit(stiffness(segments[0])) / pull
            *masses, payload = (mass * self._shares).tolist()
            payload += mass * _factor(v["payload"][0]) * (not self.file_mass)
            segments = [replace(s, mass=m) for s, m in zip(segments, masses, strict=True)]
            gravity = _floats(pull * v["weight"] / size)
        return replace(
            self.nominal,
            segments=tuple(segments),
            base=as_base(tilted(self._base, v["base"])),
            marker=_floats(self.nominal.marker + np.append(v["marker side"], v["marker height"])),
            gravity=gravity,
            payload=payload if size else self.nominal.payload,
        )

    def _segment(self, i: int, v: dict[str, Array]) -> Segment:
        old, typical = self.nominal.segments[i], self._typical[i]
        own, weights = slice(*self._edges[i : i + 2]), v["correction"]
        harder = _factor(v["all bending"][0] + v["bending"][i])
        axial = typical.axial or 100 * typical.joints[0] * old.length
        return replace(
            old,
            length=old.length * _factor(v["length"][i]),
            angles=_floats((v["turn"][i] + v["angle"][own]) % (2 * math.pi)),
            radii=_floats(old.radii * _within_3(v["scale"][i] + v["radius"][own])),
            offsets=_floats(old.offsets + v["offset"][own] - v["pretension"]),
            stiffness=Stiffness(
                typical.bending * harder,
                typical.torsion * harder,
                _floats(np.multiply(typical.joints, np.exp(v["spring"][own].clip(-9, 9)))),
                axial / _factor(v["all axial"][0] + v["axial"][i]),
            ),
            rest_bend=_floats(old.rest_bend + v["rest bend"][2 * i : 2 * i + 2]),
            correction=tuple(map(_floats, weights.reshape(len(self._typical), 3, -1)[i]))
            if weights.any()
            else (),
        )

    def _unit(self, at_base: Stiffness) -> float:
        """Return EI / L² [N]."""
        return at_base.bending / total_length(self.nominal) ** 2


def _typical(robot: Robot, segment: Segment) -> Stiffness:
    """Return one backbone for all segments, which gives way about as much as the joints do."""
    length = total_length(robot) / len(robot.segments)
    bending = _SPRING * length * float(np.mean([s.radius for s in robot.segments])) ** 2
    return Stiffness(bending, _TORSION * bending, (_SPRING,) * segment.joints, _SPRING * length)


def _factor(logarithm: float) -> float:
    return math.exp(min(max(logarithm, -12), 12))


def _within_3(logarithms: Array) -> Array:
    return np.asarray(np.exp(math.log(3) * np.tanh(logarithms / math.log(3))))


def _floats(values: ArrayLike) -> tuple[float, ...]:
    return tuple(np.asarray(values).tolist())
