"""The keys of an elastic robot, and the rules that span several of them."""

import math
from typing import Any

from clarke_core._formats.files.fields import Values
from clarke_core._models.rod import MOST_JOINTS, attained_share
from clarke_core._robot import Robot, Segment, Stiffness, correction_terms, heaviest

_NEED_STIFFNESS = ("mass", "rest_bend", "correction")
_STEEL = 210e9  # Pa


def segment_mechanics(values: Values, joints: int) -> dict[str, Any]:
    """Return the arguments of `Segment` that describe its mechanics."""
    found = {key: values[key] for key in (*_NEED_STIFFNESS, "push", "pretension") if key in values}
    if (given := values.get("stiffness")) is not None:
        springs = given["joints"]
        if not isinstance(springs, tuple):
            springs = (springs,) * joints
        if len(springs) != joints:
            raise given.problem(
                "joints", f"has {len(springs)} entries, but the segment has {joints} joints"
            )
        found["stiffness"] = Stiffness(**(given | {"joints": springs}))
    return found


def check_mechanics(robot: Robot, values: Values) -> None:
    parts: list[Values] = values["segments"]
    reasons = [p.place(key) for p in parts for key in ("stiffness", *_NEED_STIFFNESS) if key in p]
    reasons += ["payload"] * ("payload" in values)
    if not reasons:
        return
    for segment, part in zip(robot.segments, parts, strict=True):
        if segment.stiffness is None:
            raise part.problem(
                "stiffness", f"is missing, but {reasons[0]} needs one in each segment"
            )
        if segment.mass is None and any(robot.gravity or ()):
            raise part.problem("mass", "is missing, but gravity needs one in each segment, or 0")
        _check_mass(part, "mass", heaviest(segment))
        _check_bending(part["stiffness"], segment, segment.stiffness)
        terms = correction_terms(len(parts))
        if any(len(row) != terms for row in segment.correction):
            raise part.problem(
                "correction",
                f"needs {terms} weights in a row for {len(parts)} segments: calibrate again",
            )
    _check_mass(values, "payload", math.fsum(map(heaviest, robot.segments)))
    if (count := sum(segment.joints for segment in robot.segments)) > MOST_JOINTS:
        raise values.problem(
            "segments", f"have {count} joints, but with a stiffness the limit is {MOST_JOINTS}"
        )


def _check_bending(values: Values, segment: Segment, stiffness: Stiffness) -> None:
    """Refuse a backbone stiffer than solid steel, unless the joints are stiff enough to bend it."""
    solid = _STEEL * math.pi / 4 * max(1.5 * max(segment.radii), segment.length / 20) ** 4
    if stiffness.bending > solid and attained_share(segment) < 0.01:
        raise values.problem(
            "bending",
            f"is {stiffness.bending:g} N m², more than a solid steel robot of this size: "
            f"for N mm², write '{stiffness.bending:g} N mm^2'",
        )


def _check_mass(values: Values, key: str, most: float) -> None:
    if (mass := values.get(key, 0)) > most:
        raise values.problem(
            key,
            f"is {mass:g} kg, more than a solid metal robot of this size: "
            f"for grams, write '{mass:g} g'",
        )
