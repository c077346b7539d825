"""The keys of an elastic robot, and the rules that span several of them."""

import math
from typing import Any

from clarke_core._formats.files.fields import Values
from clarke_core._formats.files.key_checks import one_each
from clarke_core._models.rod import MOST_JOINTS, attained_share
from clarke_core._robot import Robot, Segment, Stiffness, body_radius, correction_terms, heaviest

_NEED_STIFFNESS = ("mass", "rest_bend", "correction")
_MASSES = ("mass", "payload")
_STEEL = 210e9  # Pa


def segment_mechanics(values: Values, joints: int) -> dict[str, Any]:
    """Return the arguments of `Segment` that describe its mechanics."""
    found = {key: values[key] for key in (*_NEED_STIFFNESS, "push", "pretension") if key in values}
    if (given := values.get("stiffness")) is not None:
        if joints and "joints" not in given:
            raise given.problem("joints", "is missing")
        springs = one_each(given, "joints", joints)
        found["stiffness"] = Stiffness(**(given | {"joints": springs}))
    return found


def check_mechanics(robot: Robot, values: Values) -> None:
    parts: list[Values] = values["segments"]
    pairs = list(zip(robot.segments, parts, strict=True))
    # Masses under gravity may wait for their stiffness, which a calibration finds from the sag.
    waits = not robot.is_elastic and any(robot.gravity or ())
    keys = ("stiffness", *_NEED_STIFFNESS)
    reasons = [p.place(key) for s, p in pairs for key in keys if key in p and not s.rigid]
    reasons += ["payload"] * ("payload" in values)
    needs = [key for key in reasons if not (waits and key.endswith(_MASSES))]
    for segment, part in pairs:
        _check_mass(part, "mass", heaviest(segment))
        if segment.stiffness is None and not segment.end.is_uniform:
            raise part.problem(
                "stiffness",
                "is missing, but its end needs one: a segment that tapers, or whose holes wind, "
                "has no constant curvature",
            )
    if not reasons:
        return
    if all(segment.rigid for segment in robot.segments):
        raise values.problem("payload", "has no meaning, since every segment is rigid")
    for segment, part in pairs:
        if needs and segment.stiffness is None and not segment.rigid:
            is_weight = not robot.is_elastic and all(key.endswith(_MASSES) for key in needs)
            hint = ", or else gravity: clarke calibrate then fits the stiffness" * is_weight
            raise part.problem(
                "stiffness", f"is missing, but {needs[0]} needs one in each segment{hint}"
            )
        if segment.mass is None and any(robot.gravity or ()):
            raise part.problem("mass", "is missing, but gravity needs one in each segment, or 0")
        if segment.stiffness:
            _check_stiffness(part, segment, segment.stiffness)
        terms = correction_terms(len(parts))
        if any(len(row) != terms for row in segment.correction):
            raise part.problem(
                "correction",
                f"needs {terms} weights in a row for {len(parts)} segments: calibrate again",
            )
    _check_mass(values, "payload", math.fsum(map(heaviest, robot.segments)))
    if (count := sum(segment.joints for segment in robot.segments)) > MOST_JOINTS and needs:
        raise values.problem(
            "segments", f"have {count} tendons, but with a stiffness the limit is {MOST_JOINTS}"
        )


def _check_stiffness(part: Values, segment: Segment, stiffness: Stiffness) -> None:
    """Refuse a backbone stiffer than solid steel, unless the joints are stiff enough to bend it."""
    if segment.end.axial and not stiffness.axial:
        raise part["end"].problem("axial", "needs stiffness.axial, the value at the base")
    radius = 1.5 * max(segment.radii) if segment.joints else body_radius(segment)
    solid = _STEEL * math.pi / 4 * max(radius, segment.length / 20) ** 4
    for values in (part["stiffness"], part.get("end", {})):
        bending = values.get("bending", 0)
        if bending > solid and attained_share(segment) * stiffness.bending < 0.01 * bending:
            raise values.problem(
                "bending",
                f"is {bending:g} N m², more than a solid steel robot of this size: "
                f"for N mm², write '{bending:g} N mm^2'",
            )


def _check_mass(values: Values, key: str, most: float) -> None:
    if (mass := values.get(key, 0)) > most:
        raise values.problem(
            key,
            f"is {mass:g} kg, more than a solid metal robot of this size: "
            f"for grams, write '{mass:g} g'",
        )
