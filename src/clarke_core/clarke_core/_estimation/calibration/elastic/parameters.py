"""The numbers that an elastic fit varies, their prior, and the robot that they give.

Tips tell only ratios of stiffness. So `spring`, `bending` and `axial` are logarithms: of k and EI
over the file's or a typical one, and of the axial compliance likewise. `weight` is a vector in the
world, of the size m g L² / EI. A kind that is common to several joints or segments, such as `turn`
or `all bending`, is added to each one's own. `taper` and `end radius` change a segment's end alone.

Tensions that drive the robot tell the stiffness and the weight themselves, and nothing of the
joints' springs and zeros. Measured ones and known loads tell `force`, the logarithm of a factor of
every stiffness. If the robot `is_weighed`, `weight` is only a direction, and `mass` the logarithm
of a factor of its size.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from clarke_core._estimation.calibration.channels import TURNS
from clarke_core._estimation.calibration.elastic.forces import Forces
from clarke_core._estimation.calibration.elastic.stiffness import scaled, with_stiffness
from clarke_core._estimation.calibration.geometry import (
    Holes,
    base_size,
    moved_base,
    with_marker_raised,
    with_zeros,
    zero_spreads,
)
from clarke_core._estimation.calibration.least_squares import Prior
from clarke_core._estimation.calibration.log import Log
from clarke_core._models.arcs import as_base
from clarke_core._robot import (
    Array,
    Robot,
    Segment,
    correction_terms,
    total_length,
)

# What cross-validation may hold nearer to the file.
_DETAILS = ("marker side", "angle", "radius", "offset", "spring", "bending", "axial", "rest bend")
# The kind that is added to each of a kind, and its sign.
_COMMON = {
    "angle": ("turn", 1),
    "radius": ("scale", 1),
    "offset": ("pretension", -1),
    "bending": ("all bending", 1),
    "axial": ("all axial", 1),
}


class Parameters:
    """`at` holds the slice of each kind in a vector of values, and `owners` each one's segment."""

    def __init__(self, nominal: Robot, log: Log, base: Array, fit_lengths: bool) -> None:
        self.nominal, self._base = nominal, base
        self.at: dict[str, slice] = {}
        self.owners: list[str] = []
        self._spreads: list[float] = []
        self._edges = np.cumsum([0, *(s.joints for s in nominal.segments)]).tolist()
        self._typical = (typical := with_stiffness(nominal)).segments
        self._holes = Holes(typical)
        self._passes = np.cumsum([0, *(len(s.through) for s in nominal.segments)]).tolist()
        self._bends = np.array([not s.rigid for s in nominal.segments])
        forces = self.forces = Forces(nominal, log, base)

        length, segments = total_length(nominal), [s.name for s in nominal.segments]
        joints = [s.name for s in nominal.segments for _ in range(s.joints)]
        radii = np.array([s.radius for s in nominal.segments for _ in range(s.joints)])
        self.radius = radii[0] if len(radii) else 0.0  # Of the first segment that has joints.
        has_angle, has_radius = np.hstack([self._holes.free(i) for i in range(len(segments))])
        # A pull that is common to other joints is a bend, which their own offsets stand for.
        self._is_common = np.repeat(
            [s._tells_offset for s in nominal.segments], np.diff(self._edges)
        )
        common = radii[self._is_common].mean() if self._is_common.any() else 0.0
        displaced = not forces.is_pulled

        def add_each(kind: str, spread: float, has: Callable[[Segment], object]) -> None:
            self._add(kind, segments, [spread * bool(has(s)) for s in self._typical])

        # A load in base_link tells how that is turned about its own axis.
        turns = 3 if log.loading.wrenches.any() else base_size(nominal) - 3
        is_placed, has_tip = log.has("tip", "position"), log.has("tip")
        is_turned = is_placed or log.has("orientation", "tilt")
        base_spreads = [0.3 * length * is_placed] * 3 + [1.0 * is_turned] * turns
        self._add("base", [""] * len(base_spreads), base_spreads)
        self._add("zero", [axis.name for axis in nominal.stage], zero_spreads(nominal))
        self._add("marker side", [""] * 2, 0.02 * length * has_tip)
        self._add("marker height", [""], 0.1 * length * has_tip * (not fit_lengths))
        self._add("length", segments, 0.1 * fit_lengths)
        add_each("turn", math.pi, lambda s: s.joints)
        self._add("angle", joints, 0.15 * has_angle)
        add_each("scale", 0.2, lambda s: s.joints)
        self._add("radius", joints, 0.1 * has_radius)
        add_each("end radius", 0.15, lambda s: s.end.radii)
        add_each("winding", 0.3, lambda s: s.end.turn)
        self._add("through", [s.name for s in nominal.segments for _ in s.through], 0.2)
        self._add("pretension", [""], 3 * common * displaced)
        self._add("offset", joints, 0.3 * radii * displaced)
        self._add("spring", joints, 0.4 * displaced)
        self._add("all bending", [""], 2.5)
        # A passive shaft is seldom made as the segments that it carries.
        is_shaft = np.array([not (s.joints or s.stiffness) for s in nominal.segments])
        self._add("bending", segments, np.where(is_shaft, 2.0, 0.7) * self._bends)
        add_each("taper", 0.7, lambda s: s.end.bending)
        self._add("all axial", [""], 3.0)
        add_each("axial", 0.7, lambda s: s.stiffness)
        self._add("rest bend", np.repeat(segments, 2).tolist(), np.repeat(0.1 * self._bends, 2))
        mounts = [_mount_spreads(own.kind, length) for own in log.channels]
        self._add("mount", [""] * 3 * len(mounts), np.ravel(mounts))
        self._add("force", [""], 5.0 * (forces.fits_scale and displaced))
        # Only positions come in a frame that may not be level.
        self._add("weight", [""] * 3, 1.0 * (forces.is_weighed and is_placed))
        self._add(
            "mass", [""], (0.5 * forces.are_known if forces.file_mass else 2.0) * forces.is_weighed
        )
        self._add("payload", [""], 1.5 * (forces.is_weighed and not forces.file_mass))
        self._weights = 3 * correction_terms(len(segments))  # Of each segment.
        self._add("correction", np.repeat(segments, self._weights).tolist(), 0.0)
        self.prior = Prior(np.zeros(len(self.owners)), np.array(self._spreads))
        if forces.is_weighed:
            self.prior = self.prior.but(self.at["weight"], mean=forces.gravity / forces.pull)
            self.prior = self.prior.but(self.at["payload"], mean=-2.0)
        # Row i adds up value i and the common ones that act with it.
        self.sums, owners = np.eye(self.at["correction"].start), np.array(self.owners)
        for kind, (common, sign) in _COMMON.items():
            own, shared = owners[self.at[kind], None], owners[self.at[common]]
            self.sums[self.at[kind], self.at[common]] = sign * ((shared == own) | (shared == ""))
        self.sums[self.at["offset"], self.at["pretension"]] *= self._is_common[:, None]
        # A finite difference mostly changes one segment, and the others keep what they derived.
        is_shared = np.zeros(len(owners), bool)
        for common, _ in _COMMON.values():
            is_shared[self.at[common]] = owners[self.at[common]] == ""
        is_shared[self.at["force"]] = True
        self._masks = [is_shared | (owners == name) for name in segments]
        self._segment = lru_cache(4 * len(segments))(self._make_segment)

    def _add(self, kind: str, owners: list[str], spread: ArrayLike) -> None:
        self.at[kind] = slice(len(self.owners), len(self.owners) + len(owners))
        self.owners += owners
        self._spreads += np.broadcast_to(spread, len(owners)).tolist()

    def joints_of(self, kind: str, segment: int) -> slice:
        first = self.at[kind].start
        return slice(first + self._edges[segment], first + self._edges[segment + 1])

    def tempered(self, prior: Prior, factor: float) -> Prior:
        """Narrow the spreads of the details. A passive segment's stiffness is none."""
        factors = np.ones(len(prior.spread))
        for kind in _DETAILS:
            factors[self.at[kind]] = factor
        factors[self.at["bending"]][np.diff(self._edges) == 0] = 1.0
        return replace(prior, spread=factors * prior.spread)

    def with_correction(self, prior: Prior, ridge: float) -> Prior:
        """Free the weights of the correction, in every segment that bends."""
        return prior.but(self.at["correction"], np.repeat(ridge * self._bends, self._weights))

    def with_weight(self, prior: Prior) -> Prior:
        """Free the weight. The file's is believed, in the direction that it has in the base."""
        weight, payload = self.at["weight"], self.at["payload"]
        if not self.forces.file_mass:
            return prior.but(weight, 10.0, -1e-3 * self._base[:3, 2]).but(payload, 1.5, -2.0)
        centre = self.forces.gravity * self.forces.file_mass / self._unit(self._typical)
        return prior.but(weight, float(np.linalg.norm(centre)), centre)

    def buckling(self, values: Array) -> float:
        """Return EI / L² [N], about the force at the tip that bends the robot by half a radian."""
        return self._unit(self.robot(values).segments)

    def robot(self, values: Array) -> Robot:
        v = self._by_kind(values)
        keys = [(i, np.where(own, values, 0.0).tobytes()) for i, own in enumerate(self._masks)]
        segments = [self._segment(*key) for key in keys]
        gravity, payload, size = None, 0.0, float(np.linalg.norm(v["weight"]))
        if size:
            is_absolute = self.forces.is_pulled and self.forces.file_mass
            mass = size * self._unit(self._typical if is_absolute else segments) / self.forces.pull
            if self.forces.is_weighed:
                mass = self.forces.mass * _factor(v["mass"][0])
            *masses, payload = (mass * self.forces.shares).tolist()
            payload += mass * _factor(v["payload"][0]) * (not self.forces.file_mass)
            segments = [self._segment(*key, m) for key, m in zip(keys, masses, strict=True)]
            gravity = _floats(self.forces.pull * v["weight"] / size)
        robot = replace(
            self.nominal,
            stage=with_zeros(self.nominal.stage, v["zero"]),
            segments=tuple(segments),
            base=as_base(moved_base(self._base, v["base"])),
            marker=_floats(self.nominal.marker + np.append(v["marker side"], 0.0)),
            gravity=gravity,
            payload=payload if size else self.nominal.payload,
        )
        return with_marker_raised(self.nominal, robot, v["marker height"][0])

    def _by_kind(self, values: Array) -> dict[str, Array]:
        return {kind: values[part] for kind, part in self.at.items()}

    def _make_segment(self, i: int, values: bytes, mass: float | None = None) -> Segment:
        if mass is not None:
            return replace(self._segment(i, values), mass=mass)
        v = self._by_kind(np.frombuffer(values))
        old, own = self._typical[i], slice(*self._edges[i : i + 2])
        length = old.length * _factor(v["length"][i])
        if old.stiffness is None:
            return replace(old, length=length)
        new = self._holes.placed(
            i,
            v["turn"][i] + v["angle"][own],
            _within_3(v["scale"][i] + v["radius"][own]) * old.radii,
            _within_3(v["through"][slice(*self._passes[i : i + 2])]),
        )
        end = replace(
            new.end,
            radii=_floats(new.end.radii * _within_3(v["end radius"][i : i + 1])),
            turn=float(old.end.turn + v["winding"][i]),
        )
        weights = v["correction"].reshape(len(self._typical), 3, -1)[i]
        shift = v["pretension"] * self._is_common[own]
        new = replace(
            new,
            length=length,
            end=end,
            offsets=_floats(old.offsets + v["offset"][own] - shift),
            rest_bend=_floats(old.rest_bend + v["rest bend"][2 * i : 2 * i + 2]),
            correction=tuple(map(_floats, weights)) if weights.any() else (),
        )
        force = _factor(v["force"][0])
        return scaled(
            new,
            force * _factor(v["all bending"][0] + v["bending"][i]),
            force / _factor(v["all axial"][0] + v["axial"][i]),
            force * np.exp(v["spring"][own].clip(-9, 9)),
            _factor(v["taper"][i]),
        )

    def _unit(self, segments: Sequence[Segment]) -> float:
        """Return EI / L² [N], at the base."""
        bending = next(segment.stiffness.bending for segment in segments if segment.stiffness)
        return bending / total_length(self.nominal) ** 2


def _mount_spreads(kind: str, length: float) -> Array:
    """A fibre lies along the backbone, so it can only be turned about that."""
    if kind in TURNS:
        return np.where([kind != "curvature", kind != "curvature", True], math.pi, 0.0)
    return np.full(3, 0.1 * length * (kind == "position"))


def _factor(logarithm: float) -> float:
    return math.exp(min(max(logarithm, -12), 12))


def _within_3(logarithms: Array) -> Array:
    return np.asarray(np.exp(math.log(3) * np.tanh(logarithms / math.log(3))))


def _floats(values: ArrayLike) -> tuple[float, ...]:
    return tuple(np.asarray(values).tolist())
