"""The `stage` section of a robot file."""

import math

from clarke_core._formats.files.fields import Values
from clarke_core._formats.files.key_checks import check_range
from clarke_core._robot import PULLEY_RADIUS, Axis, Limits


def read_stage(values: Values, limits: Limits) -> tuple[Axis, ...]:
    return tuple(_axis(item, i, limits) for i, item in enumerate(values.get("stage", ())))


def _axis(values: Values, index: int, limits: Limits) -> Axis:
    check_range(values, "range")
    if values.get("name") == "base":
        raise values.problem("name", "is base, but its frame would be base_link, which is fixed")
    low, high = values["range"]
    if not low - (high - low) / 4 <= values.get("home_switch", low) <= high + (high - low) / 4:
        raise values.problem("home_switch", "is far outside the range: check its unit")
    kind, lever = ("slide", 1.0) if "slide" in values else ("turn", PULLEY_RADIUS)
    return Axis(
        values.get("name", f"axis_{index + 1}"),
        kind,
        _direction(values, kind),
        values["range"],
        values.get("velocity", limits.velocity / lever),
        values.get("acceleration", limits.acceleration / lever),
        values.get("offset", 0.0),
        values.get("home_switch"),
    )


def _direction(values: Values, key: str) -> tuple[float, ...]:
    if isinstance(given := values[key], str):
        sign = -1.0 if given.startswith("-") else 1.0
        return tuple(sign if name == given[-1] else 0.0 for name in "xyz")
    if not (size := math.hypot(*given)):
        raise values.problem(key, "is zero, but it must point somewhere")
    # A saved unit vector must come back as it was.
    return tuple(value / (1.0 if abs(size - 1) < 1e-14 else size) for value in given)
